//! Sending this device's changes. Its head advances only when the server has acknowledged them.

use super::apply::{leaves_of, merge_items};
use super::commit::{Amendment, Base, Prepared};
use super::fetch::require_within;
use super::pull::{Extent, unmoved};
use super::{Keyring, Snapshot, Syncer};
use crate::error::{Error, Result};
use crate::fault::ServerFault;
use crate::protocol::calls::ReceiptedEntry;
use crate::protocol::{CommitFault, Item, ItemId, Refusal, Roster, limits, random_bytes};
use crate::vault::{Ending, Tx, trie};
use std::time::Duration;

const TRIES: u32 = 40;

/// Runs `attempt` again for as long as it loses a race with another device or process, within a
/// bound.
pub(crate) fn with_retries<T>(mut attempt: impl FnMut() -> Result<T>) -> Result<T> {
    for tried in 1..TRIES {
        match attempt() {
            Err(Error::Refused(Refusal::HeadMoved)) if tried < 3 => {}
            // Random, so that writers who keep colliding fall out of step.
            Err(Error::Refused(Refusal::HeadMoved)) => {
                std::thread::sleep(Duration::from_micros(
                    u64::from(random_bytes::<1>()[0]) * 8 * u64::from(tried),
                ));
            }
            done => return done,
        }
    }
    attempt()
}

impl Snapshot {
    /// Nothing is built on a head that has not been verified, or while the server is in doubt.
    fn base(&self) -> Result<Base> {
        let position = &self.membership.position;
        let head = position
            .head
            .as_ref()
            .filter(|_| position.alarm.is_none())
            .ok_or(Refusal::HeadMoved)?;
        Ok(Base::on(&self.roster, head, position.anchor))
    }
}

