//! Work that runs by the clock. Each job is safe to run at any time, and on several nodes at once.

mod housekeeping;
pub(crate) mod outbox;
