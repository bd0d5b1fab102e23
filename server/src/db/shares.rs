//! The mailboxes through which passkeys are shared.

use super::schema::shares;
use super::{Tx, query};
use crate::error::Result;
use diesel::prelude::*;
use passloom_core::protocol::Time;

#[derive(Queryable, Insertable, AsChangeset)]
#[diesel(table_name = shares, primary_key(code_hash))]
pub(crate) struct Share {
    pub(crate) code_hash: Vec<u8>,
    pub(crate) account: Vec<u8>,
    pub(crate) opened_by: Vec<u8>,
    pub(crate) expires: Time,
    pub(crate) claim: Option<Vec<u8>>,
    pub(crate) parcel: Option<Vec<u8>>,
    pub(crate) declined: bool,
}

impl Tx<'_> {
    pub(crate) fn share(&mut self, hash: &[u8]) -> Result<Option<Share>> {
        Ok(query!(self, |c| {
            shares::table.find(hash).first(c).optional()
        })?)
    }

    pub(crate) fn save_share(&mut self, share: &Share) -> Result<()> {
        let insert = diesel::insert_into(shares::table)
            .values(share)
            .on_conflict(shares::code_hash);
        query!(self, |c| insert.do_update().set(share).execute(c))?;
        Ok(())
    }
}
