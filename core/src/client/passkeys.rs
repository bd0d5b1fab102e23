//! Listing, editing and reviewing passkeys.

use super::Client;
use crate::error::{Error, Result};
use crate::protocol::{DeviceId, Time, limits, system_time, text};
use crate::sync::Snapshot;
use crate::vault::{PasskeyInfo, PasskeyState, Record, Tag, Tx, drop_twins};

/// A passkey of this age is worth a look: its account may be long forgotten.
const OLD: Time = 2 * 365 * 24 * 3600;

/// What the device's store holds.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Listing {
    /// The passkeys in use, by site and account.
    pub live: Vec<PasskeyInfo>,
    /// The passkeys in the trash, likewise.
    pub trash: Vec<PasskeyInfo>,
    /// How many more cannot be read. [`Client::repair`] fetches again those that the server has.
    pub damaged: usize,
}

/// The outcome of an edit, which is stored whatever became of its upload.
#[derive(Debug)]
#[non_exhaustive]
pub struct Edited {
    /// The passkey as it was before.
    pub before: PasskeyInfo,
    /// Why the server does not have the edit yet.
    pub upload_error: Option<Error>,
}

/// The passkeys that deserve attention.
#[derive(Debug)]
#[non_exhaustive]
pub struct Review {
    /// A removed device could have read them. Those in the trash count until their sites forget
    /// them too.
    pub exposed: Vec<PasskeyInfo>,
    /// In the trash, where a removed device could have put them. They stay until they are restored
    /// or purged.
    pub deleted_before_a_removal: Vec<PasskeyInfo>,
    /// Meant to be synced, and on this device alone as far as it knows.
    pub not_backed_up: Vec<PasskeyInfo>,
    /// Made more than two years ago.
    pub old: Vec<PasskeyInfo>,
}

impl Client {
    /// Reads the device's store alone.
    pub fn passkeys(&self) -> Result<Listing> {
        let (mut all, damaged) = self.device.store.read(|tx| {
            let mut found = tx.passkeys()?;
            drop_twins(&mut found.records);
            Ok((describe(tx, &found.records)?, found.damaged))
        })?;
        all.sort_by(|a, b| {
            (&a.rp_id, &a.user_name, a.created).cmp(&(&b.rp_id, &b.user_name, b.created))
        });
        let (live, trash) = all
            .into_iter()
            .partition(|passkey| passkey.state == PasskeyState::Live);
        Ok(Listing {
            live,
            trash,
            damaged,
        })
    }

    /// The passkeys that a system may suggest before any site has asked.
    pub fn suggestions(&self) -> Result<Vec<PasskeyInfo>> {
        let mut live = self.passkeys()?.live;
        live.retain(|passkey| !passkey.hidden && !passkey.user_handle.is_empty());
        Ok(live)
    }

    /// Gives a passkey a label. An empty one takes it away.
    pub fn rename(&self, credential_id: &[u8], label: &str) -> Result<Edited> {
        if !text::is_line(label, limits::TEXT_CHARS) {
            return Err(Error::BadLabel);
        }
        self.edit(credential_id, Meant::Each, |record, device, now| {
            record.edit(now, |passkey| {
                passkey.set(Tag::LABEL, device, label.as_bytes())
            });
            if record.passkey.fits() {
                Ok(())
            } else {
                Err(Error::PasskeyTooLarge)
            }
        })
    }

    /// Moves a passkey to the trash, on every device, for 30 days.
    pub fn delete(&self, credential_id: &[u8]) -> Result<Edited> {
        self.set_state(
            credential_id,
            PasskeyState::Trashed,
            &[PasskeyState::Trashed, PasskeyState::Purged],
        )
    }

    /// Takes a passkey out of the trash, and shows one that its site had hidden.
    pub fn restore(&self, credential_id: &[u8]) -> Result<Edited> {
        self.set_state(credential_id, PasskeyState::Live, &[PasskeyState::Live])
    }

