//! What only the agent asks of the operating system: to sleep until it is needed, and to pass open
//! sockets to another run of this program.

#[cfg(target_os = "linux")]
mod inherit;
#[cfg(not(target_os = "linux"))]
mod unported;
#[cfg(target_os = "linux")]
mod wait;

#[cfg(not(target_os = "linux"))]
pub(super) use unported::*;
#[cfg(target_os = "linux")]
pub(super) use {inherit::*, wait::*};

use crate::platform::{Listener, Stream};
use std::fs::File;
use zeroize::Zeroizing;

/// What a process got from the one that started it.
pub(super) struct Inherited {
    pub(super) bytes: Zeroizing<Vec<u8>>,
    pub(super) streams: Vec<Stream>,
}

/// What an agent got from itself before its restart.
pub(super) struct Resumed {
    pub(super) lock_file: File,
    pub(super) listener: Listener,
    pub(super) rest: Inherited,
}

/// Why a wait ended, if not for its deadline or a call of `wake`.
pub(super) struct Woken {
    pub(super) by_caller: bool,
    /// The deposits have changed, or the lock file has.
    pub(super) by_files: bool,
}
