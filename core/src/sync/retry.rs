//! Starting again after losing a race.
//!
//! There are two races. Another device may commit first, and the server then refuses our commit.
//! Or another process may change this device's store while we wait for the network.

use crate::error::{Error, Result};
use crate::protocol::calls::Commit;
use crate::protocol::{Call, Refusal, random_bytes};
use crate::transport::Session;
use std::time::Duration;

/// The bound keeps a server that refuses every commit from holding the device for ever.
const MAX_ATTEMPTS: u32 = 40;
const ATTEMPTS_WITHOUT_PAUSE: u32 = 3;

/// How one attempt ended, if it did not fail.
#[must_use]
pub(crate) enum Attempt<T> {
    Done(T),
    /// What it was built on is out of date. The work must start again from the present state.
    Retry,
}

/// Repeats `attempt` until it is done. If it loses every race, the caller is told that the vault
/// keeps changing.
pub(crate) fn with_retries<T>(mut attempt: impl FnMut() -> Result<Attempt<T>>) -> Result<T> {
    for attempts in 1..=MAX_ATTEMPTS {
        if let Attempt::Done(value) = attempt()? {
            return Ok(value);
        }
        tracing::debug!(attempts, "the work must start again");

        if (ATTEMPTS_WITHOUT_PAUSE..MAX_ATTEMPTS).contains(&attempts) {
            // The pause is random, so that writers who keep colliding fall out of step.
            let [random] = random_bytes();
            let micros = u64::from(random) * 8 * u64::from(attempts);
            std::thread::sleep(Duration::from_micros(micros));
        }
    }
    Err(Refusal::HeadMoved.into())
}

/// Sends a commit, which the server takes only if it follows the newest head. The answer is the
/// server's receipt for the roster entry, if the commit has one.
pub(crate) fn send_commit(
    session: &Session,
    commit: &Commit,
) -> Result<Attempt<<Commit as Call>::Reply>> {
    match session.call(commit) {
        Ok(receipt) => Ok(Attempt::Done(receipt)),
        Err(Error::Refused(Refusal::HeadMoved)) => Ok(Attempt::Retry),
        Err(error) => Err(error),
    }
}
