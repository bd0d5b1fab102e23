//! The side that shows a one-time code, in pairing and in sharing: a QR code, the code, and the
//! wait for someone to ask.

use super::Screen;
use super::app::{App, Then, then};
use super::form::Form;
use super::job::Job;
use crate::error::Result;
use crate::window::qr::Qr;
use crate::window::theme::TEXT;
use crate::window::widgets::{Tone, button, callout, card, fact, quiet, working};
use eframe::egui::{FontId, Ui};
use passloom_core::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};
use zeroize::Zeroizing;

/// One of the core's offers, with the words for it.
pub(super) trait Offered: Sized + Send + Sync + 'static {
    type Asker: Send + Sync + 'static;

    const TITLE: &str;
    /// What to do with the code.
    const ADVICE: &str;
    const AWAITED: &str;

    fn wait_for_asker(&self, timeout: Duration) -> Result<Option<Self::Asker>, Error>;

    fn withdraw(&self) -> Result<(), Error>;

    fn confirm(offer: Arc<Offer<Self>>, asker: Self::Asker) -> Form;
}

/// However the user leaves, an offer that was not taken is withdrawn.
pub(super) struct Offer<T: Offered> {
    open: Arc<T>,
    is_taken: AtomicBool,
}

impl<T: Offered> Offer<T> {
    /// Goes to the screen with its code.
    pub(super) fn present(link: Zeroizing<String>, expires: SystemTime, open: T) -> Result<Then> {
        let offer = Arc::new(Self {
            open: open.into(),
            is_taken: AtomicBool::new(false),
        });
        then(move |app| {
            app.go(Code {
                qr: Qr::of(&link),
                link,
                expires,
                offer,
                wait: Job::default(),
            })
        })
    }

    /// It counts as taken once `grant` has succeeded.
    pub(super) fn take<R>(&self, grant: impl FnOnce(&T) -> Result<R, Error>) -> Result<R, Error> {
        grant(&self.open).inspect(|_| self.is_taken.store(true, Ordering::Relaxed))
    }
}

impl<T: Offered> Drop for Offer<T> {
    fn drop(&mut self) {
        if !*self.is_taken.get_mut() {
            let open = self.open.clone();
            std::thread::spawn(move || open.withdraw());
        }
    }
}

struct Code<T: Offered> {
    offer: Arc<Offer<T>>,
    link: Zeroizing<String>,
    qr: Qr,
    expires: SystemTime,
    wait: Job<Option<T::Asker>>,
}

impl<T: Offered> Screen for Code<T> {
    fn show(&mut self, ui: &mut Ui, app: &mut App) {
        if let Some(asker) = self.wait.finished().flatten() {
            return app.go(T::confirm(self.offer.clone(), asker));
        }
        if self.wait.is_ready() {
            let open = self.offer.open.clone();
            self.wait.start(ui.ctx(), move || {
                Ok(open.wait_for_asker(Duration::from_secs(3))?)
            });
        }
        ui.heading(T::TITLE);
        if let Some(problem) = &self.wait.problem {
            callout(ui, Tone::Danger, &problem.to_string());
            app.footer(ui, Some("Back"), |_| false);
            return;
        }
        quiet(ui, T::ADVICE);
        card(ui, |ui| {
            ui.horizontal_top(|ui| {
                self.qr.show(ui, 290.0);
                ui.add_space(12.0);
                ui.vertical(|ui| {
                    let (server, code) = self.link.split_once("/#").unwrap_or_default();
                    fact(ui, "Code", code, FontId::monospace(20.0));
                    fact(ui, "Server", server, FontId::monospace(TEXT));
                    ui.add_space(4.0);
                    if button(ui, "Copy the link") {
                        ui.ctx().copy_text(self.link.to_string());
                    }
                });
            });
        });
        let minutes = self
            .expires
            .duration_since(SystemTime::now())
            .unwrap_or_default()
            .as_secs()
            .div_ceil(60)
            .max(1);
        let minutes = crate::output::count(minutes as usize, "more minute");
        working(
            ui,
            &format!(
                "Waiting for {}. The code works once, for {minutes}.",
                T::AWAITED
            ),
        );
        app.footer(ui, Some("Cancel"), |_| false);
    }

    fn width(&self) -> f32 {
        780.0
    }
}
