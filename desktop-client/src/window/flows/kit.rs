//! Checking and replacing the recovery kit.

use super::app::{App, done, then};
use super::form::Form;
use super::kit_page;
use super::sidebar::Tab;
use super::vault::Vault;
use crate::output::moment;
use crate::window::widgets::Tone;
use passloom_core::KitReplacement;

pub(super) fn check(vault: &Vault) -> Form {
    let mut form = Form::new("Check your recovery kit");
    form.say("See that the kit you keep is the one that works. This does not use it up.");
    form.kit();
    let (client, vault) = (vault.client.clone(), vault.clone());
    form.link("I do not have the current kit", move |app| {
        app.go(replace(&vault, false))
    });
    form.action("Check", move |filled| {
        let (kit, synced) = (filled.kit()?, client.sync());
        client.check_kit(&kit)?;
        done(match synced {
            Ok(_) => "This is your account’s current kit. Keep it safe.",
            Err(_) => {
                "This was your account’s kit at the last sync. Check again when the server answers."
            }
        })
    })
}

pub(super) fn replace(vault: &Vault, has_old: bool) -> Form {
    let mut form = Form::new(if has_old {
        "Replace your recovery kit"
    } else {
        "Replace a lost recovery kit"
    });
    if has_old {
        form.say("The old kit then no longer logs in.");
        form.kit();
        let vault = vault.clone();
        form.link("I have lost my kit", move |app| {
            app.go(replace(&vault, false))
        });
    } else {
        form.say(
            "Without the old kit this takes 72 hours. All your devices and mail addresses are \
             told, and any device can cancel. Then come back to this screen on this device.",
        );
    }
    let (password, vault) = (form.secret("Password"), vault.clone());
    let place = form.kit_place();
    form.action("Replace the kit", move |filled| {
        let (old, path) = (
            has_old.then(|| filled.kit()).transpose()?,
            filled.path(place),
        );
        match vault
            .client
            .replace_kit(&filled.password(password), old.as_ref(), |kit| {
                kit.save(path)
            })? {
            KitReplacement::WaitUntil(time) => then(move |app| {
                app.back();
                app.tell(
                    Tone::Accent,
                    format!(
                        "Do this again after {}, and within a week of that.",
                        moment(time)
                    ),
                );
            }),
            _ => kit_page::after(
                vault.clone(),
                path,
                Tab::Settings,
                "The old kit no longer logs in. Destroy it.".into(),
            ),
        }
    })
}

pub(super) fn cancel_request(app: &mut App, vault: &Vault) {
    let client = vault.client.clone();
    app.run(move || {
        client.cancel_kit_request()?;
        done("The request is cancelled. If it was not yours, remove the device that made it.")
    });
}
