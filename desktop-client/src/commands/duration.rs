//! Spans of time, as people type and read them.

use crate::text::text;
use jiff::{Span, SpanRelativeTo};
use std::time::Duration;

const MINUTE: u64 = 60;
const HOUR: u64 = 60 * MINUTE;
const DAY: u64 = 24 * HOUR;

/// Reads `30m`, `14 days`, `1h30m` and the like. A bare number is refused, since its unit would be
/// a guess, and so are months, whose length varies.
pub(super) fn parse_duration(typed: &str) -> Result<Duration, String> {
    let read = || {
        let span: Span = typed.trim().to_lowercase().parse()?;
        Duration::try_from(span.to_duration(SpanRelativeTo::days_are_24_hours())?)
    };
    read().map_err(|_: jiff::Error| text!("cli-duration-unreadable"))
}

/// Uses the largest unit that gives a whole number.
pub(super) fn duration_in_words(duration: Duration) -> String {
    let seconds = duration.as_secs();
    if seconds.is_multiple_of(DAY) {
        text!("cli-duration-days", count = seconds / DAY)
    } else if seconds.is_multiple_of(HOUR) {
        text!("cli-duration-hours", count = seconds / HOUR)
    } else if seconds.is_multiple_of(MINUTE) {
        text!("cli-duration-minutes", count = seconds / MINUTE)
    } else {
        text!("cli-duration-seconds", count = seconds)
    }
}
