//! What the user can do about exposed passkeys: retire the device, dismiss the mark, or replace the
//! passkey at its site. `account::exposure` has the rule for what is shown.

use super::passkeys::{IdTarget, describe, find_by_id};
use super::{Client, Edited};
use crate::account::{Exposure, Mark};
use crate::crypto::Password;
use crate::error::{Error, Result};
use crate::protocol::{DeviceId, Time, system_time};
use crate::sync::Snapshot;
use crate::vault::{PasskeyState, Record, Tag, Tx};
use std::time::SystemTime;

/// A former member of the account.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RemovedDevice {
    /// Its id.
    pub id: String,
    /// Its name.
    pub name: String,
    /// When it was removed.
    pub removed: SystemTime,
    /// Passkeys are marked as exposed, or were dismissed, on its account. False if a member has
    /// said that it was retired, or if it could read none.
    pub counts_as_lost: bool,
}

impl Client {
    /// The former members as of the last sync, in the order in which they joined.
    pub fn removed_devices(&self) -> Result<Vec<RemovedDevice>> {
        self.device.store.read(|tx| {
            let Snapshot { membership, roster } = Snapshot::take(tx)?;
            let records = tx.passkeys()?.records;
            let exposure = Exposure::read(&roster, &membership.identity, &records);

            let mut removed = Vec::new();
            for device in roster.devices() {
                let Some(removal) = &device.removed else {
                    continue;
                };
                let could_read = |record: &Record| record.passkey.is_exposed(removal.epoch);
                removed.push(RemovedDevice {
                    id: device.id.to_string(),
                    name: device.name.clone(),
                    removed: system_time(removal.time),
                    counts_as_lost: !exposure.is_retired(device.id)
                        && records.iter().any(could_read),
                });
            }
            Ok(removed)
        })
    }

    /// Says that a removed device was retired and not lost, so that no passkey is marked as exposed
    /// on its account; or takes that back. Any member can do either, and the device itself cannot.
    ///
    /// The change is stored whatever becomes of its upload. Returns why that failed, if it did.
    pub fn set_retired(
        &self,
        device_id: &str,
        is_retired: bool,
        password: &Password,
    ) -> Result<Option<Error>> {
        let device = DeviceId::parse(device_id).ok_or(Error::NoSuchDevice)?;
        self.device.check_password(password)?;

        // This learns of the removal, and starts the epoch that must follow it.
        self.sync_if_possible();

        let now = self.device.host.now();
        self.device
            .store
            .write(|tx| write_retirement(tx, device, is_retired, now))?;
        Ok(self.sync().err())
    }

    /// Takes the mark off an exposed passkey, on every device, or puts it back. A later removal
    /// marks it again.
    pub fn set_exposure_dismissed(
        &self,
        credential_id: &[u8],
        is_dismissed: bool,
    ) -> Result<Edited> {
        let now = self.device.host.now();
        let before = self.device.store.write(|tx| {
            let records = find_by_id(tx, credential_id, IdTarget::All)?;
            let before = describe(tx, &records)?.pop().ok_or(Error::NoSuchPasskey)?;
            if before.deletion_in_doubt {
                return Err(Error::DeletionInDoubt);
            }

            write_dismissals(tx, records, is_dismissed, now)?;
            Ok(before)
        })?;

        let upload_error = self.sync_briefly().err();
        Ok(Edited {
            before,
            upload_error,
        })
    }
}

/// Writes the statement on each passkey that it concerns, so that it lasts as long as any of them.
fn write_retirement(tx: &mut Tx, device: DeviceId, is_retired: bool, now: Time) -> Result<()> {
    let Snapshot { membership, roster } = Snapshot::take(tx)?;
    membership.require_current()?;
    let position = roster.devices().iter().position(|known| known.id == device);
    let position = position.ok_or(Error::NoSuchDevice)?;
    let removed = &roster.devices()[position];
    let removal = removed.removed.as_ref().ok_or(Error::NotRemoved)?;

    let mut records = tx.passkeys()?.records;
    let exposure = Exposure::read(&roster, &membership.identity, &records);
    records.retain(|record| {
        record.passkey.is_exposed(removal.epoch) && may_edit(record, roster.exposed_through())
    });
    if records.is_empty() || exposure.is_retired(device) == is_retired {
        return Ok(());
    }

    let field = exposure.retirement_field(device, is_retired)?;
    let tag = Tag::retirement(position);
    let editor = membership.identity.id();
    for mut record in records {
        record.edit(now, |passkey| passkey.set(tag, editor, &field));

        // A passkey with no room for the field is covered by the others.
        if record.passkey.fits() {
            tx.save_passkey(&record)?;
        }
    }
    Ok(())
}

pub(super) fn write_dismissals(
    tx: &mut Tx,
    records: Vec<Record>,
    is_dismissed: bool,
    now: Time,
) -> Result<()> {
    let Snapshot { membership, roster } = Snapshot::take(tx)?;
    membership.require_current()?;
    let exposure = Exposure::read(&roster, &membership.identity, &records);
    let editor = membership.identity.id();

    for mut record in records {
        let field = match (exposure.mark(&record.passkey), is_dismissed) {
            (Mark::Exposed, true) => exposure.dismissal_field(&record.passkey)?,
            (Mark::Dismissed, false) => Vec::new(),
            _ => continue,
        };

        record.edit(now, |passkey| passkey.set(Tag::DISMISSAL, editor, &field));
        if !record.passkey.fits() {
            return Err(Error::PasskeyTooLarge);
        }
        tx.save_passkey(&record)?;
    }
    Ok(())
}

/// An edit uploads the whole passkey under the new epoch. If a removed device put it in the trash,
/// other devices would then take that deletion for a member's, and destroy the key after 30 days.
fn may_edit(record: &Record, exposed_through: u32) -> bool {
    !record.deletion_is_in_doubt(exposed_through) && record.passkey.state() != PasskeyState::Purged
}