    /// Destroys a passkey that is in the trash, here and on the server. Other devices keep it in
    /// theirs for 30 days.
    pub fn purge(&self, credential_id: &[u8]) -> Result<Edited> {
        let purged = self.edit(credential_id, Meant::InTrash, |record, _, _| {
            (record.passkey.state() != PasskeyState::Live)
                .then(|| record.purge())
                .ok_or(Error::NotInTrash)
        });
        self.device.store.scrub();
        purged
    }

    /// Lists what deserves attention, and puts off the next reminder by half a year.
    pub fn review(&self) -> Result<Review> {
        // Without its roster, a device would list nothing as exposed.
        self.device.store.read(Snapshot::take)?;
        let (Listing { live, trash, .. }, now) = (self.passkeys()?, self.device.host.now());
        self.device
            .store
            .write(|tx| tx.update_membership(|membership| membership.last_review = now))?;
        let those = |chosen: &dyn Fn(&PasskeyInfo) -> bool| {
            live.iter()
                .filter(|passkey| chosen(passkey))
                .cloned()
                .collect()
        };
        Ok(Review {
            deleted_before_a_removal: trash
                .iter()
                .filter(|passkey| passkey.deletion_in_doubt)
                .cloned()
                .collect(),
            not_backed_up: those(&|passkey| passkey.backup_eligible && !passkey.backup_state),
            old: those(&|passkey| passkey.created < system_time(now - OLD)),
            exposed: live
                .iter()
                .chain(&trash)
                .filter(|passkey| passkey.exposed)
                .cloned()
                .collect(),
        })
    }

    fn set_state(
        &self,
        credential_id: &[u8],
        state: PasskeyState,
        unless: &[PasskeyState],
    ) -> Result<Edited> {
        let meant = if state == PasskeyState::Live {
            Meant::Each
        } else {
            Meant::InUse
        };
        self.edit(credential_id, meant, |record, device, now| {
            if !unless.contains(&record.passkey.state()) {
                record.edit(now, |passkey| passkey.set_state(device, state));
            }
            if state == PasskeyState::Live && record.passkey.is_hidden() {
                record.edit(now, |passkey| passkey.set(Tag::HIDDEN, device, &[]));
            }
            Ok(())
        })
    }

    fn edit(
        &self,
        credential_id: &[u8],
        meant: Meant,
        change: impl Fn(&mut Record, DeviceId, Time) -> Result<()>,
    ) -> Result<Edited> {
        let before = self.device.store.write(|tx| {
            let (device, records) = (
                tx.membership()?.identity.id(),
                with_id(tx, credential_id, meant)?,
            );
            let before = describe(tx, &records)?.pop().ok_or(Error::NoSuchPasskey)?;
            for mut record in records {
                change(&mut record, device, self.device.host.now())?;
                tx.save_passkey(&record)?;
            }
            Ok(before)
        })?;
        Ok(Edited {
            upload_error: before
                .backup_eligible
                .then(|| self.sync_briefly().err())
                .flatten(),
            before,
        })
    }
}

/// Which is meant, where different passkeys have one id. Whoever gives a passkey away chooses its
/// id, and a device that does not hold the other one cannot refuse it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meant {
    /// For a change that harms none.
    Each,
    InUse,
    InTrash,
}

pub(super) fn with_id(tx: &mut Tx, credential_id: &[u8], meant: Meant) -> Result<Vec<Record>> {
    let differ = |records: &[Record]| {
        let held = || records.iter().flat_map(|record| &record.passkey.credential);
        held().any(|one| held().any(|other| !one.agrees_with(other)))
    };
    let mut records = tx.passkeys_with_ids(&[credential_id])?.or_damaged()?;
    if meant == Meant::Each || !differ(&records) {
        return Ok(records);
    }
    records
        .retain(|record| (record.passkey.state() == PasskeyState::Live) == (meant == Meant::InUse));
    if differ(&records) {
        Err(Error::AmbiguousId)
    } else {
        Ok(records)
    }
}

pub(super) fn describe(tx: &mut Tx, records: &[Record]) -> Result<Vec<PasskeyInfo>> {
    let membership = tx.membership()?;
    let roster = tx.roster(&membership).ok();
    Ok(records
        .iter()
        .filter_map(|record| record.info(&membership, roster.as_deref()))
        .collect())
}
