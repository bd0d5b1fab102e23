//! An authenticator app, as a second factor for recovery.

use super::app::{done, then};
use super::form::Form;
use super::vault::Vault;
use crate::window::qr::Qr;
use crate::window::theme::TEXT;
use crate::window::widgets::{button, card, fact};
use eframe::egui::FontId;
use passloom_core::{Client, Password};
use zeroize::Zeroizing;

pub(super) fn add(vault: &Vault) -> Form {
    let mut form = Form::new("Add an authenticator app");
    form.say(
        "Together with your recovery kit, it gets you back in if you forget your password and \
         lose your devices.",
    );
    let (password, client) = (form.secret("Password"), vault.client.clone());
    form.action("Show the code", move |filled| {
        let (client, password) = (client.clone(), filled.password(password));
        let link = client.start_totp(&password)?;
        then(|app| app.go(confirm(client, password, link)))
    })
}

fn confirm(client: Client, password: Password, link: Zeroizing<String>) -> Form {
    let mut form = Form::new("Scan this with your app");
    let qr = Qr::of(&link);
    form.draw(move |ui, _| {
        card(ui, |ui| {
            ui.horizontal_top(|ui| {
                qr.show(ui, 250.0);
                ui.vertical(|ui| {
                    let key = link
                        .split(['?', '&'])
                        .find_map(|pair| pair.strip_prefix("secret="))
                        .unwrap_or_default();
                    fact(ui, "Or give it this key", key, FontId::monospace(TEXT));
                    if button(ui, "Copy the key") {
                        ui.ctx().copy_text(key.into());
                    }
                });
            });
        });
    });
    let digits = form.text("The six digits that it shows", "");
    form.action("Add the app", move |filled| {
        client.confirm_totp(&password, &filled[digits])?;
        done("The authenticator app is added.")
    })
}

pub(super) fn remove(vault: &Vault) -> Form {
    let mut form = Form::new("Remove the authenticator app?");
    form.say("It can then no longer help you get back in.");
    let (password, client) = (form.secret("Password"), vault.client.clone());
    form.action("Remove the app", move |filled| {
        client.remove_totp(&filled.password(password))?;
        done("The authenticator app is removed.")
    })
}
