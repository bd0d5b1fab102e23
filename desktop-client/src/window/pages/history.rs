//! What has happened to the account, newest first.

use crate::output::moment;
use crate::text::text;
use crate::window::shell::state::{Page, State};
use crate::window::shell::vault::Vault;
use crate::window::widgets::containers::column;
use crate::window::widgets::controls::button;
use crate::window::widgets::labels::{fact, quiet};
use crate::window::widgets::theme::regular;
use eframe::egui::Ui;
use passloom_core::Notice;

/// How many events are shown at first, and how many more with each press of “Show older”.
const BATCH: usize = 50;

pub(crate) struct HistoryPage {
    shown_count: usize,
}

impl Default for HistoryPage {
    fn default() -> Self {
        Self { shown_count: BATCH }
    }
}

impl Page for HistoryPage {
    fn show(&mut self, ui: &mut Ui, state: &mut State, vault: &Vault) {
        column(ui, f32::INFINITY, |ui| {
            ui.heading(text!("window-history-title"));
            quiet(
                ui,
                &text!("window-history-advice", contact = state.contact()),
            );

            let history = &vault.snapshot().history;
            for event in history.iter().rev().take(self.shown_count) {
                ui.separator();
                fact(ui, &time_and_source(event), &event.text, regular());
            }
            if history.len() > self.shown_count && button(ui, &text!("window-history-older")) {
                self.shown_count += BATCH;
            }
        });
    }
}

/// The server could invent an event that is not signed, so each says where it comes from.
fn time_and_source(event: &Notice) -> String {
    let time = moment(event.time);
    if event.verified {
        text!("window-history-verified", time = time)
    } else {
        text!("window-history-reported", time = time)
    }
}
