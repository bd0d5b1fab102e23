//! `import` and `export`.

use crate::context::Context;
use crate::error::{AppError, Result, upload_warning};
use crate::output::{count, note};
use crate::remarks::{self, DELETE_THE_SOURCE};
use crate::{secrets, terminal};
use passloom_core::{Error, ExportFormat, ImportError, ImportOptions, Imported, Remark, printable};
use serde_json::{Value, json};
use std::path::PathBuf;

const INSTEAD: &str = "--file-password-file FILE";

#[derive(clap::Args)]
pub(crate) struct Import {
    /// An export from Bitwarden, KeePassXC, Proton Pass or Passloom, or in Credential Exchange
    /// Format; or a zip or folder of them
    file: PathBuf,
    /// Read the password of an encrypted export from a file
    #[arg(long, value_name = "FILE")]
    file_password_file: Option<PathBuf>,
    /// The key file of a KeePass database
    #[arg(long, value_name = "FILE")]
    key_file: Option<PathBuf>,
    /// Show what would happen, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Keep on this device alone the passkeys whose file does not say if they may be synced, as
    /// from KeePassXC before 2.7.12
    #[arg(long)]
    assume_device_bound: bool,
}

#[derive(clap::Args)]
pub(crate) struct Export {
    /// Where to write it. No file is ever overwritten
    file: PathBuf,
    /// Read the password that encrypts the export from a file
    #[arg(long, value_name = "FILE")]
    file_password_file: Option<PathBuf>,
    /// Which form to write
    #[arg(long, value_enum, default_value = "cxf")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Credential Exchange Format in an age file, which Passloom imports and `age -d` opens
    Cxf,
    /// Bitwarden's password-protected JSON
    Bitwarden,
}

impl Import {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let report = self.import(cx)?;
        if let Some(error) = &report.upload_error {
            note!(
                "{}",
                upload_warning(
                    "The passkeys are stored here, but not backed up yet.",
                    error
                )
            );
        }
        let value = json!({
            "format": report.format,
            "imported": report.imported,
            "duplicates": report.duplicates,
            "other_entries": report.other_entries,
            "skipped": remarks_json(&report.skipped),
            "remarks": remarks_json(&report.remarks),
            "plain_text": report.plain_text,
            "dry_run": self.dry_run,
            "uploaded": !self.dry_run && report.upload_error.is_none(),
        });
        cx.result(value, || {
            let mut words = remarks::import_summary(&report, self.dry_run)
                + &listed(&report.skipped, &report.remarks);
            if report.plain_text {
                words += &format!(
                    "\n\n{DELETE_THE_SOURCE}\n  {}",
                    printable(&self.file.to_string_lossy())
                );
            }
            words
        })
    }

    /// At the keyboard, asks for the file's password once it turns out to have one, and forgives
    /// two slips.
    fn import(&self, cx: &Context) -> Result<Imported> {
        std::fs::metadata(&self.file).map_err(AppError::unreadable(&self.file))?;
        let mut password = self
            .file_password_file
            .as_deref()
            .map(secrets::read_text)
            .transpose()?;
        let key_file = self
            .key_file
            .as_deref()
            .map(secrets::read_key_file)
            .transpose()?;
        let (client, mut tries) = (cx.unlock()?, 0..3);
        loop {
            let mut options = ImportOptions::default();
            options.file_password = password.as_deref().map(String::as_str);
            options.key_file = key_file.as_deref().map(Vec::as_slice);
            (options.dry_run, options.assume_device_bound) =
                (self.dry_run, self.assume_device_bound);
            use ImportError::{FilePasswordNeeded, WrongDatabaseKey, WrongFilePassword};
            match client.import(&self.file, options) {
                Err(Error::BadImport(
                    error @ (FilePasswordNeeded | WrongFilePassword | WrongDatabaseKey),
                )) if self.file_password_file.is_none()
                    && terminal::is_present()
                    && tries.next().is_some() =>
                {
                    note!("{error}");
                    password = Some(cx.passwords.typed("The file's password")?);
                }
                outcome => return Ok(outcome?),
            }
        }
    }
}

impl Export {
    pub(super) fn run(&self, cx: &Context) -> Result {
        if self.file.symlink_metadata().is_ok() {
            return Err(Error::FileExists.into());
        }
        let client = super::devices::refreshed(cx)?;
        if self.file_password_file.is_none() && terminal::is_present() {
            note!(
                "The export is encrypted under a password of its own. Whoever has both has your \
                 passkeys."
            );
        }
        let file_password =
            cx.passwords
                .chosen_text(self.file_password_file.as_deref(), &[], INSTEAD)?;
        let format = match self.format {
            Format::Cxf => ExportFormat::Cxf,
            Format::Bitwarden => ExportFormat::Bitwarden,
        };
        let report = client.export(&self.file, format, &cx.passwords.current()?, &file_password)?;
        if report.notice_error.is_some() {
            note!("Your other devices will be told of this export at the next sync.");
        }
        let (skipped, remarks) = (remarks_json(&report.skipped), remarks_json(&report.remarks));
        cx.result(
            json!({"exported": report.exported, "skipped": skipped, "remarks": remarks}),
            || {
                let (passkeys, file) = (
                    count(report.exported, "passkey"),
                    printable(&self.file.to_string_lossy()),
                );
                format!(
                    "Exported {passkeys} to {file}.{}",
                    listed(&report.skipped, &report.remarks)
                )
            },
        )
    }
}

fn remarks_json(remarks: &[Remark]) -> Value {
    let one = |remark: &Remark| json!({"name": remark.name, "reason": remark.reason.to_string(), "code": remark.reason.code()});
    remarks.iter().map(one).collect()
}

fn listed(skipped: &[Remark], others: &[Remark]) -> String {
    let group =
        |(heading, names): (String, Vec<&str>)| format!("\n\n{heading}\n  {}", names.join("\n  "));
    remarks::grouped(skipped, others)
        .into_iter()
        .map(group)
        .collect()
}
