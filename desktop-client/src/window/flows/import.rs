//! Importing: the file, its password if it has one, what would happen, and what did.

use super::app::{Then, then};
use super::files::{Wanted, shown};
use super::form::Form;
use super::path_field::PathField;
use super::remark_list::RemarkList;
use super::sidebar::Tab;
use super::vault::Vault;
use crate::error::{AppError, Result};
use crate::remarks::{DELETE_THE_SOURCE, import_summary};
use crate::secrets::read_key_file;
use crate::window::field::Field;
use crate::window::widgets::{Tone, checkbox};
use passloom_core::ImportError::{FilePasswordNeeded, WrongDatabaseKey, WrongFilePassword};
use passloom_core::{Client, Error, ImportOptions, Imported, Reason};
use std::path::PathBuf;
use std::sync::Arc;
use zeroize::Zeroizing;

pub(super) const TITLE: &str = "Import passkeys";
pub(super) const SOURCES: &str = "From Bitwarden, KeePassXC, Proton Pass or another app.";

/// What the user has said so far.
#[derive(Clone)]
struct Source {
    client: Client,
    path: PathBuf,
    password: Option<Zeroizing<String>>,
    key_file: Option<Arc<Zeroizing<Vec<u8>>>>,
    assume_device_bound: bool,
}

pub(super) fn screen(vault: &Vault, dropped: Option<PathBuf>) -> Form {
    let mut form = Form::new(TITLE);
    form.say(
        "First export them from your other app. Passloom reads Bitwarden’s JSON, Proton Pass’s \
         zip, KeePassXC’s database or .passkey files, Credential Exchange files, and its own \
         exports.",
    );
    let mut field = PathField::existing("File or folder", Wanted::Either);
    dropped.into_iter().for_each(|path| field.choose(path));
    let (path, client) = (form.path(field), vault.client.clone());
    form.say("You see what is in it before anything changes.");
    form.lengthy().action("Continue", move |filled| {
        let (client, path) = (client.clone(), filled.path(path).to_owned());
        let source = Source {
            client,
            path,
            password: None,
            key_file: None,
            assume_device_bound: false,
        };
        match source.clone().rehearse() {
            Err(AppError::Core(Error::BadImport(FilePasswordNeeded))) => {
                then(|app| app.go(unlock(source)))
            }
            outcome => outcome,
        }
    })
}

fn unlock(source: Source) -> Form {
    let mut form = Form::new("This file is locked");
    form.say(format!(
        "Type the password that was chosen for {}.",
        shown(&source.path)
    ));
    let password = form.optional(Field::secret("The file’s password"));
    let key_file = form.optional_path(PathField::existing("Key file", Wanted::File));
    form.say("Only some KeePassXC databases have a key file. If yours has none, leave that empty.");
    form.lengthy().action("Open", move |filled| {
        let key_file =
            (!filled[key_file].trim().is_empty()).then(|| read_key_file(filled.path(key_file)));
        let (password, key_file) = (
            Some(filled[password].to_owned().into()),
            key_file.transpose()?.map(Arc::new),
        );
        Source {
            password,
            key_file,
            ..source.clone()
        }
        .rehearse()
    })
}

impl Source {
    fn rehearse(self) -> Result<Then> {
        let (report, remarks) = self.import(true)?;
        then(move |app| app.go(preview(self, &report, remarks)))
    }

    fn import(&self, dry_run: bool) -> Result<(Imported, RemarkList)> {
        let mut options = ImportOptions::default();
        options.file_password = self.password.as_deref().map(String::as_str);
        options.key_file = self.key_file.as_deref().map(|key| key.as_slice());
        (options.dry_run, options.assume_device_bound) = (dry_run, self.assume_device_bound);
        let report = self.client.import(&self.path, options)?;
        let remarks = RemarkList::of(&report.skipped, &report.remarks);
        Ok((report, remarks))
    }
}

fn preview(source: Source, report: &Imported, remarks: RemarkList) -> Form {
    // One that is here already may still bring a higher count of its sign-ins.
    let is_of_use = report.imported + report.duplicates > 0;
    let mut form = Form::new(match report.imported {
        0 if is_of_use => "These passkeys are here already",
        0 => "Nothing to import",
        _ => "Import these passkeys?",
    });
    form.announce(Tone::Accent, import_summary(report, true));
    remarks.add_to(&mut form);
    if source.assume_device_bound
        || report
            .remarks
            .iter()
            .any(|remark| remark.reason == Reason::AssumedSynced)
    {
        let source = source.clone();
        form.draw(move |ui, app| {
            let mut assume_device_bound = source.assume_device_bound;
            let words =
                "Where the file does not say, take them as device-bound: on this device only";
            if checkbox(ui, &mut assume_device_bound, words) {
                let source = Source {
                    assume_device_bound,
                    ..source.clone()
                };
                app.run_lengthy(|| source.rehearse());
            }
        });
    }
    let is_locked = |reason| {
        matches!(
            reason,
            Reason::File(FilePasswordNeeded | WrongFilePassword | WrongDatabaseKey)
        )
    };
    if report.skipped.iter().any(|remark| is_locked(remark.reason)) {
        let source = source.clone();
        form.link("Type a password for the locked files", move |app| {
            app.go(unlock(source.clone()))
        });
    }
    let form = form.lengthy();
    if !is_of_use {
        return form;
    }
    let form = form.action("Import", move |_| {
        let ((report, remarks), path) = (source.import(false)?, shown(&source.path));
        then(move |app| app.go(outcome(&path, &report, remarks)))
    });
    form.deliberate()
}

fn outcome(path: &str, report: &Imported, remarks: RemarkList) -> Form {
    let mut form = Form::new("The import is done");
    form.announce(Tone::Good, import_summary(report, false));
    if let Some(error) = &report.upload_error {
        let cause = if *error == Error::Cancelled {
            String::new()
        } else {
            format!(" {error}")
        };
        form.warn(format!(
            "They are stored here, but not all backed up yet. Passloom keeps trying.{cause}"
        ));
    }
    if report.plain_text {
        form.warn(format!("{DELETE_THE_SOURCE}\nIt is {path}"));
    }
    remarks.add_to(&mut form);
    form.back(None)
        .action("Show my passkeys", |_| then(|app| app.open(Tab::Passkeys)))
        .deliberate()
}
