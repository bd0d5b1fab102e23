//! Passkeys on disk. They are found by keyed hashes, so that a sign-in decrypts only its own site's.

use super::Tx;
use super::schema::passkeys;
use crate::error::{Error, Result};
use crate::protocol::{ItemId, Time, decode};
use crate::vault::{PasskeyState, Record};
use diesel::prelude::*;

type Row = (Vec<u8>, Vec<u8>);

const ROW: (passkeys::id, passkeys::sealed) = (passkeys::id, passkeys::sealed);

/// The rows that a query found. One that is damaged hides none of the others.
#[derive(Default)]
pub(crate) struct Found {
    pub(crate) records: Vec<Record>,
    pub(crate) damaged: usize,
}

impl Found {
    /// "Nothing" is not an honest answer if what was asked for may be in a damaged row.
    pub(crate) fn or_damaged(self) -> Result<Vec<Record>> {
        if self.records.is_empty() && self.damaged > 0 { Err(Error::StoreDamaged) } else { Ok(self.records) }
    }
}

impl Tx<'_> {
    /// A damaged row reads as absent, so that the server's copy can take its place.
    pub(crate) fn passkey(&mut self, id: &ItemId) -> Result<Option<Record>> {
        let rows = passkeys::table.find(id).select(ROW).load(self.db)?;
        Ok(self.open_rows(rows)?.records.pop())
    }

    /// Everything but tombstones.
    pub(crate) fn passkeys(&mut self) -> Result<Found> {
        let rows = passkeys::table.filter(passkeys::site.is_not_null()).select(ROW).load(self.db)?;
        self.open_rows(rows)
    }

    pub(crate) fn passkeys_for_site(&mut self, rp_id: &str) -> Result<Found> {
        let site = passkeys::site.eq(self.key.index("site", rp_id.as_bytes()));
        let rows = passkeys::table.filter(site).select(ROW).load(self.db)?;
        self.open_rows(rows)
    }

    pub(crate) fn passkeys_for_user(&mut self, rp_id: &str, user_handle: &[u8]) -> Result<Found> {
        let site = passkeys::site.eq(self.key.index("site", rp_id.as_bytes()));
        let user = passkeys::user.eq(self.key.index("user", user_handle));
        let rows = passkeys::table.filter(site.and(user)).select(ROW).load(self.db)?;
        self.open_rows(rows)
    }

    pub(crate) fn passkeys_with_ids(&mut self, credential_ids: &[impl AsRef<[u8]>]) -> Result<Found> {
        let mut rows: Vec<Row> = Vec::new();
        for id in credential_ids {
            let wanted = passkeys::credential.eq(self.key.index("credential", id.as_ref()));
            rows.extend(passkeys::table.filter(wanted).select(ROW).load::<Row>(self.db)?);
        }
        rows.sort();
        rows.dedup();
        self.open_rows(rows)
    }

    pub(crate) fn passkeys_expired_by(&mut self, now: Time) -> Result<Found> {
        let rows = passkeys::table.filter(passkeys::expires.le(now)).select(ROW).load(self.db)?;
        self.open_rows(rows)
    }

    /// Tombstones included.
    pub(crate) fn item_ids(&mut self) -> Result<Vec<ItemId>> {
        Ok(ids(passkeys::table.select(passkeys::id).load(self.db)?))
    }

    pub(crate) fn pending_ids(&mut self) -> Result<Vec<ItemId>> {
        Ok(ids(passkeys::table.filter(passkeys::pending.eq(true)).select(passkeys::id).load(self.db)?))
    }

    /// The trash included.
    pub(crate) fn count_passkeys(&mut self) -> Result<usize> {
        Ok(passkeys::table.filter(passkeys::site.is_not_null()).count().get_result::<i64>(self.db)? as usize)
    }

    pub(crate) fn count_live_passkeys(&mut self) -> Result<usize> {
        Ok(passkeys::table.filter(passkeys::live).count().get_result::<i64>(self.db)? as usize)
    }

    pub(crate) fn save_passkey(&mut self, record: &Record) -> Result<()> {
        let credential = record.passkey.credential.as_ref();
        if record.device_bound && credential.is_none() {
            return self.remove_passkey(&record.id);
        }
        let row = (
            passkeys::id.eq(&record.id),
            passkeys::site.eq(credential.map(|credential| self.key.index("site", credential.rp_id.as_bytes()))),
            passkeys::user.eq(credential.map(|credential| self.key.index("user", &credential.user_handle))),
            passkeys::credential.eq(credential.map(|credential| self.key.index("credential", &credential.id))),
            passkeys::live.eq(record.passkey.state() == PasskeyState::Live),
            passkeys::pending.eq(record.pending),
            passkeys::expires.eq(record.expires),
            passkeys::sealed.eq(self.seal("passkeys", &record.id, record)),
        );
        diesel::replace_into(passkeys::table).values(row).execute(self.db)?;
        Ok(())
    }

    pub(crate) fn remove_passkey(&mut self, id: &ItemId) -> Result<()> {
        diesel::delete(passkeys::table.find(id)).execute(self.db)?;
        Ok(())
    }

    fn open_rows(&self, rows: Vec<Row>) -> Result<Found> {
        let mut found = Found::default();
        for (id, sealed) in rows {
            match self.open("passkeys", &id, &sealed) {
                Ok(record) => found.records.push(record),
                Err(Error::StoreDamaged) => found.damaged += 1,
                Err(other) => return Err(other),
            }
        }
        Ok(found)
    }
}

fn ids(rows: Vec<Vec<u8>>) -> Vec<ItemId> {
    rows.iter().filter_map(|id| decode(id).ok()).collect()
}
