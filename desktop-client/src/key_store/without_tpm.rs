//! Stands in for the TPM in a build without it, so that a home that needs one says why it fails.

use crate::text::text;
use passloom_core::{KeyStore, KeyStoreError, KeyStoreKey};

pub(super) struct Tpm;

impl KeyStore for Tpm {
    fn generate(&self) -> Result<KeyStoreKey, KeyStoreError> {
        Err(not_built())
    }

    fn sign(&self, _handle: &[u8], _message: &[u8]) -> Result<Vec<u8>, KeyStoreError> {
        Err(not_built())
    }
}

fn not_built() -> KeyStoreError {
    KeyStoreError::new(text!("tpm-not-built"))
}
