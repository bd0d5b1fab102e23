//! The agent: one process for each home, which holds the unlocked vault and keeps it in sync. To
//! lock, it exits.
//!
//! It signs only for a request that brings the PIN or the password itself. So a process that
//! reaches its socket can list and rename passkeys, but can neither use nor delete one.
//!
//! Other processes reach it through `connection`. Its own process starts in `serve`.

mod auto_lock;
mod background_sync;
mod ceremony;
mod connection;
mod messages;
mod requester;
mod serve;
mod vault;

pub(crate) use connection::{Agent, Outcome};
pub(crate) use messages::{Ceremony, CommandOutput, Kind, SignalName, UnlockStatus};
pub(crate) use serve::{CommandRun, CommandRunner, serve};
