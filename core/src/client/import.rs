//! Bringing passkeys in from another provider's export, or from one of ours.

use super::Client;
use crate::error::{Error, Result};
use crate::exchange::{Found, Keys, Portable, Reader, Reason, Remark};
use crate::protocol::organisation::{Act, Policy};
use crate::protocol::{Time, limits};
use crate::vault::{Credential, Identity, PasskeyState, Record, Tx, drop_twins};
use std::path::Path;
use std::sync::Arc;

/// How to import.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct ImportOptions<'a> {
    /// The password of an encrypted file, exactly as it was typed for it.
    pub file_password: Option<&'a str>,
    /// The content of a KeePass database's key file.
    pub key_file: Option<&'a [u8]>,
    /// Only report what would happen.
    pub dry_run: bool,
    /// Where the file does not say whether a passkey may be synced, take it that it may not.
    pub assume_device_bound: bool,
}

/// What an import did, or would do.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Imported {
    /// The format that was found, as a name to show.
    pub format: &'static str,
    /// Passkeys that arrived, or came back from the trash.
    pub imported: usize,
    /// Passkeys that were here already.
    pub duplicates: usize,
    /// Passwords, notes and the like, which Passloom does not keep.
    pub other_entries: usize,
    /// Entries that did not arrive.
    pub skipped: Vec<Remark>,
    /// What the user should know of those that did.
    pub remarks: Vec<Remark>,
    /// The source holds private keys in plain text, so the user should delete it.
    pub plain_text: bool,
    /// Why the server does not have them yet. They are stored, and the next sync uploads them.
    pub upload_error: Option<Error>,
}

impl Client {
    /// Imports a file, a zip or an unpacked folder, whose format is told from its content. It
    /// stores all or nothing, and then syncs.
    pub fn import(&self, path: &Path, options: ImportOptions) -> Result<Imported> {
        self.import_from(options, |reader| reader.path(path))
    }

    /// [`Self::import`] for a file's content, or for what a system's transfer API hands over.
    pub fn import_bytes(&self, bytes: &[u8], options: ImportOptions) -> Result<Imported> {
        self.import_from(options, |reader| reader.bytes(bytes))
    }

    fn import_from(
        &self,
        options: ImportOptions,
        source: impl FnOnce(&mut Reader) -> Result<()>,
    ) -> Result<Imported> {
        let (host, store) = (&self.device.host, &self.device.store);
        store.read(|tx| tx.membership())?;
        self.device.permit_afresh(Act::Import)?;
        let keys = Keys {
            password: options.file_password,
            key_file: options.key_file,
        };
        let Found {
            format,
            passkeys,
            skipped,
            remarks,
            others,
            plain_text,
        } = Reader::read(host, keys, source)?;
        // So that what another device has imported counts as here already.
        if !options.dry_run {
            drop(self.sync_briefly());
        }
        let mut report = Imported {
            format,
            skipped,
            remarks,
            plain_text,
            other_entries: others,
            ..Imported::default()
        };
        let take_all = |tx: &mut Tx| {
            let mut intake = Intake::new(tx, format, host.now())?;
            for (done, passkey) in passkeys.iter().enumerate() {
                host.step("Importing", done, passkeys.len())?;
                let device_bound = passkey
                    .backup_eligible
                    .map_or(options.assume_device_bound, |eligible| !eligible);
                let remark = |reason| Remark::new(&passkey.name(), reason);
                match intake.take(tx, passkey, device_bound)? {
                    Err(reason) => report.skipped.push(remark(reason)),
                    Ok(Taken { is_new: false, .. }) => report.duplicates += 1,
                    Ok(_) => {
                        let assumed = passkey
                            .backup_eligible
                            .is_none()
                            .then_some(Reason::AssumedSynced);
                        report.remarks.extend(
                            device_bound
                                .then_some(Reason::StaysOnThisDevice)
                                .or(assumed)
                                .map(remark),
                        );
                        report.imported += 1;
                    }
                }
            }
            Ok(())
        };
        if options.dry_run {
            store.rehearse(take_all)
        } else {
            store.write(take_all)
        }?;
        drop(passkeys);
        if !options.dry_run && !store.read(|tx| tx.pending_ids())?.is_empty() {
            report.upload_error = self.sync().err();
        }
        Ok(report)
    }
}

