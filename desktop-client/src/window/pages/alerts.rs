//! The strips above and below a page: a lock that is near, trouble and its remedy, notices, and how
//! a job went.

use super::app::App;
use super::form::Opener;
use super::sidebar::Tab;
use super::vault::Vault;
use super::{join, password, repair};
use crate::output::{count, moment};
use crate::window::theme::palette;
use crate::window::widgets::{Tone, announce, button, link, plain, strong, working};
use eframe::egui::{Frame, Margin, Panel, ScrollArea, Ui};
use passloom_core::{Error, ErrorKind, LoginWarning, Refusal, Standing};
use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

pub(super) fn show(ui: &mut Ui, app: &mut App, vault: &Vault) {
    lock_warning(ui, vault);
    if let Some(error) = trouble(vault) {
        strip(ui, Panel::top("trouble"), Tone::Danger, |ui| {
            let damaged = vault.view().damaged;
            match &*error {
                Error::StoreDamaged if damaged > 0 => plain(
                    ui,
                    &format!(
                        "{} cannot be read. A repair fetches what your server has.",
                        count(damaged, "passkey")
                    ),
                ),
                error => plain(ui, &format!("{error} For help, ask {}.", app.contact())),
            };
            ui.horizontal(|ui| remedies(ui, app, vault, &error));
        });
    }
    notices(ui, app, vault);
    let failed = app.job.problem.is_some();
    if let Some((tone, words)) = app.message.clone() {
        strip(ui, Panel::bottom("outcome"), tone, |ui| {
            ui.horizontal_wrapped(|ui| {
                announce(&plain(ui, &words));

                app.message.take_if(|_| link(ui, "Dismiss"));
            });
        });
    } else if failed || app.job.is_running() {
        let frame = Frame::new().fill(palette(ui).page).inner_margin(MARGIN);
        Panel::bottom("job")
            .resizable(false)
            .frame(frame)
            .show(ui, |ui| {
                if failed {
                    app.show_problem(ui);
                    app.job.problem.take_if(|_| link(ui, "Dismiss"));
                } else {
                    working(ui, "Working…");
                }
            });
    }
}

const MARGIN: Margin = Margin::symmetric(28, 12);

fn strip(ui: &mut Ui, panel: Panel, tone: Tone, contents: impl FnOnce(&mut Ui)) {
    let frame = Frame::new().fill(tone.ink(ui).wash).inner_margin(MARGIN);
    panel
        .resizable(false)
        .show_separator_line(false)
        .frame(frame)
        .show(ui, contents);
}

pub(super) fn lock_warning(ui: &mut Ui, vault: &Vault) {
    let Some(warning) = vault.warning() else {
        return;
    };
    strip(ui, Panel::top("lock"), Tone::Warning, |ui| {
        announce(&ui.label(match warning {
            LoginWarning::Idle => {
                "Passloom locks within 2 minutes. Click or press a key to keep it open."
            }
            _ => "Passloom locks within an hour, and then asks for your password.",
        }));
    });
}

/// Being offline is left to the sidebar, since every passkey works all the same.
fn trouble(vault: &Vault) -> Option<Arc<Error>> {
    let seconds = |time: SystemTime| {
        time.duration_since(UNIX_EPOCH)
            .unwrap_or_default()
            .as_secs() as i64
    };
    let view = vault.view();
    Some(Arc::new(match view.status.standing {
        Standing::ServerInDoubt(fault) => fault.into(),
        Standing::Removed(time) => Error::Removed {
            time: seconds(time),
        },
        Standing::Closed(time) => Error::AccountClosed {
            time: seconds(time),
        },
        _ if view.damaged > 0 => Error::StoreDamaged,
        _ => {
            return vault
                .trouble()
                .filter(|error| error.kind() != ErrorKind::Unreachable);
        }
    }))
}

/// The buttons that take an error's advice.
pub(super) fn remedies(ui: &mut Ui, app: &mut App, vault: &Vault, error: &Error) {
    let (can_repair, can_move) = match error {
        Error::ServerMisbehaved(fault) => (fault.is_repairable(), fault.needs_move()),
        Error::StoreDamaged | Error::Refused(Refusal::RosterDiffers) => (true, false),
        Error::AccountClosed { .. } | Error::Refused(Refusal::BadReceipt) => (false, true),
        _ => (false, false),
    };
    if can_repair && button(ui, "Repair") {
        repair::repair(app, vault);
    }
    let is_out = matches!(
        error,
        Error::Removed { .. } | Error::Refused(Refusal::Disabled)
    );
    let must_change = *error == Error::Refused(Refusal::PasswordChangeRequired);
    let ways: [(bool, &str, Opener); 6] = [
        (can_move, "Move to a new account", repair::move_away),
        (can_move || is_out, "Join an account", |vault| {
            join::screen(Some(vault))
        }),
        (
            matches!(error, Error::Removed { .. } | Error::AccountClosed { .. }),
            "Erase this device…",
            repair::erase,
        ),
        (
            *error == Error::PasswordChanged,
            "Type the new password",
            password::adopt,
        ),
        (*error == Error::LoginEnded, "Log in", repair::log_in),
        (must_change, "Change the password", password::change),
    ];
    for (_, _, form) in ways
        .into_iter()
        .filter(|(helps, words, _)| *helps && button(ui, words))
    {
        if !app.job.is_running() {
            app.go(form(vault));
        }
    }
}

fn notices(ui: &mut Ui, app: &mut App, vault: &Vault) {
    app.notices.extend(vault.take_notices());
    if app.notices.is_empty() {
        return;
    }
    strip(ui, Panel::top("notices"), Tone::Accent, |ui| {
        ui.spacing_mut().item_spacing.y = 4.0;
        ScrollArea::vertical()
            .max_height(100.0)
            .min_scrolled_height(100.0)
            .auto_shrink([false, true])
            .show(ui, |ui| {
                for notice in app.notices.iter().rev() {
                    strong(ui, &format!("{}  ({})", notice.text, moment(notice.time)));
                }
            });
        plain(
            ui,
            &format!(
                "If that was not you: check your devices, change your password, and tell {}.",
                app.contact()
            ),
        );
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 20.0;
            if link(ui, "That was me") {
                app.notices.clear();
            }
            if link(ui, "Check my devices") && !app.job.is_running() {
                app.open(Tab::Devices);
            }
        });
    });
}
