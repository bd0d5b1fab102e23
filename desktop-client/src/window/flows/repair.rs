//! The ways on when syncing has stopped: repair, a new login, a new account, or an empty device.

use super::app::{App, done, then};
use super::device::{News, Typist};
use super::form::Form;
use super::kit_page;
use super::sidebar::Tab;
use super::vault::Vault;
use crate::output::count;
use passloom_core::{LinkKind, check_name};

pub(super) fn check(app: &mut App, vault: &Vault) {
    let client = vault.client.clone();
    app.run(move || {
        client.sync_everything()?;
        done("Your server has every synced passkey, and none was altered.")
    });
}

pub(super) fn repair(app: &mut App, vault: &Vault) {
    let client = vault.client.clone();
    app.run(move || {
        client.repair()?;
        done("Repaired. This device and the server agree again.")
    });
}

pub(super) fn log_in(vault: &Vault) -> Form {
    let mut form = Form::new("Log in again");
    form.say("Your server needs your password to go on syncing.");
    let (password, client) = (form.secret("Password"), vault.client.clone());
    form.action("Log in", move |filled| {
        Typist::with(Some(filled.password(password)), || client.sync())?;
        done("You are logged in, and in sync.")
    })
}

pub(super) fn move_away(vault: &Vault) -> Form {
    let mut form = Form::new("Move to a new account");
    form.say(
        "For when your server is gone or cannot be trusted. The passkeys on this device go to a \
         new account with a new recovery kit, and this device stops syncing with the old one.",
    );
    let link = form.text("Invitation link", "From whoever runs the new server");
    let account = form.text("A name for the account", "Such as your first name");
    let password = form.secret("Password");
    let place = form.kit_place();
    let vault = vault.clone();
    form.action("Move my passkeys", move |filled| {
        let (link, account, path) = (&filled[link], &filled[account], filled.path(place));
        LinkKind::SignUp.check(link).and(check_name(account))?;
        vault
            .client
            .move_to(link, account, &filled.password(password), None, |kit| {
                kit.save(path)
            })?;
        let words = "Your passkeys have moved. Add each of your other devices again: it brings \
                     its own passkeys along.";
        kit_page::after(vault.clone(), path, Tab::Devices, words.into())
    })
}

pub(super) fn erase(vault: &Vault) -> Form {
    let (view, client) = (vault.view(), vault.client.clone());
    let mut form = Form::new("Erase this device?");
    let only_here = view
        .live
        .iter()
        .filter(|passkey| !passkey.backup_state)
        .count();
    if only_here > 0 {
        form.warn(format!(
            "{} may exist nowhere else.",
            count(only_here, "passkey")
        ));
    }
    form.agree(format!(
        "Destroy {} on this device for good",
        count(view.live.len() + view.trash.len(), "passkey")
    ));
    let password = form.secret("Password");
    let form = form.action("Erase", move |filled| {
        client.clone().erase(&filled.password(password))?;
        filled.device.tell_agent(News::Lock);
        then(|app| {
            app.is_set_up = false;
            app.close_vault();
            app.notices.clear();
        })
    });
    form.dangerous()
}
