//! A system with no port yet. The agent cannot open its socket there, so it never gets this far.

use super::{Inherited, Resumed, Woken};
use crate::platform::{Listener, Stream};
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, ErrorKind::Unsupported};
use std::path::Path;
use std::time::Duration;

pub(crate) enum Waiter {}

impl Waiter {
    pub(crate) fn new(_: &Path, _: &Path) -> io::Result<Self> {
        Err(Unsupported.into())
    }

    pub(crate) fn wake(&self) {
        match *self {}
    }

    pub(in crate::agent) fn wait(&self, _: &Listener, _: Option<Duration>) -> io::Result<Woken> {
        match *self {}
    }
}

pub(crate) fn is_at(_: &File, _: &Path) -> bool {
    false
}

pub(crate) fn has_ended(_: &Stream) -> bool {
    true
}

pub(crate) fn stream_pair() -> io::Result<(Stream, Stream)> {
    Err(Unsupported.into())
}

pub(crate) fn restart(
    _: &[OsString],
    _: &[u8],
    _: &File,
    _: &Listener,
    _: &[&Stream],
) -> io::Error {
    Unsupported.into()
}

pub(in crate::agent) fn resume() -> io::Result<Resumed> {
    Err(Unsupported.into())
}

pub(crate) fn start_child(
    _: &[OsString],
    _: &[(&str, Option<&str>)],
    _: &[u8],
    _: &[&Stream],
) -> io::Result<()> {
    Err(Unsupported.into())
}

pub(in crate::agent) fn inherit() -> io::Result<Inherited> {
    Err(Unsupported.into())
}
