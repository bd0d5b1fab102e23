//! Rests the vault when the screen locks or the computer sleeps, and locks it before hibernation
//! and at logout.

use super::restart;
use super::service::{Service, spawn};
use super::status::{LockReason, State};
use crate::platform::session::{self, SessionEvent};
use std::sync::Arc;
use std::time::Duration;

/// A screen is often locked just before the computer hibernates, and an agent that is restarting
/// would miss that event.
const PAUSE_AFTER_SCREEN_LOCK: Duration = Duration::from_millis(1500);

pub(super) fn follow(service: &Arc<Service>) {
    let service = service.clone();
    session::watch(move |event| match event {
        SessionEvent::ScreenLocked => {
            let busy = service.busy();
            rest(&service);
            spawn(move || {
                std::thread::sleep(PAUSE_AFTER_SCREEN_LOCK);
                drop(busy);
            });
        }
        SessionEvent::Sleeping => {
            rest(&service);
            delay_sleep(&service);
        }
        // An agent that has just locked and restarted finds the same hibernation still under way.
        SessionEvent::Hibernating if holds_no_secret(&service) => {}
        SessionEvent::Hibernating => {
            service.lock(LockReason::Hibernated);
            delay_sleep(&service);
        }
        SessionEvent::LoggingOut => service.lock(LockReason::LoggedOut),
    });
}

fn holds_no_secret(service: &Service) -> bool {
    let is_locked = matches!(service.status().state, State::Locked(_));
    is_locked && !service.restart.has_held_secret()
}

fn rest(service: &Service) {
    // The status is read on both sides, so that the change is noticed.
    service.status();
    service.vault.rest();
    service.status();

    service.restart.hurry();
    service.note_change();
}

/// The computer sleeps once this returns, or once the restart has closed our connection to the bus.
fn delay_sleep(service: &Service) {
    if service.restart.has_held_secret() {
        restart::wait_for_it();
    }
}
