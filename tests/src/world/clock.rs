//! A clock that stands still until a test moves it.

use passloom_core::Clock;
use passloom_core::protocol::{Time, system_time};
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::SystemTime;

pub(crate) const MINUTE: Time = 60;
pub(crate) const HOUR: Time = 60 * MINUTE;
pub(crate) const DAY: Time = 24 * HOUR;

/// 15 January 2027.
const START: Time = 1_800_000_000;

#[derive(Default)]
pub(crate) struct TestClock(AtomicI64);

impl TestClock {
    pub(crate) fn advance(&self, seconds: Time) {
        self.0.fetch_add(seconds, Ordering::SeqCst);
    }

    pub(crate) fn time(&self) -> Time {
        START + self.0.load(Ordering::SeqCst)
    }
}

impl Clock for TestClock {
    fn now(&self) -> SystemTime {
        system_time(self.time())
    }
}
