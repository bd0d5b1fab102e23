//! Times, written for people and for programs.

use jiff::{Timestamp, tz::TimeZone};
use std::time::SystemTime;

/// The date, in the user's time zone.
pub(crate) fn day(time: SystemTime) -> String {
    local(time, "%-d %b %Y")
}

/// The date and the time of day, in the user's time zone.
pub(crate) fn moment(time: SystemTime) -> String {
    local(time, "%-d %b %Y, %H:%M")
}

/// RFC 3339 in UTC, for programs.
pub(crate) fn stamp(time: SystemTime) -> String {
    timestamp(time).to_string()
}

fn local(time: SystemTime, format: &str) -> String {
    let zoned = timestamp(time).to_zoned(TimeZone::system());
    zoned.strftime(format).to_string()
}

/// A server or an imported file can claim any time. One that is out of range shows as the latest.
fn timestamp(time: SystemTime) -> Timestamp {
    Timestamp::try_from(time).unwrap_or(Timestamp::MAX)
}
