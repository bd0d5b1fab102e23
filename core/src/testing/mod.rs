//! Seams for this repository's own tests and fuzz targets. No program that users run is built with them.

mod bulk;

pub use crate::crypto::random::seeded::seed_this_thread;
pub use crate::sync::{Https, Transport};

use crate::Host;
use crate::crypto::Stretch;
use std::sync::Arc;

impl Host {
    /// Sends requests through `transport`, which may call a server directly, lose things or lie.
    #[must_use]
    pub fn with_transport(self, transport: Arc<dyn Transport>) -> Self {
        Self { transport: Some(transport), ..self }
    }

    /// Makes Argon2 cost next to nothing. Stores and accounts made this way work with no other host.
    #[must_use]
    pub fn with_token_stretching(self) -> Self {
        Self { stretch: Stretch::Token, ..self }
    }
}
