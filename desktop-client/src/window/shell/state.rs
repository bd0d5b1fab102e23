//! What every screen works with: the vault if it is open, the job in hand, and where to go next.

use super::device::{Device, News};
use super::job::Job;
use super::meter::Meter;
use super::sidebar::Tab;
use super::vault::Vault;
use super::{Screen, alerts};
use crate::error::{AppError, Result};
use crate::window::widgets::{Tone, button, callout, quiet, working};
use eframe::egui::{Key, Ui};
use passloom_core::{Error, ErrorKind, Notice, printable};
use std::sync::Arc;

/// What a job leaves to be done in the window.
pub(super) type Then = Box<dyn FnOnce(&mut App) + Send>;

pub(super) fn then(step: impl FnOnce(&mut App) + Send + 'static) -> Result<Then> {
    Ok(Box::new(step))
}

/// Goes back, and says what was done.
pub(super) fn done(words: impl Into<String>) -> Result<Then> {
    let words = words.into();
    then(move |app| {
        app.back();
        app.tell(Tone::Good, words);
    })
}

pub(super) enum Destination {
    Screen(Box<dyn Screen>),
    Tab(Tab),
    /// The page that was shown last or, while the vault is locked, the first screen.
    Back,
}

pub(super) struct App {
    pub(super) device: Device,
    pub(super) is_set_up: bool,
    pub(super) vault: Option<Vault>,
    pub(super) job: Job<Then>,
    /// Of the job that was started last, if that is a lengthy one.
    meter: Option<Arc<Meter>>,
    pub(super) destination: Option<Destination>,
    pub(super) message: Option<(Tone, String)>,
    /// The core gives each once, so they outlast a lock and stay until the user dismisses them.
    pub(super) notices: Vec<Notice>,
    /// The operator's, which is also of use after a lock.
    contact: Option<String>,
}

impl App {
    pub(super) fn new(device: Device, is_set_up: bool) -> Self {
        let (job, notices) = (Job::default(), Vec::new());
        Self {
            device,
            is_set_up,
            vault: None,
            job,
            meter: None,
            destination: None,
            message: None,
            notices,
            contact: None,
        }
    }

    pub(super) fn go(&mut self, screen: impl Screen + 'static) {
        self.leave_for(Destination::Screen(Box::new(screen)));
    }

    pub(super) fn open(&mut self, tab: Tab) {
        self.leave_for(Destination::Tab(tab));
    }

    pub(super) fn back(&mut self) {
        self.leave_for(Destination::Back);
    }

    fn leave_for(&mut self, destination: Destination) {
        (self.destination, self.job, self.message) = (Some(destination), Job::default(), None);
    }

    /// Shown until the user moves on.
    pub(super) fn tell(&mut self, tone: Tone, words: impl Into<String>) {
        self.message = Some((tone, words.into()));
    }

    /// Does nothing while another job runs. The window then shows the vault as `work` left it, even
    /// if it failed.
    pub(super) fn run(&mut self, work: impl FnOnce() -> Result<Then> + Send + 'static) {
        if self.job.is_running() {
            return;
        }
        let vault = self.vault.clone();
        (self.message, self.meter) = (None, None);
        self.job.start(&self.device.context, move || {
            let outcome = work();
            vault.inspect(|vault| vault.after_work(outcome.is_ok()));
            outcome
        });
    }

    /// Like [`Self::run`], for work that shows its progress and can be cancelled.
    pub(super) fn run_lengthy(&mut self, work: impl FnOnce() -> Result<Then> + Send + 'static) {
        if !self.job.is_running() {
            let meter = Arc::<Meter>::default();
            let watched = meter.clone();
            self.run(|| watched.during(work));
            self.meter = Some(meter);
        }
    }

    pub(super) fn enter(&mut self, vault: Vault) {
        (self.contact, self.is_set_up) = (vault.view().status.contact.clone(), true);
        self.close_vault();
        self.vault = Some(vault);
        self.open(Tab::Passkeys);
    }

    /// At the user's wish, so the browser is locked too.
    pub(super) fn lock(&mut self) {
        self.device.tell_agent(News::Lock);
        self.close_vault();
    }

    pub(super) fn close_vault(&mut self) {
        self.notices
            .extend(self.vault.take().iter().flat_map(Vault::take_notices));
        self.back();
    }

    pub(super) fn contact(&self) -> String {
        let known = self
            .vault
            .as_ref()
            .and_then(|vault| vault.view().status.contact.clone());
        known
            .as_ref()
            .or(self.contact.as_ref())
            .map_or("whoever runs your server".into(), |text| printable(text))
    }

    /// Why the last job failed, and what helps.
    pub(super) fn show_problem(&mut self, ui: &mut Ui) {
        let Some(problem) = self.job.problem.clone() else {
            return;
        };
        if matches!(*problem, AppError::Core(Error::Cancelled)) {
            return callout(ui, Tone::Accent, &problem.to_string());
        }
        callout(ui, Tone::Danger, &problem.to_string());
        if let AppError::Core(error) = &*problem {
            if [
                ErrorKind::Unreachable,
                ErrorKind::Verification,
                ErrorKind::Policy,
                ErrorKind::Refused,
            ]
            .contains(&error.kind())
                && !matches!(error, Error::BadImport(_))
            {
                quiet(ui, &format!("If you are stuck, ask {}.", self.contact()));
            }
            if let Some(vault) = self.vault.clone() {
                ui.horizontal_wrapped(|ui| alerts::remedies(ui, self, &vault, error));
            }
        }
    }

    /// The foot of a screen: its own buttons, and the way back if `back` names one.
    pub(super) fn footer(
        &mut self,
        ui: &mut Ui,
        back: Option<&str>,
        buttons: impl FnOnce(&mut Ui) -> bool,
    ) -> bool {
        ui.add_space(4.0);
        self.show_problem(ui);
        let is_idle = !self.job.is_running();
        let meter = self.meter.clone().filter(|_| !is_idle);
        let leaves = |ui: &mut Ui, name| {
            button(ui, name) || ui.input(|input| input.key_pressed(Key::Escape))
        };
        let row = ui.horizontal(|ui| {
            let pressed = buttons(ui);
            if let Some(meter) = &meter {
                if leaves(ui, "Cancel") {
                    meter.cancel();
                }
                return false;
            }
            if let Some(back) = back
                && leaves(ui, back)
                && is_idle
            {
                self.back();
            }
            if !is_idle {
                working(ui, "Working…");
            }
            pressed && is_idle
        });
        meter.inspect(|meter| meter.show(ui));
        if !is_idle {
            ui.scroll_to_rect(row.response.rect.expand(80.0), None);
        }
        row.inner
    }
}
