//! The ways in which passkeys come and go.

use super::app::App;
use super::form::Opener;
use super::vault::Vault;
use super::{Page, export, import, share};
use crate::window::widgets::{column, option, quiet};
use eframe::egui::Ui;

pub(super) struct Transfer;

impl Page for Transfer {
    fn show(&mut self, ui: &mut Ui, app: &mut App, vault: &Vault) {
        let ways: [(&str, &str, Opener); 3] = [
            (import::TITLE, import::SOURCES, |vault| {
                import::screen(vault, None)
            }),
            (
                export::TITLE,
                "Save them in a locked file, to keep or to take to another app.",
                export::screen,
            ),
            (
                "Receive a passkey",
                "Someone is sharing one with you, and gave you a link or a code.",
                share::receive,
            ),
        ];
        column(ui, f32::INFINITY, |ui| {
            ui.heading("Transfer");
            quiet(
                ui,
                "To give someone a copy of one passkey, pick it under “Passkeys” and press \
                 “Share…”.",
            );
            ui.add_space(4.0);
            for (title, detail, form) in ways {
                if option(ui, title, detail) && !app.job.is_running() {
                    app.go(form(vault));
                }
            }
        });
    }
}
