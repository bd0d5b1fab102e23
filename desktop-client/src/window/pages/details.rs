//! One passkey: whose it is, where it is, and what can be done with it.

use super::app::{App, Then, then};
use super::form::Form;
use super::share;
use super::vault::Vault;
use crate::error::Result;
use crate::output::day;
use crate::remarks;
use crate::window::field::Field;
use crate::window::theme::{bold, regular};
use crate::window::widgets::{Tone, button, callout, column, fact, primary, whole};
use eframe::egui::Ui;
use passloom_core::{Client, Edited, Error, PasskeyInfo, PasskeyState, printable};

/// What a list says of a passkey that needs a look.
pub(super) fn flag(passkey: &PasskeyInfo) -> Option<(Tone, &'static str)> {
    match passkey {
        PasskeyInfo { exposed: true, .. } => Some((Tone::Danger, "Exposed")),
        PasskeyInfo {
            state: PasskeyState::Replaced,
            ..
        } => Some((Tone::Accent, "Replaced")),
        PasskeyInfo { hidden: true, .. } => Some((Tone::Warning, "Hidden")),
        PasskeyInfo {
            backup_eligible: false,
            ..
        } => Some((Tone::Accent, "This device only")),
        PasskeyInfo {
            backup_state: false,
            state: PasskeyState::Live,
            ..
        } => Some((Tone::Warning, "Not backed up")),
        _ => None,
    }
}

pub(super) fn show(ui: &mut Ui, app: &mut App, vault: &Vault, passkey: &PasskeyInfo) {
    column(ui, 560.0, |ui| {
        ui.add_space(-8.0);
        whole(ui, &printable(&passkey.rp_id), bold(22.0));
        if passkey.exposed {
            exposed(ui, app, vault, passkey);
        }
        if let Some((tone, words)) = condition(passkey) {
            callout(ui, tone, &words);
        }
        let backup = match (
            passkey.backup_eligible,
            passkey.backup_state,
            passkey.pending,
        ) {
            (false, ..) => "None. It never leaves this device.",
            (_, false, _) => "Not backed up. Your server may not have it.",
            (_, true, true) => "Backed up. Your last change is still to be sent.",
            (_, true, false) => "Backed up on your server",
        };
        for (name, value) in [
            ("Your name for it", passkey.label.as_str()),
            ("Account", &passkey.user_name),
            (
                "Name at the site",
                if passkey.display_name == passkey.user_name {
                    ""
                } else {
                    &passkey.display_name
                },
            ),
            ("Backup", backup),
            ("On these devices", &passkey.devices.join(", ")),
            (
                "Made",
                &format!("{} ({})", day(passkey.created), passkey.created_on),
            ),
        ] {
            if !value.is_empty() {
                fact(ui, name, &printable(value), regular());
            }
        }
        if !passkey.shares.is_empty() {
            let line = |share| printable(&remarks::shared(share).replacen("shared", "Shared", 1));
            fact(
                ui,
                "Copies",
                &passkey
                    .shares
                    .iter()
                    .map(line)
                    .collect::<Vec<_>>()
                    .join("\n"),
                regular(),
            );
        }
        ui.add_space(4.0);
        ui.horizontal_wrapped(|ui| actions(ui, app, vault, passkey));
    });
}

fn condition(passkey: &PasskeyInfo) -> Option<(Tone, String)> {
    Some(match (passkey.state, passkey.expires) {
        (PasskeyState::Replaced, _) => (
            Tone::Accent,
            "A newer passkey took its place. It stays here in case the site still asks for it."
                .into(),
        ),
        _ if passkey.deletion_in_doubt => (
            Tone::Warning,
            "A removed device could have deleted it. It stays in the trash until you decide."
                .into(),
        ),
        (_, Some(expires)) => (
            Tone::Accent,
            format!(
                "It stays in the trash until {}, and is then gone.",
                day(expires)
            ),
        ),
        _ if passkey.hidden => (
            Tone::Warning,
            "Its site says that it no longer accepts it, so Passloom does not offer it.".into(),
        ),
        _ => return None,
    })
}

