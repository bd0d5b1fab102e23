//! The Merkle trie on disk.

use super::Tx;
use super::schema::{leaves, nodes};
use crate::error::{Error, Result};
use crate::protocol::{ItemId, decode};
use crate::vault::trie::{Change, Leaves, Nodes, Stored};
use diesel::prelude::*;
use std::ops::RangeInclusive;

impl Stored for Tx<'_> {
    fn leaves(&mut self, ids: RangeInclusive<ItemId>) -> Result<Leaves> {
        let rows: Vec<(Vec<u8>, Vec<u8>)> = leaves::table
            .filter(leaves::id.between(ids.start(), ids.end()))
            .load(self.db)?;
        rows.iter()
            .map(|(id, hash)| {
                decode(id)
                    .ok()
                    .zip(decode(hash).ok())
                    .ok_or(Error::StoreDamaged)
            })
            .collect()
    }

    fn nodes(&mut self, numbers: RangeInclusive<u16>) -> Result<Nodes> {
        let wanted = nodes::number.between(i32::from(*numbers.start()), i32::from(*numbers.end()));
        let rows: Vec<(i32, Vec<u8>)> = nodes::table.filter(wanted).load(self.db)?;
        rows.iter()
            .map(|(number, hash)| {
                Ok((
                    *number as u16,
                    decode(hash).map_err(|_| Error::StoreDamaged)?,
                ))
            })
            .collect()
    }
}

impl Tx<'_> {
    /// Whether the server had this item, as a passkey or a tombstone, at the device's head.
    pub(crate) fn has_leaf(&mut self, id: &ItemId) -> Result<bool> {
        let count: i64 = leaves::table.find(id).count().get_result(self.db)?;
        Ok(count > 0)
    }

    pub(crate) fn change_trie(&mut self, change: &Change) -> Result<()> {
        for (id, hash) in &change.leaves {
            diesel::replace_into(leaves::table)
                .values((leaves::id.eq(id), leaves::hash.eq(hash)))
                .execute(self.db)?;
        }
        for (number, hash) in &change.nodes {
            diesel::replace_into(nodes::table)
                .values((nodes::number.eq(i32::from(*number)), nodes::hash.eq(hash)))
                .execute(self.db)?;
        }
        Ok(())
    }

    pub(crate) fn clear_trie(&mut self) -> Result<()> {
        diesel::delete(leaves::table).execute(self.db)?;
        diesel::delete(nodes::table).execute(self.db)?;
        Ok(())
    }
}
