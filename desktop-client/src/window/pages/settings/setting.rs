//! One row of the settings page.

use crate::window::shell::navigation::Action;
use crate::window::shell::state::State;
use crate::window::widgets::controls::button_row;
use eframe::egui::Ui;

/// Each of a row's buttons requests an action.
pub(super) struct Setting {
    title: String,
    detail: String,
    buttons: Vec<(String, Action)>,
}

impl Setting {
    pub(super) fn new(title: String, detail: String) -> Self {
        Self {
            title,
            detail,
            buttons: Vec::new(),
        }
    }

    pub(super) fn button(mut self, label: String, action: Action) -> Self {
        self.buttons.push((label, action));
        self
    }

    pub(super) fn show(self, ui: &mut Ui, state: &mut State) {
        if let Some(action) = button_row(ui, &self.title, &self.detail, self.buttons) {
            state.request(action);
        }
    }
}