fn exposed(ui: &mut Ui, app: &mut App, vault: &Vault, passkey: &PasskeyInfo) {
    let steps = "A removed device could have read this passkey. If that device was lost or \
                 stolen:\n1. Sign in to the site, and make a new passkey.\n2. Remove the old one \
                 in the site’s settings.";
    callout(ui, Tone::Danger, steps);
    ui.horizontal_wrapped(|ui| {
        if primary(ui, Tone::Accent, "I have done both") && !app.job.is_running() {
            app.go(destroy(vault, passkey));
        }
        if button(ui, "Copy address") {
            ui.ctx().copy_text(format!("https://{}", passkey.rp_id));
        }
    });
}

fn actions(ui: &mut Ui, app: &mut App, vault: &Vault, passkey: &PasskeyInfo) {
    let is_live = passkey.state == PasskeyState::Live;
    let edit = |app: &mut App,
                change: fn(&Client, &[u8]) -> Result<Edited, Error>,
                outcome: &'static str| {
        let (client, id) = (vault.client.clone(), passkey.credential_id.clone());
        app.run(move || report(change(&client, &id)?, outcome));
    };
    if (!is_live || passkey.hidden)
        && button(ui, if is_live { "Offer it again" } else { "Restore" })
    {
        edit(app, Client::restore, "is in use again");
    }
    if is_live && button(ui, "Rename") && !app.job.is_running() {
        app.go(rename(vault, passkey));
    }
    if is_live && passkey.backup_eligible && button(ui, "Share…") && !app.job.is_running() {
        app.go(share::give(vault, passkey));
    }
    if is_live && button(ui, "Delete") {
        edit(app, Client::delete, "is in the trash for 30 days");
    }
    if !is_live && button(ui, "Delete for good…") && !app.job.is_running() {
        app.go(destroy(vault, passkey));
    }
}

fn rename(vault: &Vault, passkey: &PasskeyInfo) -> Form {
    let mut form = Form::new("Rename this passkey");
    form.say(format!(
        "Only you see this name for {}. Leave it empty for none.",
        name(passkey)
    ));
    let mut field = Field::new("Name", "Such as “Work mail”");
    field.text.push_str(&passkey.label);
    let (label, client, id) = (
        form.optional(field),
        vault.client.clone(),
        passkey.credential_id.clone(),
    );
    form.action("Save", move |filled| {
        report(client.rename(&id, filled[label].trim())?, "is renamed")
    })
}

fn destroy(vault: &Vault, passkey: &PasskeyInfo) -> Form {
    let mut form = Form::new("Delete this passkey for good?");
    form.say(format!(
        "The passkey for {}, made {}, will never sign in again.",
        name(passkey),
        day(passkey.created)
    ));
    form.warn("Be sure that you have another way to sign in to this site.");
    let (client, id, is_live) = (
        vault.client.clone(),
        passkey.credential_id.clone(),
        passkey.state == PasskeyState::Live,
    );
    let form = form.action("Delete for good", move |_| {
        if is_live {
            client.delete(&id)?;
        }
        report(
            client.purge(&id)?,
            "is gone from this device. Your other devices keep it in their trash for 30 days",
        )
    });
    form.dangerous()
}

fn report(edited: Edited, outcome: &str) -> Result<Then> {
    let words = format!("The passkey for {} {outcome}.", name(&edited.before));
    then(move |app| {
        app.back();
        match edited.upload_error {
            None => app.tell(Tone::Good, words),
            Some(_) => app.tell(
                Tone::Warning,
                words + " Your server does not have this change yet.",
            ),
        }
    })
}

pub(super) fn name(passkey: &PasskeyInfo) -> String {
    printable(&format!("“{}” at {}", passkey.user_name, passkey.rp_id))
}
