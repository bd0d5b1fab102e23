//! Building and signing a commit: its head, and its roster entry with any new epoch.

use crate::crypto::{Sign, VaultKey, VoucherKey};
use crate::error::{Error, Result};
use crate::protocol::calls::Commit;
use crate::protocol::{
    AccountId, Change, DeviceId, Domain, Entry, EntryHeader, Epoch, Hash, Head, HeadRef, Item,
    Refusal, Roster, RosterFault, SignedEntry, SignedHead, Time, VERSION, encode, limits,
};
use crate::vault::trie;
use std::sync::Arc;

/// A change to the roster, before it has a place in the chain.
pub(crate) struct Amendment<'a> {
    /// An epoch is added where the roster's rules call for one. With no changes, that is all it
    /// does.
    pub(crate) changes: Vec<Change>,
    /// The kit, if it signs in place of the device.
    pub(crate) kit: Option<&'a dyn Sign>,
    pub(crate) voucher: Option<&'a VoucherKey>,
    pub(crate) password_record: Option<Vec<u8>>,
}

impl Amendment<'_> {
    pub(crate) fn of(changes: Vec<Change>) -> Self {
        Self {
            changes,
            kit: None,
            voucher: None,
            password_record: None,
        }
    }
}

/// What a commit builds on.
pub(crate) struct Base {
    pub(crate) account: AccountId,
    /// None before the account exists.
    pub(crate) roster: Option<Arc<Roster>>,
    pub(crate) previous: HeadRef,
    pub(crate) items: u32,
    pub(crate) root: Hash,
    /// For a repair: the highest sequence number of the history that the server lost.
    pub(crate) repair_above: Option<u64>,
}

/// A signed commit, and the state that it leads to.
pub(crate) struct Prepared {
    pub(crate) commit: Commit,
    pub(crate) roster: Arc<Roster>,
    pub(crate) head: Head,
    pub(crate) reference: HeadRef,
}

impl Base {
    pub(crate) fn empty(account: AccountId) -> Self {
        Self {
            account,
            roster: None,
            previous: HeadRef::default(),
            items: 0,
            root: trie::EMPTY,
            repair_above: None,
        }
    }

    pub(crate) fn on(roster: &Arc<Roster>, head: &Head, previous: HeadRef) -> Self {
        let Head {
            account,
            items,
            root,
            ..
        } = *head;
        Self {
            account,
            roster: Some(roster.clone()),
            previous,
            items,
            root,
            repair_above: None,
        }
    }

    /// The sequence number of the commit that builds on this.
    pub(super) fn next_seq(&self) -> u64 {
        // Handed-back entries show how far the lost history went, even where this device never saw
        // it.
        let entries = self
            .roster
            .as_ref()
            .map_or(0, |roster| roster.follows().seq.saturating_add(1));
        let lost = self.repair_above.map_or(0, |above| above.max(entries));
        let furthest = self.previous.seq.saturating_add(limits::REPAIR_LEAP - 1);
        lost.clamp(self.previous.seq, furthest).saturating_add(1)
    }

    /// A commit of sealed items, with the change that they make to the trie.
    pub(super) fn with_items(
        self,
        device: &dyn Sign,
        items: Vec<Item>,
        change: &trie::Change,
    ) -> Result<Prepared> {
        let roster = self.roster.clone().ok_or(Error::NotSetUp)?;
        let after = Self {
            items: self.items.saturating_add(change.added as u32),
            root: change.root,
            ..self
        };
        after.sign(device, roster, |head| Commit {
            head,
            entry: None,
            password_record: None,
            items,
        })
    }

    /// A commit of one roster entry. `key` is the current vault key, which the first entry does not
    /// have.
    pub(crate) fn with_entry(
        self,
        device: &dyn Sign,
        key: Option<&VaultKey>,
        amendment: Amendment,
        now: Time,
    ) -> Result<Prepared> {
        let Amendment {
            mut changes,
            kit,
            voucher,
            password_record,
        } = amendment;
        let (account, roster, signer) =
            (self.account, self.roster.as_deref(), kit.unwrap_or(device));
        let (index, previous) =
            roster.map_or_else(Default::default, |roster| (roster.len(), roster.tip()));
        let header = EntryHeader {
            version: VERSION,
            account,
            index,
            previous,
            follows: self.previous,
            time: now,
            signer: signer.public_key(),
        };

        let needs_epoch = changes.is_empty()
            || Roster::awaiting_wraps(roster, &header, &changes) == Err(RosterFault::EpochMissing);
        let new_key;
        let key = match key {
            Some(key) if !needs_epoch => key,
            old => {
                new_key = VaultKey::generate(account, old.map_or(1, |old| old.epoch() + 1));
                let previous_key = old
                    .map(|old| new_key.seal_previous(old))
                    .unwrap_or_default();
                changes.push(Change::EpochStarted(Epoch {
                    commitment: new_key.commitment(),
                    previous_key,
                }));
                &new_key
            }
        };
        // A member whose key is no valid key gets a wrap that opens nothing. It must not be able to
        // block a new epoch.
        let wrap = |recipient: &Vec<u8>| {
            key.wrap_to(recipient)
                .unwrap_or_else(|_| vec![0; limits::WRAP_BYTES])
        };
        let wraps = Roster::awaiting_wraps(roster, &header, &changes)
            .map_err(Refusal::from)?
            .iter()
            .map(wrap)
            .collect();

        let mut entry = Entry {
            header,
            changes,
            wraps,
            voucher: None,
        };
        entry.voucher = voucher.map(|key| key.vouch(Domain::VOUCHER, account, &entry.vouched()));
        let bytes = encode(&entry);
        let signed = SignedEntry {
            signature: signer.sign(Domain::ENTRY_SIGNATURE, account, &[&bytes])?,
            bytes,
        };
        let (after, _) = Roster::admit(roster.cloned(), account, &signed).map_err(Refusal::from)?;
        self.sign(device, Arc::new(after), |head| Commit {
            head,
            entry: Some(signed),
            password_record,
            items: Vec::new(),
        })
    }

    fn sign(
        self,
        device: &dyn Sign,
        roster: Arc<Roster>,
        commit: impl FnOnce(SignedHead) -> Commit,
    ) -> Result<Prepared> {
        let bytes = encode(&Head {
            version: VERSION,
            account: self.account,
            seq: self.next_seq(),
            previous: self.previous,
            repair: self.repair_above.is_some(),
            roster_len: roster.len(),
            roster_tip: roster.tip(),
            items: self.items,
            root: self.root,
            signer: DeviceId::of(self.account, &device.public_key()),
        });
        let signed = SignedHead {
            signature: device.sign(Domain::HEAD_SIGNATURE, self.account, &[&bytes])?,
            bytes,
        };
        let (head, reference) = signed.read(self.account).map_err(Error::in_head)?;
        Ok(Prepared {
            commit: commit(signed),
            roster,
            head,
            reference,
        })
    }
}
