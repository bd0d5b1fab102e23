//! Setting up the browser: Passloom does its half, and says how to do the other.

use super::app::{App, then};
use super::form::Form;
use super::password;
use super::vault::Vault;
use crate::window::theme::{TEXT, bold};
use crate::window::widgets::{card, link, whole};
use eframe::egui::FontId;
use passloom_core::printable;

pub(super) fn set_up(app: &mut App, vault: &Vault) {
    let (home, vault) = (app.device.home.clone(), vault.clone());
    app.run(move || {
        let installed = crate::browser::install(&home, &[])?;
        then(move |app| {
            app.go(screen(
                &vault,
                installed.chromium,
                installed.firefox + "/manifest.json",
            ))
        })
    });
}

fn screen(vault: &Vault, chromium: String, firefox: String) -> Form {
    let mut form = Form::new("Add Passloom to your browser");
    form.say("Passloom is ready for your browser. Only you can add its extension there.");
    let browsers = [
        (
            "Chromium, Chrome, Brave or Edge",
            "Go to chrome://extensions, switch on “Developer mode”, press “Load unpacked” and \
             choose this folder:",
            chromium,
        ),
        (
            "Firefox",
            "Go to about:debugging, press “This Firefox”, then “Load Temporary Add-on”, and \
             choose this file. Firefox forgets it each time that it closes.",
            firefox,
        ),
    ];
    form.draw(move |ui, _| {
        for (name, steps, path) in &browsers {
            card(ui, |ui| {
                whole(ui, name, bold(18.0));
                ui.label(*steps);
                whole(ui, &printable(path), FontId::monospace(TEXT));
                if link(ui, "Copy") {
                    ui.ctx().copy_text(path.clone());
                }
            });
        }
    });
    if !vault.view().has_pin {
        let vault = vault.clone();
        form.link("Next: choose a PIN, for quicker sign-ins", move |app| {
            app.go(password::set_pin(&vault))
        });
    }
    form.back(Some("Done"))
}
