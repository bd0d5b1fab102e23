//! Delivers deposits, whatever the vault's state, and reminds the user of those that wait.

use super::service::{Service, lock, spawn};
use crate::platform::notify;
use crate::text::text;
use passloom_core::{Deposits, Error};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, SystemTime};

const FIRST_REMINDER_AFTER: Duration = Duration::from_secs(60 * 60);
const NEXT_REMINDER_AFTER: Duration = Duration::from_secs(24 * 60 * 60);
/// The server took some deposits and refused others, or the folder could not be read.
const RETRY_THE_REST_AFTER: Duration = Duration::from_secs(60);
/// However long the server asks us to wait, a reminder is not later than this.
const LONGEST_PAUSE: Duration = Duration::from_secs(10 * 60);
/// A delivery changes the folder that is watched, which must not make this spin.
const SHORTEST_PAUSE: Duration = Duration::from_millis(500);

pub(super) struct Courier {
    must_look: Mutex<bool>,
    asked_to_look: Condvar,
    reminded_at: Mutex<Option<SystemTime>>,
}

pub(super) fn start_delivering(service: &Arc<Service>) {
    let service = service.clone();
    spawn(move || {
        let mut last_error_code = None;
        loop {
            let pause = match deliver(&service) {
                Ok(pause) => {
                    last_error_code = None;
                    pause
                }
                Err(error) => {
                    // A laptop can be offline for days. Its repeats would fill the log.
                    if last_error_code.replace(error.code()) != Some(error.code()) {
                        tracing::warn!(code = error.code(), "the deposits were not delivered");
                    }
                    Some(Deposits::retry_after(&error).min(LONGEST_PAUSE))
                }
            };
            if pause.is_some() {
                std::thread::sleep(SHORTEST_PAUSE);
            }
            service.courier.wait(pause);
        }
    });
}

/// Returns when to try again. Gives nothing if no deposit waits.
fn deliver(service: &Service) -> Result<Option<Duration>, Error> {
    let deposits = Deposits::of(&service.home);
    let before = deposits.status()?;
    if before.undelivered == 0 {
        return Ok(None);
    }

    let outcome = deposits.deliver(&service.host);
    let after = outcome.as_ref().unwrap_or(&before);
    if let Some(since) = after.undelivered_since {
        service.courier.remind_if_due(since, after.undelivered);
    }

    let waiting = outcome?.undelivered;
    tracing::info!(waiting, "deposits were delivered");
    if waiting == 0 {
        return Ok(None);
    }
    Ok(Some(RETRY_THE_REST_AFTER))
}

impl Courier {
    pub(super) fn new(reminded_at: Option<SystemTime>) -> Self {
        Self {
            must_look: Mutex::default(),
            asked_to_look: Condvar::new(),
            reminded_at: Mutex::new(reminded_at),
        }
    }

    /// There may be a new deposit.
    pub(super) fn look_again(&self) {
        *lock(&self.must_look) = true;
        self.asked_to_look.notify_all();
    }

    pub(super) fn reminded_at(&self) -> Option<SystemTime> {
        *lock(&self.reminded_at)
    }

    fn wait(&self, pause: Option<Duration>) {
        let must_look = lock(&self.must_look);
        let is_quiet = |must_look: &mut bool| !*must_look;
        let mut must_look = match pause {
            Some(pause) => {
                let woken = self
                    .asked_to_look
                    .wait_timeout_while(must_look, pause, is_quiet);
                woken.unwrap_or_else(PoisonError::into_inner).0
            }
            None => {
                let woken = self.asked_to_look.wait_while(must_look, is_quiet);
                woken.unwrap_or_else(PoisonError::into_inner)
            }
        };
        *must_look = false;
    }

    fn remind_if_due(&self, waiting_since: SystemTime, count: usize) {
        let now = SystemTime::now();
        let mut reminded_at = lock(&self.reminded_at);
        if is_reminder_due(waiting_since, *reminded_at, now) {
            *reminded_at = Some(now);
            tracing::info!(count, "the user is reminded of passkeys with no backup");
            notify(&text!("agent-not-backed-up", count = count));
        }
    }
}

fn is_reminder_due(since: SystemTime, reminded_at: Option<SystemTime>, now: SystemTime) -> bool {
    let age = |time| now.duration_since(time).unwrap_or_default();
    match reminded_at {
        Some(reminded_at) if reminded_at > since => age(reminded_at) >= NEXT_REMINDER_AFTER,
        // An earlier reminder was of passkeys that have been delivered since.
        _ => age(since) >= FIRST_REMINDER_AFTER,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reminder_comes_after_an_hour_and_then_daily() {
        let at = |minutes: u64| SystemTime::UNIX_EPOCH + Duration::from_secs(60 * minutes);
        let is_due =
            |reminded: Option<u64>, now| is_reminder_due(at(100), reminded.map(at), at(now));

        assert!(!is_due(None, 159));
        assert!(is_due(None, 160));
        assert!(!is_due(Some(160), 160 + 24 * 60 - 1));
        assert!(is_due(Some(160), 160 + 24 * 60));
        assert!(is_due(Some(90), 160), "that one was of other passkeys");
        assert!(!is_due(None, 0), "the clock was set back");
    }
}
