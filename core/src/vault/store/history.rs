//! The account's history: roster entries with their receipts, and the server's events.

use super::schema::{entries, events};
use super::{Membership, Tx};
use crate::crypto::Sign;
use crate::error::{Error, Result};
use crate::protocol::calls::ReceiptedEntry;
use crate::protocol::{Event, Roster};
use diesel::prelude::*;
use std::sync::Arc;

impl Tx<'_> {
    pub(crate) fn entries(&mut self) -> Result<Vec<ReceiptedEntry>> {
        let rows: Vec<(i64, Vec<u8>)> = entries::table.order(entries::position).load(self.db)?;
        rows.iter()
            .map(|(position, sealed)| self.open("entries", &position.to_le_bytes(), sealed))
            .collect()
    }

    pub(crate) fn roster(&mut self, membership: &Membership) -> Result<Arc<Roster>> {
        if let Some(roster) = self
            .roster
            .as_ref()
            .filter(|roster| roster.tip() == membership.roster_tip)
        {
            return Ok(roster.clone());
        }
        self.verify_stored_roster(membership)
    }

    /// Reads from disk even if a verified roster is at hand.
    pub(crate) fn verify_stored_roster(&mut self, membership: &Membership) -> Result<Arc<Roster>> {
        let roster = Roster::verify(
            membership.identity.account,
            self.entries()?.iter().map(|stored| &stored.entry),
        );
        if roster
            .as_ref()
            .is_err_and(|fault| Error::in_entry(*fault) == Error::UpdateRequired)
        {
            return Err(Error::UpdateRequired);
        }
        let roster = roster
            .ok()
            .filter(|roster| roster.tip() == membership.roster_tip)
            .ok_or(Error::StoreDamaged)?;
        Ok(self.roster.insert(Arc::new(roster)).clone())
    }

    /// Stores `newest`, the last entries of `roster`, and brings `membership` and the kit's lock up
    /// to date with it.
    pub(crate) fn save_roster(
        &mut self,
        membership: &mut Membership,
        roster: &Arc<Roster>,
        newest: &[ReceiptedEntry],
    ) -> Result<()> {
        if newest.is_empty() && self.kit_lock_is_whole()? {
            return Ok(());
        }
        for (position, entry) in (i64::from(roster.len()) - newest.len() as i64..).zip(newest) {
            let sealed = self.seal("entries", &position.to_le_bytes(), entry);
            diesel::replace_into(entries::table)
                .values((entries::position.eq(position), entries::sealed.eq(sealed)))
                .execute(self.db)?;
        }
        self.lock_to_kit(&roster.recovery().wrapping)?;
        membership.roster_tip = roster.tip();
        // A device keeps a kit's code no longer than it takes to install it.
        membership
            .next_kit
            .take_if(|kit| roster.has_had_kit(&kit.public_key()));
        *self.roster = Some(roster.clone());
        Ok(())
    }

    /// The server's events after a number, oldest first. Damaged ones are passed over.
    pub(crate) fn events_after(&mut self, number: u64) -> Result<Vec<(u64, Event)>> {
        let rows: Vec<(i64, Vec<u8>)> = events::table
            .filter(events::number.gt(number as i64))
            .order(events::number)
            .load(self.db)?;
        let open = |(number, sealed): &(i64, Vec<u8>)| {
            self.open("events", &number.to_le_bytes(), sealed)
                .map(|event| (*number as u64, event))
        };
        rows.iter()
            .map(open)
            .filter(|opened| !matches!(opened, Err(Error::StoreDamaged)))
            .collect()
    }

    pub(crate) fn add_event(&mut self, number: u64, event: &Event) -> Result<()> {
        let sealed = self.seal("events", &number.to_le_bytes(), event);
        diesel::replace_into(events::table)
            .values((events::number.eq(number as i64), events::sealed.eq(sealed)))
            .execute(self.db)?;
        Ok(())
    }

    pub(crate) fn clear_history(&mut self) -> Result<()> {
        diesel::delete(entries::table).execute(self.db)?;
        diesel::delete(events::table).execute(self.db)?;
        Ok(())
    }
}
