//! The two time limits: what each is called, and the times that are offered for it.

use crate::text::text;
use crate::window::shell::navigation::TimeLimit;
use passloom_core::LockSettings;
use std::time::Duration;

const MINUTE: u64 = 60;
const HOUR: u64 = 60 * MINUTE;
const DAY: u64 = 24 * HOUR;

const REST_CHOICES: [u64; 5] = [5 * MINUTE, 15 * MINUTE, 30 * MINUTE, HOUR, 4 * HOUR];
const LOCK_CHOICES: [u64; 5] = [12 * HOUR, DAY, 7 * DAY, 14 * DAY, 30 * DAY];

pub(crate) fn title(limit: TimeLimit) -> String {
    match limit {
        TimeLimit::Rest => text!("window-limit-rest"),
        TimeLimit::Lock => text!("window-limit-lock"),
    }
}

pub(crate) fn get(limit: TimeLimit, settings: &LockSettings) -> Duration {
    match limit {
        TimeLimit::Rest => settings.rest_after,
        TimeLimit::Lock => settings.lock_after,
    }
}

pub(crate) fn set(limit: TimeLimit, settings: &mut LockSettings, time: Duration) {
    match limit {
        TimeLimit::Rest => settings.rest_after = time,
        TimeLimit::Lock => settings.lock_after = time,
    }
}

/// Returns the times to offer, shortest first. The command line can set any time, so `present` is
/// always among them.
pub(crate) fn choices(limit: TimeLimit, present: Duration) -> Vec<Duration> {
    let usual = match limit {
        TimeLimit::Rest => REST_CHOICES,
        TimeLimit::Lock => LOCK_CHOICES,
    };

    let mut choices = usual.map(Duration::from_secs).to_vec();
    if !choices.contains(&present) {
        choices.push(present);
        choices.sort();
    }
    choices
}

/// Names a time in the largest unit that gives it exactly.
pub(crate) fn in_words(time: Duration) -> String {
    let seconds = time.as_secs();
    if seconds.is_multiple_of(DAY) {
        text!("window-time-days", count = seconds / DAY)
    } else if seconds.is_multiple_of(HOUR) {
        text!("window-time-hours", count = seconds / HOUR)
    } else if seconds.is_multiple_of(MINUTE) {
        text!("window-time-minutes", count = seconds / MINUTE)
    } else {
        text!("window-time-seconds", count = seconds)
    }
}
