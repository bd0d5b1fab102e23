//! The passkeys in use, or those in the trash, with a search.

use super::backup_alert::BackupAlert;
use super::list::PasskeyList;
use crate::text::text;
use crate::window::shell::job::KeyedJob;
use crate::window::shell::navigation::Action;
use crate::window::shell::state::{Page, State};
use crate::window::shell::vault::{Passkeys, Vault};
use crate::window::widgets::containers::column;
use crate::window::widgets::controls::option;
use crate::window::widgets::field::Field;
use crate::window::widgets::keyboard::{is_escape_pressed, take_shortcut};
use crate::window::widgets::labels::empty_state;
use eframe::egui::{Align, Frame, Key, Layout, Margin, Modifiers, Ui, vec2};

pub(crate) struct PasskeysPage {
    is_trash: bool,
    search_field: Field,
    search: KeyedJob<SearchKey, SearchResult>,
    /// The query whose result the list shows. It is `None` until the first search has ended.
    shown_query: Option<String>,
    backup_alert: BackupAlert,
    list: PasskeyList,
}

#[derive(PartialEq)]
struct SearchKey {
    snapshot_number: u64,
    query: String,
}

struct SearchResult {
    query: String,
    passkeys: Passkeys,
}

impl Page for PasskeysPage {
    fn show(&mut self, ui: &mut Ui, state: &mut State, vault: &Vault) {
        self.list.handle_keys(ui);
        if take_shortcut(ui, Modifiers::COMMAND, Key::F) {
            self.search_field.focus(ui);
        }
        if is_escape_pressed(ui) {
            self.search_field.take();
        }

        self.show_header(ui);
        if !self.is_trash {
            self.backup_alert.show(ui, state, vault);
        }
        self.search(ui, vault);

        let Some(query) = &self.shown_query else {
            return;
        };
        if !self.list.is_empty() {
            self.list.show(ui, state);
        } else if !query.is_empty() {
            empty_state(
                ui,
                &text!("window-search-no-match"),
                &text!("window-search-no-match-advice"),
            );
        } else if self.is_trash {
            empty_state(
                ui,
                &text!("window-trash-empty"),
                &text!("window-trash-empty-advice"),
            );
        } else if vault.snapshot().damaged == 0 {
            // If some passkeys cannot be read, it would be false to say that there are none.
            show_first_steps(ui, state);
        }
    }
}

impl PasskeysPage {
    pub(crate) fn live() -> Self {
        Self {
            is_trash: false,
            search_field: Field::with_hint(text!("window-search"), text!("window-search-hint")),
            search: KeyedJob::default(),
            shown_query: None,
            backup_alert: BackupAlert::default(),
            list: PasskeyList::default(),
        }
    }

    pub(crate) fn trash() -> Self {
        Self {
            is_trash: true,
            ..Self::live()
        }
    }

    fn show_header(&mut self, ui: &mut Ui) {
        let title = if self.is_trash {
            text!("window-trash-title")
        } else {
            text!("window-passkeys-title")
        };
        let frame = Frame::new().inner_margin(Margin {
            left: 28,
            right: 28,
            top: 20,
            bottom: 8,
        });
        frame.show(ui, |ui| {
            let size = vec2(ui.available_width(), 44.0);
            ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
                ui.heading(title);
                ui.add_space((ui.available_width() - 380.0).max(0.0));
                self.search_field.show_without_label(ui);
            });
        });
    }

    /// Searches again, on another thread, whenever the query or the vault has changed.
    fn search(&mut self, ui: &Ui, vault: &Vault) {
        let snapshot = vault.snapshot();
        let query = self.search_field.text.trim().to_owned();
        let key = SearchKey {
            snapshot_number: snapshot.number,
            query: query.clone(),
        };

        let is_trash = self.is_trash;
        let search = move || {
            let all = if is_trash {
                &snapshot.trash
            } else {
                &snapshot.live
            };
            let passkeys = all
                .iter()
                .filter(|passkey| query.is_empty() || passkey.matches(&query))
                .cloned()
                .collect();
            Ok(SearchResult { query, passkeys })
        };
        let Some(result) = self.search.poll(ui.ctx(), key, search) else {
            return;
        };

        if self.shown_query.as_ref() == Some(&result.query) {
            self.list.update(result.passkeys);
        } else {
            self.list.replace(result.passkeys);
            self.shown_query = Some(result.query);
        }
    }
}

fn show_first_steps(ui: &mut Ui, state: &mut State) {
    empty_state(
        ui,
        &text!("window-passkeys-empty"),
        &text!("window-passkeys-empty-advice"),
    );
    column(ui, 520.0, |ui| {
        let mut offer = |title: String, detail: String, action: Action| {
            if option(ui, &title, &detail) {
                state.request(action);
            }
        };
        offer(
            text!("window-first-step-browser"),
            text!("window-first-step-browser-detail"),
            Action::SetUpBrowser,
        );
        offer(
            text!("window-import-title"),
            text!("window-import-sources"),
            Action::Import(None),
        );
        offer(
            text!("window-first-step-device"),
            text!("window-first-step-device-detail"),
            Action::AddDevice,
        );
    });
}
