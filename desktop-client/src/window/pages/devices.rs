//! The account's devices.

use crate::output::day;
use crate::text::text;
use crate::window::shell::navigation::Action;
use crate::window::shell::state::{Page, State};
use crate::window::shell::vault::Vault;
use crate::window::widgets::containers::{card, column};
use crate::window::widgets::controls::{button_row, primary};
use crate::window::widgets::labels::quiet;
use crate::window::widgets::theme::Tone;
use eframe::egui::Ui;
use passloom_core::DeviceInfo;

pub(crate) struct DevicesPage;

impl Page for DevicesPage {
    fn show(&mut self, ui: &mut Ui, state: &mut State, vault: &Vault) {
        column(ui, f32::INFINITY, |ui| {
            ui.heading(text!("window-devices-title"));
            quiet(ui, &text!("window-devices-advice"));
            if primary(ui, Tone::Accent, &text!("window-pair-title")) {
                state.request(Action::AddDevice);
            }
            ui.add_space(4.0);

            for device in &vault.snapshot().devices {
                card(ui, |ui| show_device(ui, state, device));
            }
        });
    }
}

fn show_device(ui: &mut Ui, state: &mut State, device: &DeviceInfo) {
    let id = device.id.clone();
    let buttons = vec![(text!("window-devices-remove"), Action::RemoveDevice { id })];
    if let Some(action) = button_row(ui, &device.name, &describe(device), buttons) {
        state.request(action);
    }
}

fn describe(device: &DeviceInfo) -> String {
    let day = day(device.added);
    match (device.is_this_device, device.added_by.as_deref()) {
        (true, Some(by)) => text!("window-devices-this-added-by", day = day, by = by),
        (true, None) => text!("window-devices-this-added", day = day),
        (false, Some(by)) => text!("window-devices-added-by", day = day, by = by),
        (false, None) => text!("window-devices-added", day = day),
    }
}
