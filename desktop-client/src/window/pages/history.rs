//! What has happened to the account, newest first.

use super::Page;
use super::app::App;
use super::vault::Vault;
use crate::output::moment;
use crate::window::theme::regular;
use crate::window::widgets::{button, column, fact, quiet};
use eframe::egui::Ui;

const PAGE: usize = 50;

#[derive(Default)]
pub(super) struct History {
    older: usize,
}

impl Page for History {
    fn show(&mut self, ui: &mut Ui, app: &mut App, vault: &Vault) {
        column(ui, f32::INFINITY, |ui| {
            ui.heading("History");
            let advice =
                "If any of this was not you: check your devices, change your password, and tell";
            quiet(ui, &format!("{advice} {}.", app.contact()));
            let history = &vault.view().history;
            for event in history.iter().rev().take(PAGE + self.older) {
                ui.separator();
                let source = if event.verified {
                    "signed, and checked by this device"
                } else {
                    "as your server reports it"
                };
                fact(
                    ui,
                    &format!("{} · {source}", moment(event.time)),
                    &event.text,
                    regular(),
                );
            }
            if history.len() > PAGE + self.older && button(ui, "Show older") {
                self.older += PAGE;
            }
        });
    }
}
