//! Linux: runs this program again, and passes bytes and descriptors on its standard input.
//!
//! That input is a socket with one message in it. The descriptors in the message are closed at the
//! next `exec`, so nothing that the new process starts can get at them.

use super::{Inherited, Resumed};
use crate::platform::{Listener, Stream, reap_in_background};
use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags, recvmsg, sendmsg,
};
use rustix::process::{WaitOptions, wait};
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, IoSlice, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use zeroize::Zeroizing;

/// This is the running program, even after its file has been replaced.
const OWN_PROGRAM: &str = "/proc/self/exe";
const NAME: &str = "passloom";
const MOST_BYTES: usize = 16 * 1024;
const CONTROL_BYTES: usize = rustix::cmsg_space!(ScmRights(64));
/// A message must hold at least one byte.
const PREFIX: &[u8] = b"P";

pub(crate) fn stream_pair() -> io::Result<(Stream, Stream)> {
    Stream::pair()
}

/// Replaces this process with a new run of its program. Returns only if that fails.
pub(crate) fn restart(
    arguments: &[OsString],
    bytes: &[u8],
    lock_file: &File,
    listener: &Listener,
    streams: &[&Stream],
) -> io::Error {
    let mut descriptors = vec![lock_file.as_fd(), listener.as_fd()];
    descriptors.extend(streams.iter().map(|stream| stream.as_fd()));
    match own_program(arguments, bytes, &descriptors) {
        Ok(mut command) => command.exec(),
        Err(error) => error,
    }
}

pub(in crate::agent) fn resume() -> io::Result<Resumed> {
    let mut rest = inherit()?;
    if rest.streams.len() < 2 {
        return Err(io::ErrorKind::InvalidData.into());
    }
    let lock_file = OwnedFd::from(rest.streams.remove(0));
    let listener = OwnedFd::from(rest.streams.remove(0));

    // The threads that waited for this process's children ended with the restart.
    while let Ok(Some(_)) = wait(WaitOptions::NOHANG) {}

    Ok(Resumed {
        lock_file: lock_file.into(),
        listener: listener.into(),
        rest,
    })
}

/// Starts another run of this program. Each of `variables` is set, or else removed.
pub(crate) fn start_child(
    arguments: &[OsString],
    variables: &[(&str, Option<&str>)],
    bytes: &[u8],
    streams: &[&Stream],
) -> io::Result<()> {
    let descriptors: Vec<_> = streams.iter().map(|stream| stream.as_fd()).collect();
    let mut command = own_program(arguments, bytes, &descriptors)?;
    for (name, value) in variables {
        match value {
            Some(value) => command.env(name, value),
            None => command.env_remove(name),
        };
    }

    let child = command
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()?;
    reap_in_background(child);
    Ok(())
}

fn own_program(
    arguments: &[OsString],
    bytes: &[u8],
    descriptors: &[BorrowedFd],
) -> io::Result<Command> {
    let mut space = [MaybeUninit::uninit(); CONTROL_BYTES];
    let mut control = SendAncillaryBuffer::new(&mut space);
    let fits = descriptors.is_empty() || control.push(SendAncillaryMessage::ScmRights(descriptors));
    if !fits || bytes.len() > MOST_BYTES {
        return Err(io::ErrorKind::InvalidInput.into());
    }

    let (ours, theirs) = Stream::pair()?;
    let message = [IoSlice::new(PREFIX), IoSlice::new(bytes)];
    let sent = sendmsg(&ours, &message, &mut control, SendFlags::DONTWAIT)?;
    if sent != PREFIX.len() + bytes.len() {
        return Err(io::ErrorKind::WriteZero.into());
    }

    let mut command = Command::new(OWN_PROGRAM);
    command
        .arg0(NAME)
        .args(arguments)
        .env_remove("PASSLOOM_PASSWORD_FILE")
        .stdin(OwnedFd::from(theirs));
    Ok(command)
}

pub(in crate::agent) fn inherit() -> io::Result<Inherited> {
    let mut prefix = [0; PREFIX.len()];
    let mut bytes = Zeroizing::new(vec![0; MOST_BYTES]);
    let mut space = [MaybeUninit::uninit(); CONTROL_BYTES];
    let mut control = RecvAncillaryBuffer::new(&mut space);

    let mut message = [IoSliceMut::new(&mut prefix), IoSliceMut::new(&mut bytes)];
    let flags = RecvFlags::CMSG_CLOEXEC | RecvFlags::DONTWAIT;
    let received = recvmsg(io::stdin(), &mut message, &mut control, flags)?;
    if prefix != PREFIX {
        return Err(io::ErrorKind::InvalidData.into());
    }
    bytes.truncate(received.bytes - PREFIX.len());

    let mut streams = Vec::new();
    for part in control.drain() {
        if let RecvAncillaryMessage::ScmRights(descriptors) = part {
            streams.extend(descriptors.map(Stream::from));
        }
    }

    // A list of processes would otherwise call this one "exe".
    if let Err(error) = fs::write("/proc/thread-self/comm", NAME) {
        tracing::debug!(kind = ?error.kind(), "the process could not be named");
    }
    Ok(Inherited { bytes, streams })
}