/// Takes passkeys from outside into the store.
pub(super) struct Intake {
    identity: Identity,
    policy: Option<Arc<Policy>>,
    source: String,
    room: usize,
    now: Time,
}

pub(super) struct Taken {
    pub(super) record: Record,
    pub(super) is_new: bool,
}

impl Intake {
    pub(super) fn new(tx: &mut Tx, source: &str, now: Time) -> Result<Self> {
        let room = limits::PASSKEYS.saturating_sub(tx.count_passkeys()?);
        Ok(Self {
            identity: tx.membership()?.identity,
            policy: tx.policy()?,
            source: source.into(),
            room,
            now,
        })
    }

    pub(super) fn take(
        &mut self,
        tx: &mut Tx,
        new: &Portable,
        device_bound: bool,
    ) -> Result<Result<Taken, Reason>> {
        let (device, credential) = (self.identity.id(), &new.credential);
        if !device_bound
            && self
                .policy
                .as_ref()
                .is_some_and(|policy| policy.rules().binds_to_device(&credential.rp_id))
        {
            return Ok(Err(Reason::MustBeDeviceBound));
        }
        let mut known = tx.passkeys_with_ids(&[&credential.id])?.records;
        let is = |record: &Record, test: fn(&Credential, &Credential) -> bool| {
            record
                .passkey
                .credential
                .as_ref()
                .is_some_and(|held| test(held, credential))
        };
        let is_in_use = |record: &Record| {
            matches!(
                record.passkey.state(),
                PasskeyState::Live | PasskeyState::Replaced
            )
        };
        // At any site, since the id alone names a passkey when it is deleted or shared.
        if known
            .iter()
            .any(|record| !is(record, Credential::agrees_with))
        {
            return Ok(Err(Reason::Conflict));
        }
        if known
            .iter()
            .any(|record| record.device_bound != device_bound && is_in_use(record))
        {
            return Ok(Err(Reason::OtherBackupFlag));
        }

        known.retain(|record| record.device_bound == device_bound);
        let (mut covering, lesser): (Vec<_>, Vec<_>) = known
            .into_iter()
            .partition(|record| is(record, Credential::covers));
        drop_twins(&mut covering);
        let same = covering.into_iter().next();
        let is_new = !same.as_ref().is_some_and(is_in_use);
        let mut record = match same {
            Some(record) => record,
            None if self.room == 0 => return Ok(Err(Reason::VaultFull)),
            None => {
                let id = credential.record_id(self.identity.account, device_bound);
                let passkey = new.to_passkey(device, &self.source, self.now);
                if !passkey.fits() {
                    return Ok(Err(Reason::TooLarge));
                }
                self.room -= 1;
                let tombstone = tx.passkey(&id)?.map(|old| old.passkey);
                let passkey = tombstone
                    .iter()
                    .fold(passkey, |passkey, old| passkey.merge(old));
                self.succeed(tx, Record::new(id, passkey, device_bound), lesser)?
            }
        };
        let before = record.passkey.clone();
        record.passkey.raise_counter(new.counter, self.now);
        if is_new || record.passkey != before {
            let was_deleted = !is_in_use(&record);
            record.edit(self.now, |passkey| {
                if was_deleted {
                    passkey.set_state(device, PasskeyState::Live);
                }
            });
            tx.save_passkey(&record)?;
        }
        Ok(Ok(Taken { record, is_new }))
    }

    /// Where the same passkey came earlier without some part, the new one takes over its counter,
    /// its shares and its exposure. The earlier one is kept, as a replaced passkey is.
    fn succeed(&self, tx: &mut Tx, mut new: Record, lesser: Vec<Record>) -> Result<Record> {
        for mut old in lesser {
            new.passkey = new.passkey.merge(&old.passkey.clone().undeleted());
            new.last_counter = new.last_counter.max(old.last_counter);
            if old.passkey.state() == PasskeyState::Live {
                old.edit(self.now, |passkey| {
                    passkey.set_state(self.identity.id(), PasskeyState::Replaced)
                });
                tx.save_passkey(&old)?;
            }
        }
        Ok(new)
    }
}
