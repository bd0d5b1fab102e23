//! The deposits that wait for a member to commit them.

use super::schema::{deposits, items};
use super::vault::{ROWS, length};
use super::{Tx, query};
use crate::error::Result;
use diesel::prelude::*;
use passloom_core::protocol::calls::WaitingDeposit;
use passloom_core::protocol::{AccountId, Deposit, Hash, Item, ItemId, decode, encode};

/// What is known of a waiting deposit without reading it.
#[derive(Queryable)]
pub(crate) struct DepositSummary {
    pub(crate) item: Vec<u8>,
    pub(crate) device: Vec<u8>,
    pub(crate) epoch: i64,
    pub(crate) bytes: i32,
}

impl Tx<'_> {
    pub(crate) fn has_item(&mut self, account: AccountId, id: &ItemId) -> Result<bool> {
        let found = items::table.find((&account.0, id)).select(items::seq);
        let seq: Option<i64> = query!(self, |c| found.first(c).optional())?;
        Ok(seq.is_some())
    }

    pub(crate) fn deposit_summaries(&mut self, id: AccountId) -> Result<Vec<DepositSummary>> {
        let columns = (
            deposits::item,
            deposits::device,
            deposits::epoch,
            length(deposits::signed),
        );
        let ours = deposits::table.filter(deposits::account.eq(&id.0));
        Ok(query!(self, |c| ours.select(columns).load(c))?)
    }

    /// A name that is damaged is left out, so that it fails no pull.
    pub(crate) fn deposit_names(&mut self, id: AccountId) -> Result<Vec<Hash>> {
        let ours = deposits::table.filter(deposits::account.eq(&id.0));
        let names: Vec<Vec<u8>> = query!(self, |c| ours.select(deposits::name).load(c))?;
        Ok(names.iter().filter_map(|name| decode(name).ok()).collect())
    }

    pub(crate) fn deposits(&mut self, id: AccountId) -> Result<Vec<WaitingDeposit>> {
        let ours = deposits::table
            .filter(deposits::account.eq(&id.0))
            .order((deposits::item, deposits::device))
            .select((deposits::name, deposits::signed));
        let rows: Vec<(Vec<u8>, Vec<u8>)> = query!(self, |c| ours.load(c))?;

        // One whose name is damaged may still hold a sound passkey.
        let waiting = rows.into_iter().map(|(name, bytes)| WaitingDeposit {
            name: decode(&name).unwrap_or_default(),
            bytes,
        });
        Ok(waiting.collect())
    }

    /// Takes the place of the same device's deposit of the same item.
    pub(crate) fn save_deposit(&mut self, deposit: &Deposit) -> Result<()> {
        let device = deposit.device();
        let name = deposit.name();
        let signed = encode(deposit);

        let key = (
            deposits::account.eq(&deposit.account.0[..]),
            deposits::item.eq(&deposit.id[..]),
            deposits::device.eq(&device.0[..]),
        );
        let content = (
            deposits::epoch.eq(i64::from(deposit.epoch)),
            deposits::name.eq(&name[..]),
            deposits::signed.eq(&signed[..]),
        );
        let insert = diesel::insert_into(deposits::table)
            .values((key, content))
            .on_conflict((deposits::account, deposits::item, deposits::device));
        query!(self, |c| insert.do_update().set(content).execute(c))?;
        Ok(())
    }

    pub(crate) fn remove_deposits_named(&mut self, id: AccountId, names: &[Hash]) -> Result<()> {
        for chunk in names.chunks(ROWS as usize) {
            let named = deposits::name.eq_any(chunk.iter().map(|name| &name[..]));
            let rows = deposits::table.filter(deposits::account.eq(&id.0).and(named));
            query!(self, |c| diesel::delete(rows).execute(c))?;
        }
        Ok(())
    }

    pub(crate) fn remove_deposits_of(&mut self, id: AccountId, committed: &[Item]) -> Result<()> {
        for chunk in committed.chunks(ROWS as usize) {
            let of_items = deposits::item.eq_any(chunk.iter().map(|item| &item.id[..]));
            let rows = deposits::table.filter(deposits::account.eq(&id.0).and(of_items));
            query!(self, |c| diesel::delete(rows).execute(c))?;
        }
        Ok(())
    }
}
