//! What the server does by the clock: reminders, and forgetting what has expired.

use crate::db::Mode;
use crate::routes::kit;
use crate::{Error, Service};

impl Service {
    /// Safe to run at any time and on any node. No check depends on it: each tests expiry itself.
    pub fn run_housekeeping(&self) -> Result<(), Error> {
        self.wakers.forget_unwatched();
        [&self.requests, &self.writes]
            .iter()
            .for_each(|rate| rate.forget_idle(self.clock.now()));
        self.transaction(Mode::Write, kit::send_reminders)?;
        Ok(self.transaction(Mode::Tidy, |cx| cx.tx.forget_expired(cx.now))?)
    }
}
