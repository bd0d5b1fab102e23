//! What passes over the agent's socket, one JSON value to a line. Both ends are this program, but
//! after an update they are two versions of it. `"Lock"` ends an agent of any version, so its
//! spelling never changes.

use crate::dialogue::Question;
use crate::error::{AppError, Report, Result};
use crate::output::Captured;
use crate::platform::Stream;
use passloom_core::protocol::limits;
use passloom_core::{Error, Origin, Signal};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::time::SystemTime;
use zeroize::Zeroizing;

#[derive(Serialize, Deserialize)]
pub(super) enum Request {
    Status,
    /// The user did something in the window.
    Activity,
    Unlock(Zeroizing<String>),
    Lock,
    Ceremony(Ceremony),
    /// A command line, which is run if the vault is unlocked and the command needs nothing more.
    Command(Vec<String>),
}

/// A site's request. A member that this version does not know could narrow it, so it is refused.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Ceremony {
    pub(crate) kind: Kind,
    pub(crate) origin: String,
    pub(crate) top_origin: Option<String>,
    pub(crate) options: Zeroizing<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) enum Kind {
    Create { device_bound: bool },
    Get { only: Option<Vec<u8>> },
    Signal(SignalName),
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum SignalName {
    UnknownCredential,
    AllAcceptedCredentials,
    CurrentUserDetails,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Reply {
    /// Nothing while the vault is locked.
    Status(Option<Lease>),
    /// To be answered with a [`crate::dialogue::Answer`].
    Ask(Question),
    /// The response for the site, which a signal does not have, and why a new passkey is not backed
    /// up yet.
    Done {
        response: Zeroizing<String>,
        warning: Option<String>,
    },
    Ran(Option<(Captured, u8)>),
    Failed(Report),
}

/// How long the vault stays unlocked.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Lease {
    pub(crate) ends: SystemTime,
    pub(crate) ends_if_idle: SystemTime,
    pub(crate) has_pin: bool,
    pub(crate) process: u32,
}

pub(super) struct Channel(BufReader<Stream>);

impl Channel {
    pub(super) fn new(stream: Stream) -> Self {
        Self(BufReader::new(stream))
    }

    pub(super) fn stream(&self) -> &Stream {
        self.0.get_ref()
    }

    pub(super) fn send(&mut self, message: &impl Serialize) -> Result {
        let mut line = Zeroizing::new(Vec::with_capacity(4096));
        let written = serde_json::to_writer(&mut *line, message).map_err(io::Error::from);
        line.push(b'\n');
        written
            .and_then(|()| self.0.get_mut().write_all(&line))
            .map_err(AppError::Agent)
    }

    pub(super) fn receive<T: DeserializeOwned>(&mut self) -> Result<T> {
        let mut line = Zeroizing::new(Vec::with_capacity(4096));
        (&mut self.0)
            .take(limits::AGENT_MESSAGE_BYTES as u64)
            .read_until(b'\n', &mut line)
            .map_err(AppError::Agent)?;
        // The parser's own message could quote a secret.
        let cause = if line.ends_with(b"\n") {
            "it is of another version"
        } else {
            "it has stopped"
        };
        serde_json::from_slice(&line).map_err(|_| AppError::Agent(io::Error::other(cause)))
    }
}

impl Ceremony {
    pub(crate) fn origin(&self) -> Result<Origin, Error> {
        let origin = Origin::parse(&self.origin)?;
        Ok(match &self.top_origin {
            Some(top) => origin.framed_by(Origin::parse(top)?),
            None => origin,
        })
    }
}

impl From<SignalName> for Signal {
    fn from(name: SignalName) -> Self {
        match name {
            SignalName::UnknownCredential => Self::UnknownCredential,
            SignalName::AllAcceptedCredentials => Self::AllAcceptedCredentials,
            SignalName::CurrentUserDetails => Self::CurrentUserDetails,
        }
    }
}
