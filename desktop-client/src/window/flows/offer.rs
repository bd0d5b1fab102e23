//! The side that shows a one-time code, in pairing and in sharing: a QR code, the code, and the
//! wait for someone to use it.

use crate::error::Result;
use crate::text::text;
use crate::window::shell::footer;
use crate::window::shell::form::Form;
use crate::window::shell::job::Job;
use crate::window::shell::state::{FollowUp, Screen, State, then};
use crate::window::widgets::containers::card;
use crate::window::widgets::controls::button;
use crate::window::widgets::labels::{callout, fact, quiet, working};
use crate::window::widgets::qr::Qr;
use crate::window::widgets::theme::{TEXT, Tone};
use eframe::egui::{FontId, Ui};
use passloom_core::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};
use zeroize::Zeroizing;

const POLL: Duration = Duration::from_secs(3);

/// One of the core's offers, with the words and the next step that go with it.
pub(super) trait Offer: Sized + Send + Sync + 'static {
    /// Whoever has used the code, and now waits for the user to agree.
    type Requester: Send + Sync + 'static;

    fn title() -> String;

    /// Says what to do with the code.
    fn instructions() -> String;

    /// Says who is awaited, and how long the code still works.
    fn waiting_message(minutes_left: u64) -> String;

    fn wait_for_requester(&self, timeout: Duration) -> Result<Option<Self::Requester>, Error>;

    fn withdraw(&self) -> Result<(), Error>;

    /// Makes the form that asks the user whether to grant the request.
    fn confirmation_form(offer: Arc<OfferGuard<Self>>, requester: Self::Requester) -> Form;
}

/// Withdraws an offer when it is dropped, unless the offer was granted. However the user leaves the
/// screen, its code must not go on working unwatched.
pub(super) struct OfferGuard<T: Offer> {
    offer: Arc<T>,
    is_granted: AtomicBool,
}

impl<T: Offer> OfferGuard<T> {
    /// Runs `grant`. If that succeeds, the offer is no longer withdrawn.
    pub(super) fn grant<R>(&self, grant: impl FnOnce(&T) -> Result<R, Error>) -> Result<R, Error> {
        let outcome = grant(&self.offer)?;
        self.is_granted.store(true, Ordering::Relaxed);
        Ok(outcome)
    }
}

impl<T: Offer> Drop for OfferGuard<T> {
    fn drop(&mut self) {
        if *self.is_granted.get_mut() {
            return;
        }

        let offer = self.offer.clone();
        std::thread::spawn(move || {
            // If this fails, the offer expires by itself. Nothing is granted without the user.
            if let Err(error) = offer.withdraw() {
                tracing::warn!(code = error.code(), "an offer could not be withdrawn");
            }
        });
    }
}

/// Ends a job by going to the screen with the offer's code.
pub(super) fn show_code<T: Offer>(
    link: Zeroizing<String>,
    expires: SystemTime,
    offer: T,
) -> Result<FollowUp> {
    let guard = Arc::new(OfferGuard {
        offer: Arc::new(offer),
        is_granted: AtomicBool::new(false),
    });
    let qr = Qr::of(&link);
    then(move |state| {
        let wait = Job::default();
        state.open_screen(CodeScreen {
            guard,
            link,
            qr,
            expires,
            wait,
        });
    })
}

struct CodeScreen<T: Offer> {
    guard: Arc<OfferGuard<T>>,
    link: Zeroizing<String>,
    qr: Qr,
    expires: SystemTime,
    /// The wait is a job of its own, because the user cannot leave while the state's job runs.
    wait: Job<Option<T::Requester>>,
}

impl<T: Offer> Screen for CodeScreen<T> {
    fn show(&mut self, ui: &mut Ui, state: &mut State) {
        if let Some(requester) = self.wait.poll().flatten() {
            state.open_screen(T::confirmation_form(self.guard.clone(), requester));
            return;
        }
        if self.wait.is_ready() {
            let offer = self.guard.offer.clone();
            self.wait
                .start(ui.ctx(), move || Ok(offer.wait_for_requester(POLL)?));
        }

        ui.heading(T::title());
        if let Some(error) = &self.wait.error {
            callout(ui, Tone::Danger, &error.to_string());
            footer::show(ui, state, Some(&text!("window-back")), |_| false);
            return;
        }

        quiet(ui, &T::instructions());
        card(ui, |ui| {
            ui.horizontal_top(|ui| {
                self.qr.show(ui, 290.0);
                ui.add_space(12.0);
                ui.vertical(|ui| self.show_code_to_type(ui));
            });
        });
        working(ui, &T::waiting_message(self.minutes_left()));
        footer::show(ui, state, Some(&text!("window-cancel")), |_| false);
    }

    fn width(&self) -> f32 {
        780.0
    }
}

impl<T: Offer> CodeScreen<T> {
    fn show_code_to_type(&self, ui: &mut Ui) {
        if let Some((server, code)) = self.link.split_once("/#") {
            fact(
                ui,
                &text!("window-offer-code"),
                code,
                FontId::monospace(20.0),
            );
            fact(ui, &text!("window-server"), server, FontId::monospace(TEXT));
        }
        ui.add_space(4.0);
        if button(ui, &text!("window-offer-copy-link")) {
            ui.ctx().copy_text(self.link.to_string());
        }
    }

    /// Rounds up, and never says zero. The server ends the wait when the code has really expired.
    fn minutes_left(&self) -> u64 {
        let left = self
            .expires
            .duration_since(SystemTime::now())
            .unwrap_or(Duration::ZERO);
        left.as_secs().div_ceil(60).max(1)
    }
}
