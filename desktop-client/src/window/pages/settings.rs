//! Settings: signing in, the ways back in, notices, and the account.

use super::app::App;
use super::form::{Form, Opener};
use super::job::Derived;
use super::vault::Vault;
use super::{Page, addresses, authenticator, browser, join, kit, password, repair};
use crate::output::moment;
use crate::window::theme::{TEXT, bold, regular};
use crate::window::widgets::{Tone, button, callout, card, column, fact, quiet, strong, whole};
use eframe::egui::{Align, FontId, Layout, Ui, UiBuilder, vec2};
use passloom_core::{Error, Factors, KitRequest, Refusal, printable};

#[derive(Default)]
pub(super) struct Settings {
    asked: Derived<u64, Factors>,
    factors: Option<Factors>,
}

impl Page for Settings {
    fn show(&mut self, ui: &mut Ui, app: &mut App, vault: &Vault) {
        let client = vault.client.clone();
        self.factors = self
            .asked
            .follow(ui.ctx(), vault.view().number, move || Ok(client.factors()?))
            .or(self.factors.take());
        let mut forms = Vec::new();
        column(ui, f32::INFINITY, |ui| {
            ui.heading("Settings");
            if self
                .factors
                .as_ref()
                .is_some_and(|factors| factors.password_change_required)
            {
                callout(
                    ui,
                    Tone::Warning,
                    &Error::from(Refusal::PasswordChangeRequired).to_string(),
                );
            }
            section(ui, "Signing in", |ui| {
                signing_in(ui, app, vault, &mut forms)
            });
            section(ui, "Ways back in", |ui| {
                self.ways_back(ui, app, vault, &mut forms)
            });
            section(ui, "Notices", |ui| self.notices(ui, vault, &mut forms));
            section(ui, "Account", |ui| account(ui, app, vault, &mut forms));
        });
        if let Some(form) = forms.pop().filter(|_| !app.job.is_running()) {
            app.go(form);
        }
    }
}

fn signing_in(ui: &mut Ui, app: &mut App, vault: &Vault, forms: &mut Vec<Form>) {
    if item(
        ui,
        "Browser",
        "Let sites in your browser use Passloom.",
        &["Set up"],
    )
    .is_some()
    {
        browser::set_up(app, vault);
    }
    ui.separator();
    let pressed = match vault.view().has_pin {
        true => item(
            ui,
            "PIN",
            "Sites take it while Passloom is unlocked.",
            &["Change", "Remove"],
        ),
        false => item(
            ui,
            "PIN",
            "Sign in with a short PIN while Passloom is unlocked.",
            &["Choose"],
        ),
    };
    forms.extend(pressed.map(|at| {
        if at == 0 {
            password::set_pin(vault)
        } else {
            password::remove_pin(vault)
        }
    }));
    ui.separator();
    let pressed = item(
        ui,
        "Password",
        "It unlocks Passloom on all your devices.",
        &["Change"],
    );
    forms.extend(pressed.map(|_| password::change(vault)));
}

impl Settings {
    fn ways_back(&self, ui: &mut Ui, app: &mut App, vault: &Vault, forms: &mut Vec<Form>) {
        let pressed = item(
            ui,
            "Recovery kit",
            "For a forgotten password, or lost devices.",
            &["Check", "Replace"],
        );
        forms.extend(pressed.map(|at| {
            if at == 0 {
                kit::check(vault)
            } else {
                kit::replace(vault, true)
            }
        }));
        ui.separator();
        let Some(factors) = self.known(ui) else {
            return;
        };
        if let Some(KitRequest { device, ready, .. }) = &factors.kit_request {
            let words = format!(
                "“{device}” may replace the kit after {}. Cancel if that is not you.",
                moment(*ready)
            );
            match item(
                ui,
                "A new kit was asked for",
                &words,
                &["Cancel it", "Go on"],
            ) {
                Some(0) => kit::cancel_request(app, vault),
                pressed => forms.extend(pressed.map(|_| kit::replace(vault, false))),
            }
            ui.separator();
        }
        let (words, action, form): (_, _, Opener) = match factors.totp {
            true => (
                "It is added. With your kit, it gets you back in.",
                "Remove",
                authenticator::remove,
            ),
            false => (
                "With your kit, it stands in for a forgotten password.",
                "Add",
                authenticator::add,
            ),
        };
        forms.extend(item(ui, "Authenticator app", words, &[action]).map(|_| form(vault)));
    }

