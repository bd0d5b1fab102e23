//! Setting up the browser. Passloom installs its own half, and says how to add the extension.

use crate::text::text;
use crate::window::shell::form::Form;
use crate::window::shell::navigation::Action;
use crate::window::shell::state::{State, then};
use crate::window::shell::vault::Vault;
use crate::window::widgets::containers::card;
use crate::window::widgets::controls::link;
use crate::window::widgets::labels::wrapped;
use crate::window::widgets::theme::{TEXT, bold};
use eframe::egui::{FontId, Ui};
use passloom_core::printable;

pub(crate) fn start(state: &mut State, vault: &Vault) {
    let home = state.device.home.clone();
    let vault = vault.clone();
    state.run(move || {
        let installed = crate::browser::install(&home, &[])?;
        let chromium_folder = installed.chromium;
        let firefox_manifest = installed.firefox + "/manifest.json";
        then(move |state| {
            state.open_screen(instructions(&vault, chromium_folder, firefox_manifest))
        })
    });
}

fn instructions(vault: &Vault, chromium_folder: String, firefox_manifest: String) -> Form {
    let mut form = Form::new(text!("window-browser-title"));
    form.paragraph(text!("window-browser-intro"));
    form.custom(move |ui, _| {
        show_browser(
            ui,
            &text!("window-browser-chromium"),
            &text!("window-browser-chromium-steps"),
            &chromium_folder,
        );
        show_browser(
            ui,
            &text!("window-browser-firefox"),
            &text!("window-browser-firefox-steps"),
            &firefox_manifest,
        );
    });

    if !vault.snapshot().has_pin {
        form.link(text!("window-browser-next-pin"), |state| {
            state.request(Action::SetPin)
        });
    }
    form.rename_back_button(text!("window-done"));
    form
}

fn show_browser(ui: &mut Ui, name: &str, steps: &str, path: &str) {
    card(ui, |ui| {
        wrapped(ui, name, bold(18.0));
        ui.label(steps);
        wrapped(ui, &printable(path), FontId::monospace(TEXT));
        if link(ui, &text!("window-browser-copy-path")) {
            ui.ctx().copy_text(path.to_owned());
        }
    });
}
