//! The sidebar: the pages, how syncing stands, and the lock.

use super::app::App;
use super::vault::Vault;
use super::{Page, devices, history, passkeys, review, settings, transfer};
use crate::output::count;
use crate::window::direction::layout;
use crate::window::theme::{TEXT, bold, palette};
use crate::window::widgets::{Tone, brand, button, tab};
use eframe::egui::{Frame, Key, Label, Margin, Modifiers, Panel, Sense, Ui, Vec2};
use passloom_core::{ErrorKind, Standing};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tab {
    Passkeys,
    Review,
    Trash,
    Devices,
    Transfer,
    History,
    Settings,
}

impl Tab {
    pub(super) fn page(self) -> Box<dyn Page> {
        match self {
            Self::Passkeys | Self::Trash => Box::new(passkeys::Search::new(self == Self::Trash)),
            Self::Review => Box::new(review::Review::default()),
            Self::Devices => Box::new(devices::Devices),
            Self::Transfer => Box::new(transfer::Transfer),
            Self::History => Box::new(history::History::default()),
            Self::Settings => Box::new(settings::Settings::default()),
        }
    }
}

pub(super) fn show(ui: &mut Ui, app: &mut App, vault: &Vault, current: Tab) {
    let view = vault.view();
    let counted = |tone, number: usize| (number > 0).then(|| (tone, number.to_string()));
    let due = view
        .status
        .review_due
        .then(|| (Some(Tone::Accent), "due".into()));
    let tabs = [
        (
            Tab::Passkeys,
            "Passkeys",
            Key::Num1,
            counted(None, view.live.len()),
        ),
        (
            Tab::Review,
            "Review",
            Key::Num2,
            counted(Some(Tone::Danger), view.exposed).or(due),
        ),
        (
            Tab::Trash,
            "Trash",
            Key::Num3,
            counted(None, view.trash.len()),
        ),
        (
            Tab::Devices,
            "Devices",
            Key::Num4,
            counted(None, view.devices.len()),
        ),
        (Tab::Transfer, "Transfer", Key::Num5, None),
        (Tab::History, "History", Key::Num6, None),
        (Tab::Settings, "Settings", Key::Num7, None),
    ];
    let frame = Frame::new()
        .fill(palette(ui).shade)
        .inner_margin(Margin::symmetric(14, 26));
    Panel::left("sidebar")
        .exact_size(216.0)
        .resizable(false)
        .frame(frame)
        .show(ui, |ui| {
            let inset = Frame::new().inner_margin(Margin::symmetric(10, 0));
            inset.show(ui, brand);
            ui.add_space(12.0);
            ui.scope(|ui| {
                ui.spacing_mut().item_spacing.y = 2.0;
                for (place, title, key, count) in tabs {
                    let is_keyed = ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, key));
                    if (tab(ui, ui.available_width(), title, count, place == current) || is_keyed)
                        && !app.job.is_running()
                    {
                        app.open(place);
                    }
                }
            });
            ui.add_space((ui.available_height() - 104.0).max(0.0));
            inset.show(ui, |ui| {
                ui.add(
                    Label::new(layout(&view.status.account, bold(TEXT), palette(ui).text))
                        .truncate(),
                );
                ui.add_space(-8.0);
                let (tone, words) = sync_state(vault);
                ui.horizontal(|ui| {
                    let (dot, _) = ui.allocate_exact_size(Vec2::splat(10.0), Sense::hover());
                    ui.painter()
                        .circle_filled(dot.center(), 5.0, tone.ink(ui).strong);
                    ui.label(words);
                });
                if button(ui, "Lock") {
                    app.lock();
                }
            });
        });
}

fn sync_state(vault: &Vault) -> (Tone, String) {
    let status = &vault.view().status;
    match vault.trouble() {
        _ if status.standing != Standing::Member => (Tone::Danger, "Not syncing".into()),
        Some(error) if error.kind() == ErrorKind::Unreachable => (Tone::Warning, "Offline".into()),
        Some(_) => (Tone::Danger, "Not syncing".into()),
        None if status.pending > 0 => (
            Tone::Warning,
            format!("{} to send", count(status.pending, "change")),
        ),
        None if vault.has_synced() => (Tone::Good, "In sync".into()),
        None => (Tone::Accent, "Syncing…".into()),
    }
}