    fn notices(&self, ui: &mut Ui, vault: &Vault, forms: &mut Vec<Form>) {
        let Some(factors) = self.known(ui) else {
            return;
        };
        let pressed = match factors.mail {
            true => item(
                ui,
                "Mail addresses",
                "They hear of changes to your account. Two are best.",
                &["Add"],
            ),
            false => item(
                ui,
                "Mail addresses",
                "Your server sends no mail. Notices reach your devices.",
                &[],
            ),
        };
        forms.extend(pressed.map(|_| addresses::add(vault)));
        for known in &factors.addresses {
            ui.separator();
            let (state, actions) = match known.confirmed {
                true => ("Gets notices.", &["Remove"][..]),
                false => ("Waiting for its code.", &["Remove", "Type the code"][..]),
            };
            let form = |at| if at == 0 { addresses::remove } else { addresses::confirm }(vault, &known.address);
            forms.extend(item(ui, &printable(&known.address), state, actions).map(form));
        }
    }

    /// What the server holds, or else why that is not known.
    fn known(&self, ui: &mut Ui) -> Option<&Factors> {
        match (&self.asked.job.problem, &self.factors) {
            (None, Some(factors)) => return Some(factors),
            (Some(problem), _) => quiet(ui, &format!("This part needs your server. {problem}")),
            (None, None) => quiet(ui, "Asking your server…"),
        };
        None
    }
}

fn account(ui: &mut Ui, app: &mut App, vault: &Vault, forms: &mut Vec<Form>) {
    let status = &vault.view().status;
    fact(ui, "Server", &printable(&status.server), regular());
    fact(ui, "For help, ask", &app.contact(), regular());
    fact(
        ui,
        "Last sync",
        &status.last_sync.map_or("Never".into(), moment),
        regular(),
    );
    fact(
        ui,
        "Fingerprint: the same on all devices that are in sync",
        &status.fingerprint,
        FontId::monospace(TEXT),
    );
    ui.separator();
    match item(
        ui,
        "Backup",
        "See that your server still has every passkey, or put it right.",
        &["Check", "Repair"],
    ) {
        Some(0) => repair::check(app, vault),
        Some(_) => repair::repair(app, vault),
        None => {}
    }
    ui.separator();
    let pressed = item(
        ui,
        "Another account",
        "Take this device’s passkeys elsewhere.",
        &["Move", "Join"],
    );
    forms.extend(pressed.map(|at| {
        if at == 0 {
            repair::move_away(vault)
        } else {
            join::screen(Some(vault))
        }
    }));
}

fn section(ui: &mut Ui, title: &str, contents: impl FnOnce(&mut Ui)) {
    ui.add_space(8.0);
    whole(ui, title, bold(19.0));
    card(ui, contents);
}

/// A thing with its buttons on the right. Gives the place of the one that was pressed.
pub(super) fn item(ui: &mut Ui, title: &str, detail: &str, actions: &[&str]) -> Option<usize> {
    let width = |action: &&str| {
        ui.painter()
            .layout_no_wrap((*action).into(), regular(), Default::default())
            .size()
            .x
    };
    let buttons: f32 = actions.iter().map(|action| width(action) + 46.0).sum();
    let (left, right) = ui
        .available_rect_before_wrap()
        .split_left_right_at_x(ui.max_rect().right() - buttons + 10.0);
    let words = ui.scope_builder(
        UiBuilder::new().max_rect(left.with_max_x(left.right() - 20.0)),
        |ui| {
            strong(ui, title);
            ui.add_space(-10.0);
            quiet(ui, detail);
        },
    );
    let line = eframe::egui::Rect::from_min_size(
        right.min,
        vec2(right.width(), words.response.rect.height()),
    );
    let mut ui = ui.new_child(
        UiBuilder::new()
            .max_rect(line)
            .layout(Layout::left_to_right(Align::Center)),
    );
    let mut pressed = None;
    for (at, action) in actions.iter().enumerate() {
        let id = ui.next_auto_id();
        pressed = button(&mut ui, action).then_some(at).or(pressed);
        // To a screen reader, one “Remove” would be like another.
        ui.ctx()
            .accesskit_node_builder(id, |node| node.set_label(format!("{action}: {title}")));
    }
    pressed
}
