//! Stands in for the TPM's sealing in a build without it.

use crate::error::{Result, TpmPinError};

pub(super) enum Sealer {}

impl Sealer {
    pub(super) fn find() -> Result<Self> {
        Err(TpmPinError::NotBuilt.into())
    }

    #[cfg(feature = "window")]
    pub(super) fn answers(&self) -> bool {
        match *self {}
    }

    pub(super) fn require_counted_tries(&self) -> Result {
        match *self {}
    }

    pub(super) fn seal(&self, _secret: &[u8], _pin: &str) -> Result<Vec<u8>> {
        match *self {}
    }

    pub(super) fn unseal(&self, _sealed: &[u8], _pin: &str) -> Result<Vec<u8>> {
        match *self {}
    }
}
