//! Keeping quiet for as long as a server, or a proxy in front of it, has asked.

use crate::error::{Error, Result};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A longer wait is reported and not sat out.
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
const LONGEST_SILENCE: Duration = Duration::from_secs(3600);
const GLANCE: Duration = Duration::from_millis(200);

/// The server that asked, and until when.
#[derive(Default)]
pub(super) struct Silence(Mutex<Option<(String, Instant)>>);

impl Silence {
    /// Takes a `Retry-After` header, in seconds or as a date. False if it is neither.
    pub(super) fn keep(&self, origin: &str, header: &str) -> bool {
        let Some(span) = span_of(header, jiff::Timestamp::now()) else {
            return false;
        };
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) =
            Some((origin.into(), Instant::now() + span));
        true
    }

    /// Returns once a request may be sent, or fails at once if that is too far off.
    pub(super) fn sit_out(
        &self,
        origin: &str,
        deadline: Instant,
        has_cancelled: impl Fn() -> bool,
    ) -> Result<()> {
        let asked = self
            .0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone();
        let Some((_, until)) =
            asked.filter(|(asker, until)| asker == origin && *until > Instant::now())
        else {
            return Ok(());
        };
        let left = || until.saturating_duration_since(Instant::now());
        if left() > LONGEST_PAUSE || until + GLANCE >= deadline {
            let cause = format!(
                "it is busy, and asks you to wait {:.0} s",
                left().as_secs_f64().ceil()
            );
            return Err(Error::Unreachable {
                server: origin.into(),
                cause,
            });
        }
        while !left().is_zero() {
            if has_cancelled() {
                return Err(Error::Cancelled);
            }
            std::thread::sleep(left().min(GLANCE));
        }
        Ok(())
    }
}

fn span_of(header: &str, now: jiff::Timestamp) -> Option<Duration> {
    let seconds = match header.trim().parse::<u64>() {
        Ok(seconds) => seconds,
        Err(_) => {
            let then = jiff::fmt::rfc2822::DateTimeParser::new()
                .parse_timestamp(header.trim())
                .ok()?;
            u64::try_from(then.as_second() - now.as_second()).unwrap_or(0)
        }
    };
    Some(Duration::from_secs(seconds.max(1)).min(LONGEST_SILENCE))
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
