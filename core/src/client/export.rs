//! Taking passkeys out. Every device and address is told.

use super::Client;
use crate::account::check_new_password;
use crate::crypto::Password;
use crate::error::{Error, Result};
use crate::exchange::{Contents, ExportFormat, Portable, Reason, Remark};
use crate::new_file::write_new;
use crate::protocol::calls::ReportEvent;
use crate::protocol::organisation::Act;
use crate::sync::Snapshot;
use crate::vault::{Credential, PasskeyState, drop_twins};
use std::io;
use std::path::Path;
use zeroize::Zeroizing;

/// What an export holds.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Exported {
    /// How many passkeys.
    pub exported: usize,
    /// Those that are left out.
    pub skipped: Vec<Remark>,
    /// What those in it lose.
    pub remarks: Vec<Remark>,
    /// Why the account's other devices and addresses have not been told yet. The next sync tells
    /// them.
    pub notice_error: Option<Error>,
}

impl Client {
    /// Writes the passkeys on this device to a new file, encrypted under `file_password`. That is
    /// held to the same rules as an account's password. No file is ever overwritten.
    pub fn export(
        &self,
        path: &Path,
        format: ExportFormat,
        password: &Password,
        file_password: &str,
    ) -> Result<Exported> {
        check_new_password(&Password::new(file_password), 0, &[])?;
        if path.symlink_metadata().is_ok() {
            return Err(Error::FileExists);
        }
        self.export_with(format, password, |contents, note| {
            write_new(path, |file| {
                contents
                    .write_encrypted(format, file_password, file)
                    .and_then(|()| note())
            })
            .map_err(Error::file(path))
        })
    }

    /// Gives Credential Exchange Format in plain text, to be handed to the system's transfer API
    /// and never stored.
    pub fn export_for_transfer(
        &self,
        password: &Password,
    ) -> Result<(Zeroizing<Vec<u8>>, Exported)> {
        let mut json = Zeroizing::new(Vec::new());
        let report = self.export_with(ExportFormat::Cxf, password, |contents, note| {
            json.reserve(1024 * (contents.passkeys.len() + 1));
            contents
                .write_cxf(&mut *json)
                .and_then(|()| note())
                .map_err(|error| Error::Storage(error.to_string()))
        })?;
        Ok((json, report))
    }

    /// `write` calls its second argument before anything leaves, so that no export goes without its
    /// notice.
    fn export_with(
        &self,
        format: ExportFormat,
        password: &Password,
        write: impl FnOnce(&Contents, &dyn Fn() -> io::Result<()>) -> Result<()>,
    ) -> Result<Exported> {
        let (host, store, now) = (
            &self.device.host,
            &self.device.store,
            self.device.host.now(),
        );
        self.device.check_password(password)?;
        self.device.permit_afresh(Act::Export)?;
        // Without its roster, a damaged device can still rescue its passkeys.
        let (account, name, mut found) = store.read(|tx| {
            let name = Snapshot::take(tx)
                .map(|snapshot| snapshot.roster.name().to_owned())
                .unwrap_or_default();
            Ok((tx.membership()?.identity.account, name, tx.passkeys()?))
        })?;
        drop_twins(&mut found.records);

        let (mut report, mut passkeys) = (Exported::default(), Vec::new());
        for record in found.records {
            let Some(passkey) = Portable::of(&record, now) else {
                continue;
            };
            let remark = |reason| Remark::new(&passkey.name(), reason);
            let losses = match record.passkey.state() {
                _ if passkey.credential.rp_id == Credential::ADMINISTRATOR => {
                    Err(Reason::AdministratorKey)
                }
                _ if record.device_bound => Err(Reason::DeviceBound),
                PasskeyState::Live if passkey.credential.key.is_usable() => format.losses(&passkey),
                PasskeyState::Live => Err(Reason::UnusableKey),
                _ => Err(Reason::InTrash),
            };
            match losses {
                Ok(losses) => {
                    report.remarks.extend(losses.into_iter().map(remark));
                    passkeys.push(passkey);
                }
                Err(reason) => report.skipped.push(remark(reason)),
            }
        }
        for remarks in [&mut report.skipped, &mut report.remarks] {
            remarks.sort_by(|a, b| a.name.cmp(&b.name));
        }
        if found.damaged > 0 {
            report.skipped.push(Remark::new(
                &format!("{} more", found.damaged),
                Reason::Unreadable,
            ));
        }

        let progress = |done| {
            host.step("Exporting", done, passkeys.len())
                .map_err(io::Error::other)
        };
        let note = || {
            store
                .write(|tx| {
                    tx.update_membership(|membership| membership.queue_event(ReportEvent::Exported))
                })
                .map_err(io::Error::other)
        };
        let contents = Contents {
            account_id: &account.0,
            account_name: &name,
            now,
            passkeys: &passkeys,
            progress: &progress,
        };
        write(&contents, &note).map_err(|error| host.check_cancelled().err().unwrap_or(error))?;
        Ok(Exported {
            exported: passkeys.len(),
            notice_error: self.sync_briefly().err(),
            ..report
        })
    }
}
