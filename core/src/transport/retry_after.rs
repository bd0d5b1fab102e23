//! Sending nothing for as long as a server, or a proxy in front of it, has asked.

use super::cancellation::{CANCEL_CHECK_INTERVAL, Cancellation};
use crate::error::{Error, Result};
use crate::text::text;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A call waits for this long at most. A longer delay is reported as an error.
const LONGEST_WAIT: Duration = Duration::from_secs(10);
/// One answer cannot stop the device from syncing for longer than this.
const LONGEST_DELAY: Duration = Duration::from_secs(3600);

/// The last `Retry-After` header that was received.
#[derive(Default)]
pub(super) struct RetryAfter(Mutex<Option<Delay>>);

struct Delay {
    origin: String,
    until: Instant,
}

impl RetryAfter {
    /// Takes the header's value, in seconds or as a date. Returns false if it is neither.
    pub(super) fn record(&self, origin: &str, header: &str) -> bool {
        let Some(span) = span_of(header, jiff::Timestamp::now()) else {
            return false;
        };
        tracing::debug!(seconds = span.as_secs(), "the server asks for a delay");

        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(Delay {
            origin: origin.into(),
            until: Instant::now() + span,
        });
        true
    }

    /// Returns once a request may be sent, or fails at once if that is too far off.
    pub(super) fn wait(
        &self,
        origin: &str,
        deadline: Instant,
        cancellation: &Cancellation,
    ) -> Result<()> {
        let until = match &*self.0.lock().unwrap_or_else(PoisonError::into_inner) {
            Some(delay) if delay.origin == origin && delay.until > Instant::now() => delay.until,
            _ => return Ok(()),
        };
        let left = || until.saturating_duration_since(Instant::now());

        if left() > LONGEST_WAIT || until + CANCEL_CHECK_INTERVAL >= deadline {
            let seconds = left().as_secs_f64().ceil() as u64;
            return Err(Error::Unreachable {
                server: origin.into(),
                cause: text!("transport-busy", seconds = seconds),
            });
        }

        while !left().is_zero() {
            if cancellation.is_cancelled() {
                return Err(Error::Cancelled);
            }
            std::thread::sleep(left().min(CANCEL_CHECK_INTERVAL));
        }
        Ok(())
    }
}

/// Gives nothing for a header that is neither a number nor a date.
fn span_of(header: &str, now: jiff::Timestamp) -> Option<Duration> {
    let header = header.trim();
    let seconds = match header.parse::<u64>() {
        Ok(seconds) => seconds,
        Err(_) => {
            let parser = jiff::fmt::rfc2822::DateTimeParser::new();
            let then = parser.parse_timestamp(header).ok()?;
            // A date in the past asks for no delay.
            u64::try_from(then.as_second() - now.as_second()).unwrap_or(0)
        }
    };
    Some(Duration::from_secs(seconds.max(1)).min(LONGEST_DELAY))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wait_is_read_in_both_forms_and_kept_between_a_second_and_an_hour() {
        let now = "2027-01-15T08:00:00Z".parse().unwrap();
        for (header, seconds) in [
            (" 7 ", Some(7)),
            ("0", Some(1)),
            ("18446744073709551615", Some(3600)),
            ("Fri, 15 Jan 2027 08:02:00 GMT", Some(120)),
            ("Thu, 14 Jan 2027 08:00:00 GMT", Some(1)),
            ("soon", None),
        ] {
            assert_eq!(
                span_of(header, now),
                seconds.map(Duration::from_secs),
                "{header}"
            );
        }
    }
}
