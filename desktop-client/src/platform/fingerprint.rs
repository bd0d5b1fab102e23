//! The system's fingerprint reader. Passloom learns only whether a finger matched.

#[cfg(target_os = "linux")]
use super::bus::{Bus, cause, fprintd};

/// How one scan ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(target_os = "linux"), expect(dead_code))]
pub(crate) enum Scan {
    /// The finger is one that this user has enrolled.
    Match,
    NoMatch,
    /// There is no reader or no enrolled finger, or the reader is in use or has failed.
    Unavailable,
    Cancelled,
}

/// Whether there is a reader on which this user has enrolled a finger.
#[cfg(target_os = "linux")]
pub(crate) fn is_available() -> bool {
    let found = Bus::system().and_then(|bus| fprintd::has_enrolled_finger(&bus));
    found.unwrap_or_else(|error| {
        tracing::debug!(cause = cause(&error), "no fingerprint can be checked");
        false
    })
}

/// Waits for one finger. It has no time limit, and asks `is_cancelled` ten times a second.
#[cfg(target_os = "linux")]
pub(crate) fn verify(is_cancelled: &dyn Fn() -> bool) -> Scan {
    let scan = Bus::system().and_then(|bus| fprintd::verify(&bus, is_cancelled));
    scan.unwrap_or_else(|error| {
        tracing::info!(cause = cause(&error), "a fingerprint could not be checked");
        Scan::Unavailable
    })
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn is_available() -> bool {
    false
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn verify(_is_cancelled: &dyn Fn() -> bool) -> Scan {
    Scan::Unavailable
}
