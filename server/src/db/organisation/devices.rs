//! The devices of managed accounts.

use super::schema::{managed_accounts, managed_devices, people};
use super::{Window, containing, lower};
use crate::db::{Tx, query};
use crate::error::Result;
use diesel::prelude::*;
use passloom_core::protocol::{AccountId, DeviceId, PublicKey, Time};

#[derive(Clone, Queryable, Selectable, Insertable, AsChangeset)]
#[diesel(table_name = managed_devices)]
pub(crate) struct ManagedDevice {
    pub(crate) id: Vec<u8>,
    pub(crate) account: Vec<u8>,
    pub(crate) public_key: Vec<u8>,
    pub(crate) name: String,
    pub(crate) serial: String,
    pub(crate) issuer: String,
    pub(crate) added: Time,
    pub(crate) removed: Option<Time>,
    pub(crate) blocked: Option<Time>,
    pub(crate) last_epoch: Option<i64>,
    pub(crate) erase_order: Option<Vec<u8>>,
}

#[derive(Queryable)]
pub(crate) struct DeviceWithOwner {
    pub(crate) device: ManagedDevice,
    pub(crate) person_id: String,
    pub(crate) user_name: String,
}

impl Tx<'_> {
    pub(crate) fn managed_device(&mut self, id: DeviceId) -> Result<Option<ManagedDevice>> {
        Ok(query!(self, |c| {
            managed_devices::table.find(&id.0).first(c).optional()
        })?)
    }

    pub(crate) fn managed_devices_of(&mut self, account: AccountId) -> Result<Vec<ManagedDevice>> {
        let ours = managed_devices::table.filter(managed_devices::account.eq(&account.0));
        Ok(query!(self, |c| {
            ours.order((managed_devices::added, managed_devices::id))
                .load(c)
        })?)
    }

    /// Finds the device with this key in every account that has had it.
    pub(crate) fn managed_devices_with(&mut self, key: &PublicKey) -> Result<Vec<ManagedDevice>> {
        Ok(query!(self, |c| {
            managed_devices::table
                .filter(managed_devices::public_key.eq(&key.0))
                .load(c)
        })?)
    }

    /// A column that is set stays set.
    pub(crate) fn save_managed_device(&mut self, device: &ManagedDevice) -> Result<()> {
        let insert = diesel::insert_into(managed_devices::table)
            .values(device)
            .on_conflict(managed_devices::id);
        query!(self, |c| insert.do_update().set(device).execute(c))?;
        Ok(())
    }

    /// Searches by device name, serial and user name, in the order of user names.
    pub(crate) fn find_devices(
        &mut self,
        search: &str,
        window: Window,
    ) -> Result<Vec<DeviceWithOwner>> {
        let pattern = containing(search);
        let found = managed_devices::table
            .inner_join(
                managed_accounts::table.on(managed_accounts::account.eq(managed_devices::account)),
            )
            .inner_join(people::table.on(people::id.eq(managed_accounts::person)))
            .filter(lower(people::user_name).like(&pattern).escape('\\'))
            .or_filter(lower(managed_devices::name).like(&pattern).escape('\\'))
            .or_filter(lower(managed_devices::serial).like(&pattern).escape('\\'))
            .order((
                people::user_name,
                managed_devices::added,
                managed_devices::id,
            ))
            .select((managed_devices::all_columns, people::id, people::user_name));
        Ok(query!(self, |c| {
            found.offset(window.offset).limit(window.limit).load(c)
        })?)
    }
}
