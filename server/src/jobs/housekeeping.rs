//! Sending reminders, and forgetting what has expired.

use crate::db::{KitRequest, Mode};
use crate::error::{Error, Result};
use crate::service::{Context, Service, notices};
use passloom_core::protocol::{EventKind, Time};

impl Service {
    /// Sends the reminders that are due, and deletes what has expired. No check depends on this,
    /// because each one tests expiry itself.
    pub fn run_housekeeping(&self) -> Result<(), Error> {
        self.wakers.forget_unwatched();
        self.request_limit.forget_idle(self.clock.now());
        self.write_limit.forget_idle(self.clock.now());
        self.deposit_limit.forget_idle(self.clock.now());

        self.transaction(Mode::Write, send_kit_reminders)?;
        self.transaction(Mode::UnorderedWrite, |cx| cx.tx.forget_expired(cx.now))?;
        Ok(())
    }
}

/// Reminds owners each day that their kit is to be replaced, in case a thief asked for that.
fn send_kit_reminders(cx: &mut Context) -> Result<()> {
    for id in cx.tx.accounts_due_a_kit_reminder(cx.now)? {
        let Some(account) = cx.tx.account(id)? else {
            continue;
        };
        let Some(mut request) = cx.tx.kit_request(id, cx.now)? else {
            continue;
        };

        let device = account.roster.device(request.device);
        let device_name = device.map_or("", |device| &device.name);
        notices::announce(cx, &account, EventKind::KIT_REQUEST_REMINDER, device_name)?;

        let next = cx.now + KitRequest::REMINDER_INTERVAL;
        request.next_reminder = if next < request.ready {
            next
        } else {
            Time::MAX
        };
        cx.tx.save_kit_request(id, &request)?;
    }
    Ok(())
}
