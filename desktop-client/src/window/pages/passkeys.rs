//! The passkeys in use, or those in the trash, with a search.

use super::app::App;
use super::job::Derived;
use super::list::List;
use super::vault::{Passkeys, Vault};
use super::{Page, browser, import, pair};
use crate::window::field::Field;
use crate::window::widgets::{column, option, quiet, strong};
use eframe::egui::{Align, Frame, Key, Layout, Margin, Modifiers, Ui, vec2};

pub(super) struct Search {
    in_trash: bool,
    field: Field,
    found: Derived<(u64, String), (String, Passkeys)>,
    /// What the list was searched for. Nothing until it is first filled.
    searched: Option<String>,
    list: List,
}

impl Search {
    pub(super) fn new(in_trash: bool) -> Self {
        let field = Field::new("Search", "Search by site, account or name");
        Self {
            in_trash,
            field,
            found: Derived::default(),
            searched: None,
            list: List::default(),
        }
    }

    fn search(&mut self, ui: &Ui, vault: &Vault) {
        let (view, words, in_trash) = (
            vault.view(),
            self.field.text.trim().to_owned(),
            self.in_trash,
        );
        let key = (view.number, words.clone());
        let search = move || {
            let all = if in_trash { &view.trash } else { &view.live };
            let found = all
                .iter()
                .filter(|passkey| words.is_empty() || passkey.matches(&words))
                .cloned()
                .collect();
            Ok((words, found))
        };
        if let Some((words, found)) = self.found.follow(ui.ctx(), key, search) {
            self.list
                .replace(found, self.searched.as_ref() != Some(&words));
            self.searched = Some(words);
        }
    }
}

impl Page for Search {
    fn show(&mut self, ui: &mut Ui, app: &mut App, vault: &Vault) {
        self.list.take_keys(ui);
        if ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::F)) {
            self.field.focus(ui);
        }
        if ui.input(|input| input.key_pressed(Key::Escape)) {
            self.field.take();
        }
        Frame::new()
            .inner_margin(Margin {
                left: 28,
                right: 28,
                top: 20,
                bottom: 8,
            })
            .show(ui, |ui| {
                ui.allocate_ui_with_layout(
                    vec2(ui.available_width(), 44.0),
                    Layout::left_to_right(Align::Center),
                    |ui| {
                        ui.heading(if self.in_trash { "Trash" } else { "Passkeys" });
                        ui.add_space((ui.available_width() - 380.0).max(0.0));
                        self.field.show_alone(ui);
                    },
                );
            });
        self.search(ui, vault);
        match self.searched.as_deref() {
            None => {}
            Some(_) if !self.list.is_empty() => self.list.show(ui, app, vault),
            Some("") if self.in_trash => nothing(
                ui,
                "The trash is empty",
                "A passkey that you delete waits here for 30 days.",
            ),
            Some("") if vault.view().damaged > 0 => {}
            Some("") => first_steps(ui, app, vault),
            Some(_) => nothing(
                ui,
                "No passkey matches",
                "Try fewer words, or press Escape to see them all.",
            ),
        }
    }
}

pub(super) fn nothing(ui: &mut Ui, title: &str, advice: &str) {
    ui.add_space(80.0);
    ui.vertical_centered(|ui| {
        strong(ui, title);
        quiet(ui, advice);
    });
}

fn first_steps(ui: &mut Ui, app: &mut App, vault: &Vault) {
    nothing(
        ui,
        "No passkeys yet",
        "When a site offers to make a passkey, Passloom asks you and keeps it here.",
    );
    column(ui, 520.0, |ui| {
        if option(ui, "Set up your browser", "So that sites can use Passloom.") {
            browser::set_up(app, vault);
        }
        if option(ui, import::TITLE, import::SOURCES) && !app.job.is_running() {
            app.go(import::screen(vault, None));
        }
        if option(
            ui,
            "Add another device",
            "So that losing this one is no trouble.",
        ) && !app.job.is_running()
        {
            app.go(pair::screen(vault));
        }
    });
}
