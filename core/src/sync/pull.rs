//! Bringing the device up to the server's newest head.

use super::apply::{begin_anew, leaves_of, merge_items, take_reports};
use super::fetch::{Fetched, after_commit, fetch};
use super::verify::{VerifiedHead, extend_roster, name_item_fault, verify_heads};
use super::{Keyring, Snapshot, Syncer, with_retries};
use crate::error::{Error, Result};
use crate::protocol::calls::{Pull, ReceiptedEntry, Seen};
use crate::protocol::organisation::PolicyFault;
use crate::protocol::{Refusal, Roster};
use crate::vault::{Ending, Membership, Store, Tx, trie};
use std::sync::Arc;

/// How much of the vault a pull reads.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    /// What changed since the device's head.
    Changes,
    /// Every item, merged with everything on the device.
    Whole,
}

impl Syncer<'_> {
    pub(crate) fn pull(&self) -> Result<()> {
        self.pull_extent(Extent::Changes)
    }

    /// Reads every item, which also replaces what is damaged on this device.
    pub(crate) fn pull_whole(&self) -> Result<()> {
        self.pull_extent(Extent::Whole)
    }

    pub(super) fn pull_extent(&self, mut extent: Extent) -> Result<()> {
        with_retries(|| {
            let Snapshot { membership, roster } = self.store.read(Snapshot::take)?;
            let position = &membership.position;
            // After a failed check, only the whole vault shows that the server holds everything
            // again.
            if position.head.is_none() || position.alarm.is_some() {
                extent = Extent::Whole;
            }
            let pull = Pull {
                entries_from: roster.len(),
                heads_after: position.anchor.seq,
                items_after: after_commit(if extent == Extent::Whole {
                    0
                } else {
                    position.anchor.seq
                }),
                events_after: position.last_event,
            };
            let fetched = fetch(self.session, pull, self.progress)?;
            let roster = extend_roster(&roster, &fetched.entries)?;
            stop_if_ended(self.store, &membership, &roster, &fetched.entries)?;
            let newest = verify_heads(&roster, position, &fetched)?;
            if fetched.end.policy_version < roster.policy_version() {
                return Err(Error::in_policy(PolicyFault::Older));
            }

            let outcome = match extent {
                Extent::Changes if newest.repaired => Err(Error::StoreDamaged),
                _ => self
                    .store
                    .write(|tx| self.apply(tx, &membership, &roster, &fetched, newest, extent)),
            };
            // A new entry may have replaced the kit, whose lock on the store must not linger.
            if !fetched.entries.is_empty() {
                self.store.scrub();
            }
            // The stored trie cannot be built on. Reading everything replaces it.
            if outcome == Err(Error::StoreDamaged) && extent == Extent::Changes {
                extent = Extent::Whole;
                return Err(Refusal::HeadMoved.into());
            }
            outcome.map(|()| self.pulled.update(|pulled| pulled + fetched.items.len()))
        })
    }

    fn apply(
        &self,
        tx: &mut Tx,
        began: &Membership,
        roster: &Arc<Roster>,
        fetched: &Fetched,
        newest: VerifiedHead,
        extent: Extent,
    ) -> Result<()> {
        let mut membership = unmoved(tx, began)?;
        let (account, position) = (roster.account(), &mut membership.position);
        let leaves = leaves_of(account, fetched.items.values());
        let (before, change) = match &position.head {
            Some(own) if extent == Extent::Changes => (
                own.items as usize,
                trie::set(account, tx, own.root, leaves)?,
            ),
            _ => (0, trie::build(account, leaves)?),
        };
        let changed =
            extent == Extent::Whole || !fetched.heads.is_empty() || !fetched.items.is_empty();
        if changed {
            let keyring = Keyring::of_member(roster, &began.identity)?;
            if change.root != newest.head.root {
                let count = before + change.added;
                return Err(name_item_fault(
                    &newest.head,
                    count,
                    &fetched.items,
                    &tx.item_ids()?,
                    &keyring,
                )
                .into());
            }
            if extent == Extent::Whole {
                begin_anew(tx, position, &change.leaves)?;
            }
            tx.change_trie(&change)?;
            merge_items(
                tx,
                position,
                &keyring,
                fetched.items.values(),
                |_| true,
                self.now,
            )?;
            position.revision += 1;
        }
        take_reports(tx, position, &fetched.end)?;
        position.advance(newest.head, newest.reference, self.now);
        tx.save_roster(&mut membership, roster, &fetched.entries)?;
        tx.save_membership(membership)
    }

    /// Tells the server how far this device has come, so that the others can show which devices
    /// have a passkey.
    pub(super) fn report_position(&self) -> Result<()> {
        let position = self.store.read(|tx| tx.membership())?.position;
        let head = position.anchor;
        if position.reported == head {
            return Ok(());
        }
        match self.session.call(&Seen { head }) {
            Ok(()) => self
                .store
                .write(|tx| tx.update_membership(|membership| membership.position.reported = head)),
            // The sync itself is done, and the next one reports again.
            Err(_) => Ok(()),
        }
    }
}

/// The stored membership, if no other process has moved it on since `began`. Otherwise the work
/// starts again.
pub(super) fn unmoved(tx: &mut Tx, began: &Membership) -> Result<Membership> {
    let now = tx.membership()?;
    let mark = |of: &Membership| {
        (
            of.position.revision,
            of.roster_tip,
            of.position.alarm.is_some(),
        )
    };
    if mark(&now) == mark(began) {
        Ok(now)
    } else {
        Err(Refusal::HeadMoved.into())
    }
}

/// If `roster` removes this device or closes the account, stores that proof and gives the error. No
/// key is touched.
pub(crate) fn stop_if_ended(
    store: &Store,
    began: &Membership,
    roster: &Arc<Roster>,
    newest: &[ReceiptedEntry],
) -> Result<()> {
    let Some(ending) = Ending::of(roster, began.identity.id()) else {
        return Ok(());
    };
    store.write(|tx| {
        let mut membership = tx.membership()?;
        if membership.roster_tip == began.roster_tip {
            membership.ended = Some(ending);
            tx.save_roster(&mut membership, roster, newest)?;
        }
        tx.save_membership(membership)
    })?;
    Err(ending.into())
}
