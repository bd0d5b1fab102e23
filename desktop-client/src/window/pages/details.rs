//! One passkey: whose it is, where it is, and what can be done with it.

use crate::output::day;
use crate::text::text;
use crate::window::shell::navigation::Action;
use crate::window::shell::state::State;
use crate::window::widgets::containers::column;
use crate::window::widgets::controls::{button, link, primary};
use crate::window::widgets::labels::{callout, fact, wrapped};
use crate::window::widgets::theme::{Tone, bold, regular};
use eframe::egui::Ui;
use passloom_core::{PasskeyInfo, PasskeyState, Share, printable};
use std::sync::Arc;

pub(super) fn show(ui: &mut Ui, state: &mut State, passkey: &Arc<PasskeyInfo>) {
    column(ui, 560.0, |ui| {
        ui.add_space(-8.0);
        wrapped(ui, &printable(&passkey.rp_id), bold(22.0));
        if passkey.exposed {
            show_exposure(ui, state, passkey);
        } else if passkey.exposure_dismissed {
            show_dismissed_exposure(ui, state, passkey);
        }
        if awaits_backup(passkey) {
            callout(ui, Tone::Warning, &text!("window-details-not-backed-up"));
        }
        show_condition(ui, passkey);
        show_facts(ui, passkey);
        ui.add_space(4.0);
        ui.horizontal_wrapped(|ui| show_buttons(ui, state, passkey));
    });
}

fn show_exposure(ui: &mut Ui, state: &mut State, passkey: &Arc<PasskeyInfo>) {
    // A deleted passkey no longer signs in, so the core would not take a new one for its
    // replacement.
    let can_be_replaced = matches!(passkey.state, PasskeyState::Live | PasskeyState::Replaced);
    let explanation = if can_be_replaced {
        text!("window-details-exposed")
    } else {
        text!("window-details-exposed-deleted")
    };
    callout(ui, Tone::Danger, &explanation);

    // The user must first restore or purge such a passkey, as the callout below this one says.
    if passkey.deletion_in_doubt {
        return;
    }
    ui.horizontal_wrapped(|ui| {
        if can_be_replaced && primary(ui, Tone::Accent, &text!("window-details-replace")) {
            state.request(Action::ReplacePasskey(passkey.clone()));
        }
        if button(ui, &text!("window-details-dismiss")) {
            state.request(Action::DismissExposure(passkey.clone()));
        }
    });
}

fn show_dismissed_exposure(ui: &mut Ui, state: &mut State, passkey: &Arc<PasskeyInfo>) {
    callout(ui, Tone::Accent, &text!("window-details-dismissed"));
    if link(ui, &text!("window-details-mark-again")) {
        state.request(Action::MarkExposedAgain(passkey.clone()));
    }
}

/// Returns whether a passkey in use is meant to be backed up, and is not.
pub(super) fn awaits_backup(passkey: &PasskeyInfo) -> bool {
    passkey.state == PasskeyState::Live && passkey.backup_eligible && !passkey.backup_state
}

/// Explains why a passkey is not offered to its site, if it is not.
fn show_condition(ui: &mut Ui, passkey: &PasskeyInfo) {
    if passkey.state == PasskeyState::Replaced {
        callout(ui, Tone::Accent, &text!("window-details-replaced"));
    } else if passkey.deletion_in_doubt {
        callout(
            ui,
            Tone::Warning,
            &text!("window-details-deletion-in-doubt"),
        );
    } else if let Some(expires) = passkey.expires {
        let note = text!("window-details-expires", day = day(expires));
        callout(ui, Tone::Accent, &note);
    } else if passkey.hidden {
        callout(ui, Tone::Warning, &text!("window-details-hidden"));
    }
}

fn show_facts(ui: &mut Ui, passkey: &PasskeyInfo) {
    let mut show_unless_empty = |name: String, value: &str| {
        if !value.is_empty() {
            fact(ui, &name, &printable(value), regular());
        }
    };

    show_unless_empty(text!("window-details-label"), &passkey.label);
    show_unless_empty(text!("window-site-account"), &passkey.user_name);
    if passkey.display_name != passkey.user_name {
        show_unless_empty(text!("window-details-display-name"), &passkey.display_name);
    }
    show_unless_empty(text!("window-details-backup"), &describe_backup(passkey));
    show_unless_empty(text!("window-details-devices"), &passkey.devices.join(", "));
    let made = text!(
        "window-details-made-value",
        day = day(passkey.created),
        device = passkey.created_on.as_str()
    );
    show_unless_empty(text!("window-details-made"), &made);

    if !passkey.shares.is_empty() {
        let lines: Vec<String> = passkey.shares.iter().map(describe_share).collect();
        fact(
            ui,
            &text!("window-details-copies"),
            &lines.join("\n"),
            regular(),
        );
    }
}

fn describe_backup(passkey: &PasskeyInfo) -> String {
    if !passkey.backup_eligible {
        text!("window-details-backup-never")
    } else if !passkey.backup_state {
        text!("window-details-backup-missing")
    } else if passkey.pending {
        text!("window-details-backup-pending")
    } else {
        text!("window-details-backup-done")
    }
}

fn describe_share(share: &Share) -> String {
    let account = printable(&share.with.account);
    let day = day(share.time);
    if share.received {
        text!("window-details-shared-by", account = account, day = day)
    } else {
        text!("window-details-shared-with", account = account, day = day)
    }
}

fn show_buttons(ui: &mut Ui, state: &mut State, passkey: &Arc<PasskeyInfo>) {
    let mut offer = |label: String, action: fn(Arc<PasskeyInfo>) -> Action| {
        if button(ui, &label) {
            state.request(action(passkey.clone()));
        }
    };

    if passkey.state != PasskeyState::Live {
        offer(text!("window-details-restore"), Action::RestorePasskey);
        offer(text!("window-details-purge"), Action::PurgePasskey);
        return;
    }

    if passkey.hidden {
        offer(text!("window-details-unhide"), Action::RestorePasskey);
    }
    offer(text!("window-details-rename"), Action::RenamePasskey);
    if passkey.backup_eligible {
        offer(text!("window-details-share"), Action::SharePasskey);
    }
    offer(text!("window-details-delete"), Action::DeletePasskey);
}
