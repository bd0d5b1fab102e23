//! The passkeys for attested sites, and which of them are revoked.

use super::schema::{
    credentials, group_members, groups, managed_accounts, managed_devices, people,
};
use crate::db::{Tx, query};
use crate::error::Result;
use diesel::prelude::*;
use diesel::sql_types::Bool;
use passloom_core::protocol::calls::Enlisted;
use passloom_core::protocol::{AccountId, DeviceId};

/// What a site is to refuse.
pub(crate) struct Revoked {
    pub(crate) credentials: Vec<Vec<u8>>,
    pub(crate) device_keys: Vec<Vec<u8>>,
}

impl Tx<'_> {
    /// Returns how many the account then has. One that was exposed stays so.
    pub(crate) fn enlist(
        &mut self,
        account: AccountId,
        holder: DeviceId,
        passkeys: &[Enlisted],
        exposed_through: i64,
    ) -> Result<i64> {
        query!(self, |c| {
            for passkey in passkeys {
                let first_epoch = passkey.first_epoch.map(i64::from);
                let row = (
                    credentials::account.eq(&account.0),
                    credentials::hash.eq(&passkey.hash),
                    credentials::site.eq(&passkey.site),
                    credentials::holder.eq(&holder.0),
                    credentials::first_epoch.eq(first_epoch),
                    credentials::exposed
                        .eq(first_epoch.is_some_and(|epoch| epoch <= exposed_through)),
                );
                diesel::insert_into(credentials::table)
                    .values(row)
                    .on_conflict_do_nothing()
                    .execute(c)?;
            }
            Ok(credentials::table
                .filter(credentials::account.eq(&account.0))
                .count()
                .get_result(c)?)
        })
    }

    /// Marks what a device holds, or could have read under the epochs up to `last_epoch`.
    pub(crate) fn expose_credentials(
        &mut self,
        account: AccountId,
        device: DeviceId,
        last_epoch: i64,
    ) -> Result<usize> {
        let within_reach = credentials::holder
            .eq(&device.0)
            .or(credentials::first_epoch.le(last_epoch).assume_not_null());
        let ours = credentials::table.filter(credentials::account.eq(&account.0).and(within_reach));
        Ok(query!(self, |c| {
            diesel::update(ours)
                .set(credentials::exposed.eq(true))
                .execute(c)
        })?)
    }

    /// `groups` are those that have access, if only some do.
    pub(crate) fn revoked(&mut self, site: &str, groups: &[String]) -> Result<Revoked> {
        let named = groups::table
            .filter(groups::name.eq_any(groups))
            .select(groups::id);
        let members = group_members::table
            .filter(group_members::group.eq_any(named))
            .select(group_members::person);
        let has_access = people::active.and(
            people::id
                .eq_any(members)
                .or(groups.is_empty().into_sql::<Bool>()),
        );
        let staying = managed_accounts::table
            .filter(
                managed_accounts::person
                    .eq_any(people::table.filter(has_access).select(people::id)),
            )
            .filter(managed_accounts::closed.eq(false))
            .select(managed_accounts::account);
        let passkeys = credentials::table
            .filter(
                credentials::site
                    .eq(site)
                    .and(credentials::exposed.or(credentials::account.ne_all(staying.clone()))),
            )
            .order(credentials::hash)
            .select(credentials::hash);
        let devices = managed_devices::table
            .filter(
                managed_devices::blocked
                    .is_not_null()
                    .or(managed_devices::account.ne_all(staying)),
            )
            .select(managed_devices::public_key);
        query!(self, |c| {
            Ok(Revoked {
                credentials: passkeys.load(c)?,
                device_keys: devices.load(c)?,
            })
        })
    }
}
