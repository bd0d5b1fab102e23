//! Waiting for the other side of a pairing or a share.

use passloom_core::Error;
use std::sync::OnceLock;
use std::time::Duration;

/// The core bounds each wait, and a code's ten minutes bound them all.
pub(crate) const LONG_POLL: Duration = Duration::from_secs(25);

/// Our side of the exchange, and what the other side has sent.
pub(crate) struct Mailbox<Ours, Theirs> {
    pub(crate) ours: Ours,
    /// The first answer stands, so that what the user confirms is what they were shown.
    theirs: OnceLock<Theirs>,
}

impl<Ours, Theirs> Mailbox<Ours, Theirs> {
    pub(crate) fn new(ours: Ours) -> Self {
        Self {
            ours,
            theirs: OnceLock::new(),
        }
    }

    pub(crate) fn await_theirs(
        &self,
        wait: impl Fn(Duration) -> Result<Option<Theirs>, Error>,
    ) -> Result<&Theirs, Error> {
        loop {
            if let Some(arrived) = wait(LONG_POLL)? {
                return Ok(self.theirs.get_or_init(|| arrived));
            }
        }
    }

    /// The user cannot have confirmed what has not arrived.
    pub(crate) fn theirs(&self) -> Result<&Theirs, Error> {
        self.theirs.get().ok_or(Error::Declined)
    }
}
