//! Putting a server right that has lost data, without undoing a removal or losing a key on either
//! side.

use super::apply::{begin_anew, leaves_of, merge_items, take_reports};
use super::commit::Base;
use super::fetch::{Fetched, after_commit, fetch};
use super::pull::{Extent, stop_if_ended, unmoved};
use super::verify::{extend_roster, read_chain, verify_roster};
use super::{Connection, Keyring, Snapshot, Syncer, with_retries};
use crate::error::{Error, Result};
use crate::fault::ServerFault;
use crate::protocol::calls::{Pull, ReceiptedEntry, RestoreRoster};
use crate::protocol::{Head, HeadFault, Refusal, Roster, limits};
use crate::vault::trie;
use std::collections::HashSet;

/// Returns the roster to a server that may have lost its end, so that removals and the password
/// hold again.
pub(crate) fn restore_roster(connection: &Connection, entries: &[ReceiptedEntry]) -> Result<()> {
    entries
        .chunks(limits::HANDED_BACK_ENTRIES)
        .try_for_each(|entries| {
            match connection.call(&RestoreRoster {
                account: connection.account,
                entries: entries.to_vec(),
            }) {
                Err(Error::Refused(Refusal::RosterDiffers)) => {
                    Err(ServerFault::ForkedRoster.into())
                }
                other => other,
            }
        })
}

/// The server's newest head, if it verifies under the roster as that stood then. `entries` is the
/// whole roster.
pub(crate) fn last_verified_head(
    roster: &Roster,
    entries: &[ReceiptedEntry],
    fetched: &Fetched,
) -> Result<Head> {
    let chain = read_chain(roster.account(), &fetched.heads)?;
    let (Some((head, reference)), Some(signed)) = (chain.last(), fetched.heads.last()) else {
        return Err(ServerFault::RolledBack.into());
    };
    let cited = entries
        .get(..head.roster_len as usize)
        .ok_or(Error::in_head(HeadFault::WithheldEntry))?;
    signed
        .verify(&*verify_roster(roster.account(), cited)?)
        .map_err(Error::in_head)?;
    if *reference == fetched.end.newest {
        Ok(head.clone())
    } else {
        Err(Error::in_head(HeadFault::BrokenLink))
    }
}

impl Syncer<'_> {
    /// Reads the whole vault. If it verifies, that already mends any damage on this device.
    pub(crate) fn repair(&self) -> Result<()> {
        with_retries(|| match self.pull_extent(Extent::Whole) {
            Err(Error::ServerMisbehaved(fault)) if fault.is_repairable() => {
                self.merge_histories(fault)
            }
            other => other,
        })?;
        self.sync()
    }

    /// Merges the server's side into the store, then signs a head above both that carries this
    /// device's side.
    fn merge_histories(&self, fault: ServerFault) -> Result<()> {
        let (
            Snapshot {
                membership: began,
                roster,
            },
            mut entries,
        ) = self
            .store
            .read(|tx| Ok((Snapshot::take(tx)?, tx.entries()?)))?;
        let everything = Pull {
            entries_from: roster.len(),
            heads_after: 0,
            items_after: after_commit(0),
            events_after: began.position.last_event,
        };
        let fetched = fetch(self.session, everything, self.progress)?;
        let (account, roster) = (roster.account(), extend_roster(&roster, &fetched.entries)?);
        stop_if_ended(self.store, &began, &roster, &fetched.entries)?;
        entries.extend_from_slice(&fetched.entries);
        let keyring = Keyring::of_member(&roster, &began.identity)?;
        let change = trie::build(account, leaves_of(account, fetched.items.values()))?;

        // An edit counts only if a head vouches for it whose signer is still a member.
        let newest = match last_verified_head(&roster, &entries, &fetched) {
            // Signing above a change to the account that was withheld would fork the roster.
            Err(
                error @ (Error::UpdateRequired
                | Error::ServerMisbehaved(ServerFault::Head(HeadFault::WithheldEntry))),
            ) => {
                return Err(error);
            }
            newest => newest.ok().filter(|head| head.root == change.root),
        };
        // Only the newest signature is checked, and its signer could have made up each head and
        // commit number below.
        let by_member = newest
            .as_ref()
            .is_some_and(|head| roster.member(head.signer).is_some());
        let vouched = if by_member {
            read_chain(account, &fetched.heads)?
        } else {
            Vec::new()
        };
        let by_members = vouched
            .iter()
            .filter(|(head, _)| roster.member(head.signer).is_some());
        let trusted: HashSet<u64> = by_members.map(|(head, _)| head.seq).collect();

        let (merged, ids) = self.store.write(|tx| {
            let mut membership = unmoved(tx, &began)?;
            let position = &mut membership.position;
            begin_anew(tx, position, &change.leaves)?;
            tx.change_trie(&change)?;
            let is_trusted = |item: &crate::protocol::Item| trusted.contains(&item.commit);
            // First in the commit, so that no other device takes a version that was overruled.
            let mut ids = merge_items(
                tx,
                position,
                &keyring,
                fetched.items.values(),
                is_trusted,
                self.now,
            )?;
            let overruled: HashSet<_> = ids.iter().copied().collect();
            ids.extend(
                tx.pending_ids()?
                    .into_iter()
                    .filter(|id| !overruled.contains(id)),
            );
            take_reports(tx, position, &fetched.end)?;
            // The alarm stays until the repair is acknowledged. The trie is now the server's, not
            // the old head's.
            (position.alarm, position.revision) = (Some(fault), position.revision + 1);
            tx.save_roster(&mut membership, &roster, &fetched.entries)?;
            tx.save_membership(membership.clone())?;
            Ok((membership, ids))
        })?;
        self.pulled.update(|pulled| pulled + fetched.items.len());

        let base = Base {
            account,
            roster: Some(roster),
            previous: fetched.end.newest,
            items: change.leaves.len() as u32,
            root: change.root,
            repair_above: Some(began.position.anchor.seq),
        };
        let unmoved = |now: &Snapshot| now.membership.position.revision == merged.position.revision;
        self.upload(&ids, |now| {
            if unmoved(now) {
                Ok(base)
            } else {
                Err(Refusal::HeadMoved.into())
            }
        })
        .map(drop)
    }
}
