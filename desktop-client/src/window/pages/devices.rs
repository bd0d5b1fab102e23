//! The account's devices.

use super::app::App;
use super::settings::item;
use super::vault::Vault;
use super::{Page, pair, removal};
use crate::output::day;
use crate::window::widgets::{Tone, card, column, primary, quiet};
use eframe::egui::Ui;

pub(super) struct Devices;

impl Page for Devices {
    fn show(&mut self, ui: &mut Ui, app: &mut App, vault: &Vault) {
        column(ui, f32::INFINITY, |ui| {
            ui.heading("Devices");
            quiet(
                ui,
                "Each of these has your synced passkeys. Remove any that is lost, or that you do \
                 not know.",
            );
            if primary(ui, Tone::Accent, "Add a device") && !app.job.is_running() {
                app.go(pair::screen(vault));
            }
            ui.add_space(4.0);
            for device in &vault.view().devices {
                let which = if device.is_this_device {
                    "This device. "
                } else {
                    ""
                };
                let by = device
                    .added_by
                    .as_ref()
                    .map_or_else(String::new, |adder| format!(" by {adder}"));
                let detail = format!("{which}Added {}{by}.", day(device.added));
                if card(ui, |ui| item(ui, &device.name, &detail, &["Remove…"])).is_some() {
                    let (client, id) = (vault.client.clone(), device.id.clone());
                    app.run(move || removal::plan(client, &id, None));
                }
            }
        });
    }
}
