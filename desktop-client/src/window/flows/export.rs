//! Exporting: the form of the file, its place and its password, and what it lacks.

use super::app::then;
use super::files::shown;
use super::form::Form;
use super::path_field::PathField;
use super::remark_list::RemarkList;
use super::vault::Vault;
use crate::output::count;
use crate::window::widgets::Tone;
use passloom_core::{Client, ExportFormat, Exported};
use std::path::{Path, PathBuf};

pub(super) const TITLE: &str = "Export passkeys";

pub(super) fn screen(vault: &Vault) -> Form {
    let mut form = Form::new(TITLE);
    form.say("You get a file, locked with a password. What is it for?");
    for (format, title, detail) in [
        (
            ExportFormat::Cxf,
            "To keep, or for Passloom",
            "The standard form, Credential Exchange. Passloom reads it, and the free tool “age” \
             unlocks it.",
        ),
        (
            ExportFormat::Bitwarden,
            "For Bitwarden",
            "Bitwarden’s own form. It cannot hold every kind of passkey.",
        ),
    ] {
        let client = vault.client.clone();
        form.option(title, detail, move |app| {
            app.go(save(client.clone(), format))
        });
    }
    form
}

fn save(client: Client, format: ExportFormat) -> Form {
    let (title, ending) = if format == ExportFormat::Bitwarden {
        ("Export for Bitwarden", "json")
    } else {
        (TITLE, "age")
    };
    let mut form = Form::new(title);
    form.say(
        "Whoever has the file and its password has your passkeys. Your other devices are told of \
         the export.",
    );
    let password = form.secret("Your Passloom password");
    let file_password = form.new_secret("A new password for the file");
    form.say("Use at least 10 characters. Nobody can reset it.");
    let place = form.path(PathField::unused("Save as", move |folder| {
        unused_name(folder, ending)
    }));
    form.lengthy().action("Export", move |filled| {
        let path = filled.path(place).to_owned();
        let report = client.export(
            &path,
            format,
            &filled.password(password),
            &filled[file_password],
        )?;
        let remarks = RemarkList::of(&report.skipped, &report.remarks);
        then(move |app| app.go(outcome(&path, &report, remarks)))
    })
}

fn unused_name(folder: &Path, ending: &str) -> PathBuf {
    let paths = (1..1000).map(|number| match number {
        1 => folder.join(format!("passloom-export.{ending}")),
        number => folder.join(format!("passloom-export-{number}.{ending}")),
    });
    paths
        .into_iter()
        .find(|path| !path.exists())
        .unwrap_or_default()
}

fn outcome(path: &Path, report: &Exported, remarks: RemarkList) -> Form {
    let mut form = Form::new("The export is saved");
    let tone = if report.skipped.is_empty() {
        Tone::Good
    } else {
        Tone::Warning
    };
    form.announce(
        tone,
        format!(
            "Exported {} to {}",
            count(report.exported, "passkey"),
            shown(path)
        ),
    );
    if report.notice_error.is_some() {
        form.say("Your other devices will be told of this export at the next sync.");
    }
    remarks.add_to(&mut form);
    form.back(Some("Done"))
}
