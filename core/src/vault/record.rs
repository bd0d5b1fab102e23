//! A passkey as one device keeps it: with what this device knows of its backup and its time in the
//! trash.

use super::{Passkey, PasskeyState};
use crate::protocol::{ItemId, Time, limits};
use borsh::{BorshDeserialize, BorshSerialize};

#[derive(Clone, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[cfg_attr(test, derive(Debug))]
pub(crate) struct Record {
    pub(crate) id: ItemId,
    pub(crate) passkey: Passkey,
    /// It never leaves this device.
    pub(crate) device_bound: bool,
    /// The server lacks this version.
    pub(crate) pending: bool,
    /// The commit since which the server is known to hold the private key.
    pub(crate) backed_up_at: Option<u64>,
    /// When it leaves the trash. Counted by this device's own clock, so that no other can cut the
    /// time short.
    pub(crate) expires: Option<Time>,
    /// The oldest epoch under which another device's deletion of it arrived, while it stays in the
    /// trash.
    pub(crate) deleted_under: Option<u32>,
    /// The signature counter that this device last reported.
    pub(crate) last_counter: u32,
}

impl Record {
    pub(crate) fn new(id: ItemId, passkey: Passkey, device_bound: bool) -> Self {
        Self {
            id,
            passkey,
            device_bound,
            pending: !device_bound,
            backed_up_at: None,
            expires: None,
            deleted_under: None,
            last_counter: 0,
        }
    }

    /// Applies a change that was made on this device.
    pub(crate) fn edit(&mut self, now: Time, change: impl FnOnce(&mut Passkey)) {
        let before = self.passkey.state();
        change(&mut self.passkey);
        self.pending = !self.device_bound;
        self.time_the_trash(before, now);
    }

    /// Takes in the version that the server holds as of `commit`, whether it was pulled or was sent
    /// and acknowledged.
    pub(crate) fn receive(
        local: Option<Self>,
        id: ItemId,
        remote: &Passkey,
        commit: u64,
        now: Time,
    ) -> Self {
        let before = local
            .as_ref()
            .map_or(PasskeyState::Live, |local| local.passkey.state());
        let mut record = local.unwrap_or_else(|| Self::new(id, remote.clone(), false));
        if record.device_bound {
            return record;
        }
        let forgotten = record.passkey.credential.is_none();
        record.passkey = record.passkey.merge(remote);
        // A key that was purged here does not come back with an older version, only with a restore.
        if forgotten {
            record.passkey = record.passkey.published();
        }
        record.pending = record.passkey.published() != *remote;
        record.backed_up_at = remote
            .credential
            .as_ref()
            .map(|_| record.backed_up_at.unwrap_or(commit).min(commit));
        record.time_the_trash(before, now);
        record
    }

    /// Notes the epoch of a version that has just been received, if that is what changed its state
    /// from `before`.
    pub(crate) fn note_deletion(&mut self, before: PasskeyState, epoch: u32) {
        if self.expires.is_some() && self.passkey.state() != before {
            self.deleted_under = Some(self.deleted_under.unwrap_or(epoch).min(epoch));
        }
    }

    /// A device that was removed since could have deleted it. It then stays in the trash until the
    /// user purges it, so that a thief can destroy no key.
    pub(crate) fn deletion_is_in_doubt(&self, exposed_through: u32) -> bool {
        self.deleted_under
            .is_some_and(|epoch| epoch <= exposed_through)
    }

    /// The server has lost this item, or holds something unreadable in its place.
    pub(crate) fn miss(&mut self) {
        (self.pending, self.backed_up_at) = (!self.device_bound, None);
    }

    /// Destroys the private key of a passkey in the trash. Nothing else does.
    pub(crate) fn purge(&mut self) {
        let news = self.passkey.state() != PasskeyState::Purged;
        self.passkey.purge();
        self.pending |= news && !self.device_bound;
        (self.expires, self.deleted_under) = (None, None);
    }

    fn time_the_trash(&mut self, before: PasskeyState, now: Time) {
        let state = self.passkey.state();
        let timed = matches!(state, PasskeyState::Trashed | PasskeyState::Purged)
            && self.passkey.credential.is_some();
        self.expires = timed.then(|| {
            self.expires
                .filter(|_| state == before)
                .unwrap_or(now + limits::TRASH_LIFETIME)
        });
        self.deleted_under.take_if(|_| !timed);
    }
}

/// One passkey that came by two formats, of which one lacks a part, is two items. Only the fuller
/// is shown and used.
pub(crate) fn drop_twins(records: &mut Vec<Record>) {
    records.sort_by_cached_key(
        |Record {
             id,
             passkey,
             device_bound,
             ..
         }| {
            let held = passkey.credential.as_ref();
            let lacks = held.map(|held| (held.prf.is_none(), held.user_handle.is_empty()));
            (
                held.map(|held| held.id.clone()),
                *device_bound,
                passkey.state() != PasskeyState::Live,
                lacks,
                *id,
            )
        },
    );
    records.dedup_by(|later, first| {
        let both = first
            .passkey
            .credential
            .as_ref()
            .zip(later.passkey.credential.as_ref());
        let is_twin = first.device_bound == later.device_bound
            && both.is_some_and(|(first, later)| first.agrees_with(later));
        if is_twin {
            // Whoever could read either has the key.
            first.passkey.first_epoch = first.passkey.first_epoch.min(later.passkey.first_epoch);
        }
        is_twin
    });
}
