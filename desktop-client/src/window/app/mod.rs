//! The main window. It asks, calls the core on other threads, and shows what came of it.
//!
//! While the vault is unlocked it shows a [`Page`] beside the sidebar. A [`Screen`] takes the whole
//! window for one task.

mod addresses;
mod alerts;
mod app;
mod authenticator;
mod browser;
mod claim;
mod details;
mod device;
mod devices;
mod export;
mod files;
mod filled;
mod form;
mod history;
mod import;
mod job;
mod join;
mod kit;
mod kit_fields;
mod kit_page;
mod list;
mod meter;
mod offer;
mod pair;
mod passkeys;
mod password;
mod path_field;
mod recover;
mod remark_list;
mod removal;
mod repair;
mod review;
mod settings;
mod share;
mod sidebar;
mod sign_up;
mod start;
mod transfer;
mod vault;

pub(super) use device::{Device, News, Typist};

use super::Content;
use super::field::focus_next_field;
use super::theme::palette;
use super::widgets::{Tone, brand, column};
use app::{App, Destination};
use eframe::egui::{CentralPanel, Context, Event, Frame, Key, Margin, Modifiers, Ui, Vec2, vec2};
use sidebar::Tab;
use std::time::{Duration, Instant};
use vault::Vault;

pub(super) const SIZE: Vec2 = vec2(1120.0, 760.0);
const SCREEN_WIDTH: f32 = 540.0;
/// How often the agent and the server hear that the user is still there.
const ACTIVITY_INTERVAL: Duration = Duration::from_secs(20);

trait Screen {
    fn show(&mut self, ui: &mut Ui, app: &mut App);

    fn width(&self) -> f32 {
        SCREEN_WIDTH
    }
}

trait Page {
    fn show(&mut self, ui: &mut Ui, app: &mut App, vault: &Vault);
}

pub(super) struct MainWindow {
    app: App,
    screen: Option<Box<dyn Screen>>,
    /// Kept behind a screen, so that a search is still there afterwards.
    page: Option<(Tab, Box<dyn Page>)>,
    /// Counts the moves, so that no screen starts out scrolled as the last one was.
    moves: u64,
    /// The space above the screen, once that is measured.
    top: Option<f32>,
    told_of_activity: Instant,
}

impl Content for MainWindow {
    fn tick(&mut self, context: &Context) {
        if let Some(then) = self.app.job.finished() {
            then(&mut self.app);
        }
        if self
            .app
            .vault
            .as_ref()
            .is_some_and(|vault| vault.client.unlock_status().is_none())
        {
            // The agent keeps its own time, since the user may be busy in the browser.
            self.app.close_vault();
            self.app.tell(
                Tone::Accent,
                "Passloom locked itself, to keep your passkeys safe.",
            );
        }
        self.arrive(context);
        if self.app.vault.is_some() {
            context.request_repaint_after(Duration::from_secs(1));
        }
    }

    fn show(&mut self, ui: &mut Ui) {
        let vault = self.app.vault.clone();
        if let Some(vault) = &vault {
            self.note_activity(ui, vault);
            if ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::L))
                && !self.app.job.is_running()
            {
                self.app.lock();
            }
        }
        let app = &mut self.app;
        match (&mut self.screen, &mut self.page, &vault) {
            (Some(screen), ..) => {
                vault
                    .iter()
                    .for_each(|vault| alerts::lock_warning(ui, vault));
                CentralPanel::no_frame()
                    .frame(Frame::new().fill(palette(ui).shade))
                    .show(ui, |ui| {
                        ui.push_id(self.moves, |ui| {
                            sheet(ui, screen.width(), &mut self.top, |ui| screen.show(ui, app))
                        });
                    });
            }
            (None, Some((tab, page)), Some(vault)) => {
                if let Some(path) = path_field::dropped(ui).filter(|_| !app.job.is_running()) {
                    app.go(import::screen(vault, Some(path)));
                }
                sidebar::show(ui, app, vault, *tab);
                alerts::show(ui, app, vault);
                CentralPanel::no_frame().show(ui, |ui| {
                    ui.push_id(*tab as u8, |ui| page.show(ui, app, vault))
                });
            }
            _ => {}
        }
        // A screen without a field must not pass its claim to the keyboard on.
        focus_next_field(ui.ctx(), false);
        self.arrive(ui.ctx());
    }
}

/// Centred as it first appears. It then stays put, so that a message does not move the fields.
fn sheet(ui: &mut Ui, width: f32, top: &mut Option<f32>, contents: impl FnOnce(&mut Ui)) {
    let room = ui.available_height() - 56.0;
    column(ui, width + 64.0, |ui| {
        ui.add_space(top.unwrap_or_default());
        let frame = Frame::new()
            .fill(palette(ui).page)
            .stroke((1.0, palette(ui).line));
        let shown = frame
            .corner_radius(16)
            .inner_margin(Margin::symmetric(31, 24))
            .show(ui, |ui| {
                ui.take_available_width();
                brand(ui);
                ui.add_space(4.0);
                contents(ui);
            });
        if top.is_none() {
            *top = Some(
                ((room - shown.response.rect.height()) * 0.4)
                    .max(0.0)
                    .round(),
            );
            ui.ctx().request_discard("the screen was only measured");
        }
    });
}

impl MainWindow {
    pub(super) fn new(device: Device, is_set_up: bool) -> Self {
        let mut app = App::new(device, is_set_up);
        app.back();
        Self {
            app,
            screen: None,
            page: None,
            moves: 0,
            top: None,
            told_of_activity: Instant::now(),
        }
    }

    fn arrive(&mut self, context: &Context) {
        let Some(destination) = self.app.destination.take() else {
            return;
        };
        self.page.take_if(|_| self.app.vault.is_none());
        self.screen = match (destination, &self.app.vault) {
            (Destination::Screen(screen), _) => Some(screen),
            (_, None) => Some(Box::new(start::screen(self.app.is_set_up))),
            (Destination::Tab(tab), _) => {
                self.page = Some((tab, tab.page()));
                None
            }
            (Destination::Back, _) => {
                self.page
                    .get_or_insert_with(|| (Tab::Passkeys, Tab::Passkeys.page()));
                None
            }
        };
        (self.moves, self.top) = (self.moves + 1, None);
        focus_next_field(context, true);
        context.request_repaint();
    }

    /// A pointer that only moves is no sign of a user: desks shake.
    fn note_activity(&mut self, ui: &Ui, vault: &Vault) {
        let is_deliberate = |event: &Event| {
            use Event::{AccessKitActionRequest, Key, MouseWheel, Paste, PointerButton, Text};
            matches!(
                event,
                Key { .. } | Text(_) | Paste(_) | PointerButton { .. } | MouseWheel { .. }
            ) || matches!(event, AccessKitActionRequest(_))
        };
        if !ui.input(|input| input.events.iter().any(is_deliberate)) {
            return;
        }
        let was_warned = vault.warning() == Some(passloom_core::LoginWarning::Idle);
        vault.client.note_activity();
        if was_warned || self.told_of_activity.elapsed() > ACTIVITY_INTERVAL {
            self.told_of_activity = Instant::now();
            self.app.device.tell_agent(News::Activity);
            vault.sync_soon();
        }
    }
}
