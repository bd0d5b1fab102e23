//! Heads, items, and where each device stands.

use super::schema::{accounts, heads, items, positions};
use super::{Account, Tx, query};
use crate::error::Result;
use borsh::BorshSerialize;
use diesel::prelude::*;
use diesel::upsert::excluded;
use passloom_core::protocol::{AccountId, DeviceId, HeadRef, Item, ItemId, SignedHead, decode, encode, limits};

/// The room that is left on a page.
pub(crate) struct Budget {
    bytes: usize,
    /// Something was left out for want of room.
    pub(crate) exceeded: bool,
}

impl Budget {
    pub(crate) fn page() -> Self {
        Self { bytes: limits::PAGE_BYTES, exceeded: false }
    }

    pub(crate) fn unlimited() -> Self {
        Self { bytes: usize::MAX, exceeded: false }
    }

    /// Reads rows one at a time, so that memory is bounded by the page and not by the vault.
    pub(super) fn take<Row, T: BorshSerialize>(
        &mut self,
        rows: impl Iterator<Item = QueryResult<Row>>,
        convert: impl Fn(Row) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut taken = Vec::new();
        for row in rows {
            if self.bytes == 0 {
                self.exceeded = true;
                break;
            }
            let value = convert(row?)?;
            self.bytes = self.bytes.saturating_sub(borsh::object_length(&value).unwrap_or(usize::MAX));
            taken.push(value);
        }
        Ok(taken)
    }
}

diesel::define_sql_function!(fn length(bytes: diesel::sql_types::Binary) -> diesel::sql_types::Integer);

/// Sequence numbers are at most `i64::MAX` when stored; a cursor from a client may be anything.
fn signed(seq: u64) -> i64 {
    seq.try_into().unwrap_or(i64::MAX)
}

impl Tx<'_> {
    pub(crate) fn head(&mut self, id: AccountId, seq: u64) -> Result<Option<SignedHead>> {
        let found = heads::table.find((&id.0, signed(seq))).select(heads::signed);
        let bytes: Option<Vec<u8>> = query!(self, |c| found.first(c).optional())?;
        Ok(bytes.as_deref().map(decode).transpose()?)
    }

    pub(crate) fn heads_after(&mut self, id: AccountId, seq: u64, budget: &mut Budget) -> Result<Vec<SignedHead>> {
        let wanted = heads::table.filter(heads::account.eq(&id.0).and(heads::seq.gt(signed(seq))));
        let wanted = wanted.order(heads::seq).select(heads::signed);
        query!(self, |c| budget.take(wanted.load_iter(c)?, |bytes: Vec<u8>| Ok(decode(&bytes)?)))
    }

    pub(crate) fn items_after(
        &mut self,
        id: AccountId,
        after: (u64, ItemId),
        budget: &mut Budget,
    ) -> Result<Vec<Item>> {
        let (seq, item) = (signed(after.0), after.1);
        let columns = (items::seq, items::id, items::epoch, items::ciphertext);
        let ours = items::table.filter(items::account.eq(&id.0)).order((items::seq, items::id)).select(columns);
        let convert = |(commit, id, epoch, ciphertext): (i64, Vec<u8>, i64, Vec<u8>)| {
            Ok(Item { commit: commit as u64, id: decode(&id)?, epoch: epoch as u32, ciphertext })
        };
        // Two ranges of the index. Joined by OR, the planner would walk the whole of a large commit at each pull.
        let rest_of_commit = ours.filter(items::seq.eq(seq).and(items::id.gt(&item)));
        let mut found = query!(self, |c| budget.take(rest_of_commit.load_iter(c)?, convert))?;
        found.extend(query!(self, |c| budget.take(ours.filter(items::seq.gt(seq)).load_iter(c)?, convert))?);
        Ok(found)
    }

    /// Stores a commit's head and items, and returns how many items and bytes the vault then has.
    pub(crate) fn add_commit(
        &mut self,
        account: &Account,
        reference: HeadRef,
        head: &SignedHead,
        new_items: &[Item],
    ) -> Result<(i64, i64)> {
        let (id, seq) = (&account.id.0, signed(reference.seq));
        let (mut count, mut bytes) = (account.item_count, account.item_bytes);
        query!(self, |c| {
            for item in new_items {
                let stored = items::table.find((id, &item.id)).select(length(items::ciphertext));
                let replaced: Option<i32> = stored.first(c).optional()?;
                count += i64::from(replaced.is_none());
                bytes += item.ciphertext.len() as i64 - i64::from(replaced.unwrap_or(0));
                diesel::insert_into(items::table)
                    .values((
                        items::account.eq(id),
                        items::id.eq(&item.id),
                        items::seq.eq(seq),
                        items::epoch.eq(i64::from(item.epoch)),
                        items::ciphertext.eq(&item.ciphertext),
                    ))
                    .on_conflict((items::account, items::id))
                    .do_update()
                    .set((
                        items::seq.eq(excluded(items::seq)),
                        items::epoch.eq(excluded(items::epoch)),
                        items::ciphertext.eq(excluded(items::ciphertext)),
                    ))
                    .execute(c)?;
            }
            let head = (heads::account.eq(id), heads::seq.eq(seq), heads::signed.eq(encode(head)));
            diesel::insert_into(heads::table).values(head).execute(c)?;
            let summary = (
                accounts::head_seq.eq(seq),
                accounts::head_hash.eq(&reference.hash),
                accounts::item_count.eq(count),
                accounts::item_bytes.eq(bytes),
            );
            diesel::update(accounts::table.find(id)).set(summary).execute(c)?;
        });
        Ok((count, bytes))
    }

    pub(crate) fn positions(&mut self, id: AccountId) -> Result<Vec<(DeviceId, u64)>> {
        let ours = positions::table.filter(positions::account.eq(&id.0)).select((positions::device, positions::seq));
        let rows: Vec<(Vec<u8>, i64)> = query!(self, |c| ours.load(c))?;
        rows.iter().map(|(device, seq)| Ok((decode(device)?, *seq as u64))).collect()
    }

    pub(crate) fn set_position(&mut self, id: AccountId, device: DeviceId, seq: u64) -> Result<()> {
        let seq = positions::seq.eq(signed(seq));
        let insert = diesel::insert_into(positions::table)
            .values((positions::account.eq(&id.0), positions::device.eq(&device.0), seq))
            .on_conflict((positions::account, positions::device));
        query!(self, |c| insert.do_update().set(seq).execute(c))?;
        Ok(())
    }
}
