//! The ways in which passkeys come and go.

use crate::text::text;
use crate::window::shell::navigation::Action;
use crate::window::shell::state::{Page, State};
use crate::window::shell::vault::Vault;
use crate::window::widgets::containers::column;
use crate::window::widgets::controls::option;
use crate::window::widgets::labels::quiet;
use eframe::egui::Ui;

pub(crate) struct TransferPage;

impl Page for TransferPage {
    fn show(&mut self, ui: &mut Ui, state: &mut State, _: &Vault) {
        column(ui, f32::INFINITY, |ui| {
            ui.heading(text!("window-transfer-title"));
            quiet(ui, &text!("window-transfer-advice"));
            ui.add_space(4.0);

            let mut offer = |title: String, detail: String, action: Action| {
                if option(ui, &title, &detail) {
                    state.request(action);
                }
            };
            offer(
                text!("window-import-title"),
                text!("window-import-sources"),
                Action::Import(None),
            );
            offer(
                text!("window-export-title"),
                text!("window-transfer-export-detail"),
                Action::Export,
            );
            offer(
                text!("window-receive-title"),
                text!("window-transfer-receive-detail"),
                Action::ReceivePasskey,
            );
        });
    }
}
