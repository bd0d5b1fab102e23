//! The agent: one process for each home, which holds the unlocked vault and keeps it in sync. To
//! lock, it exits.
//!
//! It signs for nobody who does not bring the PIN or the password with that very request, so a
//! process that reaches its socket can list and rename passkeys, and can neither use nor delete
//! one.

mod ceremony;
mod keeper;
mod link;
mod messages;
mod serve;

pub(crate) use link::{Agent, Outcome};
pub(crate) use messages::{Ceremony, Kind, Lease, SignalName};
pub(crate) use serve::serve;
