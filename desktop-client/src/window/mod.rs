//! The window.

use crate::dialogue::Prompter;
use crate::failure::{Failure, Result};
use std::path::Path;

/// Where a site's request came from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Caller {
    /// `unasked` is a conditional request: with a creation, the site offers a passkey that the user did not ask for.
    Browser {
        unasked: bool,
    },
    CommandLine,
}

/// Runs `work` on another thread. The window opens at its first question, if it has one, and closes when it ends.
pub(crate) fn prompting<T: Send>(_: Caller, _: impl FnOnce(Prompter) -> T + Send) -> Result<T> {
    Err(Failure::Window("not written".into()))
}

pub(crate) fn manage(_: &Path) -> Result {
    Err(Failure::Window("not written".into()))
}