impl Syncer<'_> {
    /// Uploads everything that is pending, in commits of one page each.
    pub(crate) fn push(&self) -> Result<()> {
        // Bounded by what is pending now, whatever the server or another process does meanwhile.
        let pending = self.store.read(|tx| tx.pending_ids())?;
        let mut rest = pending.as_slice();
        loop {
            let done = self.after_each_lost_race(|| {
                if self.store.read(Snapshot::take)?.roster.epoch_due() {
                    self.amend_once(|_| Ok(Some(Amendment::of(Vec::new()))))?;
                }
                self.enlist()?;
                self.upload(rest, Snapshot::base)
            })?;
            rest = &rest[done..];
            if rest.is_empty() {
                return Ok(());
            }
        }
    }

    /// Commits the change that `amend` makes to the newest roster, if it finds one still to be
    /// made.
    pub(crate) fn amend<'a>(
        &self,
        amend: impl Fn(&Roster) -> Result<Option<Amendment<'a>>>,
    ) -> Result<()> {
        self.pull()?;
        self.after_each_lost_race(|| self.amend_once(&amend))
    }

    pub(super) fn after_each_lost_race<T>(&self, attempt: impl Fn() -> Result<T>) -> Result<T> {
        with_retries(|| match attempt() {
            // The pull either catches up, or finds out what is wrong with the server.
            Err(Error::Refused(Refusal::HeadMoved | Refusal::Commit(CommitFault::RepairDue))) => {
                self.pull().and(Err(Refusal::HeadMoved.into()))
            }
            Err(Error::Refused(Refusal::Commit(CommitFault::OrganisationDue))) => self
                .pull()
                .and_then(|()| self.follow_organisation())
                .and(Err(Refusal::HeadMoved.into())),
            Err(Error::StoreDamaged) => self.pull_extent(Extent::Whole).and_then(|()| attempt()),
            other => other,
        })
    }

    pub(super) fn amend_once<'a>(
        &self,
        amend: impl Fn(&Roster) -> Result<Option<Amendment<'a>>>,
    ) -> Result<()> {
        let snapshot = self.store.read(Snapshot::take)?;
        let Some(amendment) = amend(&snapshot.roster)? else {
            return Ok(());
        };
        let keyring = Keyring::of_member(&snapshot.roster, &snapshot.membership.identity)?;
        let prepared = snapshot.base()?.with_entry(
            &*self.session.key,
            Some(keyring.current()),
            amendment,
            self.now,
        )?;
        self.send(&snapshot, &keyring, prepared, &trie::Change::default())
    }

    /// Commits as many of `ids` as fit, and returns how many of them that dealt with.
    pub(super) fn upload(
        &self,
        ids: &[ItemId],
        base: impl FnOnce(&Snapshot) -> Result<Base>,
    ) -> Result<usize> {
        let (done, batch) = self.store.write(|tx| {
            let snapshot = Snapshot::take(tx)?;
            let base = base(&snapshot)?;
            let repair = base.repair_above.is_some();
            if ids.is_empty() && !repair {
                return Ok((0, None));
            }
            // Nothing is sealed under a key that a device which has left still holds.
            let ids = match snapshot.roster.epoch_due() {
                true if repair => &[],
                true => return Err(Refusal::HeadMoved.into()),
                false => ids,
            };
            let keyring = Keyring::of_member(&snapshot.roster, &snapshot.membership.identity)?;
            let room = if repair {
                limits::MESSAGE_BYTES - limits::PAGE_BYTES
            } else {
                limits::PAGE_BYTES
            };
            let (done, items) = seal(tx, ids, &keyring, base.next_seq(), room)?;
            let change = trie::set(base.account, tx, base.root, leaves_of(base.account, &items))?;
            Ok((
                done,
                (repair || !items.is_empty()).then_some((snapshot, keyring, base, items, change)),
            ))
        })?;
        if let Some((snapshot, keyring, base, items, change)) = batch {
            let count = items.len();
            self.send(
                &snapshot,
                &keyring,
                base.with_items(&*self.session.key, items, &change)?,
                &change,
            )?;
            self.pushed.update(|pushed| pushed + count);
            (self.progress)(self.pulled.get() + self.pushed.get());
        }
        Ok(done)
    }

    fn send(
        &self,
        began: &Snapshot,
        keyring: &Keyring,
        prepared: Prepared,
        change: &trie::Change,
    ) -> Result<()> {
        let Prepared {
            commit,
            roster,
            head,
            reference,
        } = prepared;
        let entries = match (&commit.entry, self.session.call(&commit)?) {
            (None, None) => Vec::new(),
            (Some(entry), Some(receipt)) => {
                require_within(receipt.len() <= limits::RECEIPT_BYTES)?;
                vec![ReceiptedEntry {
                    entry: entry.clone(),
                    receipt,
                }]
            }
            _ => return Err(ServerFault::MalformedAnswer.into()),
        };
        let stored = self.store.write(|tx| {
            let mut membership = unmoved(tx, &began.membership)?;
            tx.change_trie(change)?;
            // Merged like any version from the server, so that an edit made meanwhile stays
            // pending.
            merge_items(
                tx,
                &mut membership.position,
                keyring,
                &commit.items,
                |_| true,
                self.now,
            )?;
            membership.position.revision += 1;
            membership.position.reported = reference;
            membership.position.advance(head, reference, self.now);
            membership.ended = Ending::of(&roster, membership.identity.id());
            // The user needs no notice of what they have just done here.
            if membership.notices_read.0 as usize == began.roster.history().len() {
                membership.notices_read.0 = roster.history().len() as u32;
            }
            tx.save_roster(&mut membership, &roster, &entries)?;
            tx.save_membership(membership)
        });
        match stored {
            // Another process moved the store on. The commit is the server's now, and comes back
            // like any other.
            Err(Error::Refused(Refusal::HeadMoved)) => self.pull(),
            stored => stored,
        }
    }
}

/// Seals pending items until `room` is used, and returns how many of `ids` were looked at.
fn seal(
    tx: &mut Tx,
    ids: &[ItemId],
    keyring: &Keyring,
    commit: u64,
    room: usize,
) -> Result<(usize, Vec<Item>)> {
    let (key, mut items, mut used, mut done) = (keyring.current(), Vec::new(), 0, 0);
    for id in ids {
        if used >= room {
            break;
        }
        done += 1;
        let Some(mut record) = tx
            .passkey(id)?
            .filter(|record| record.pending && !record.device_bound)
        else {
            continue;
        };
        // Flushed before it is sent: the server may get it even if no answer ever comes back.
        if record.passkey.first_epoch > key.epoch() {
            record.passkey.first_epoch = key.epoch();
            tx.save_passkey(&record)?;
        }
        // One that others' fields have swollen past the limit stays pending here, and holds up no
        // other.
        let published = record.passkey.published();
        if published.fits() {
            let item = published.seal(*id, commit, key);
            used += item.ciphertext.len();
            items.push(item);
        }
    }
    items.sort_by_key(|item| item.id);
    Ok((done, items))
}
