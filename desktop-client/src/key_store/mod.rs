//! Where a home keeps its device key: in its encrypted store or, if a marker file says so, in the
//! TPM.

#[cfg(feature = "tpm")]
mod tpm;

use crate::error::{AppError, Result};
use passloom_core::protocol::create_private_folder;
use passloom_core::{Client, Error, Host, KeyStore};
use std::fs::File;
use std::path::Path;
use std::sync::Arc;

const MARKER: &str = "key-in-tpm";

pub(crate) fn attach(host: Host, home: &Path) -> Host {
    if home.join(MARKER).exists() {
        host.with_key_store(Arc::new(Tpm))
    } else {
        host
    }
}

/// Marks a new home, once the TPM has shown that it works.
pub(crate) fn use_tpm(home: &Path) -> Result {
    if home.join(MARKER).exists() {
        return Ok(());
    }
    if Client::exists(home)? {
        return Err(AppError::Usage(
            "This device has its key already. To use the TPM, join with a new --home.".into(),
        ));
    }
    Tpm.generate().map_err(Error::from)?;
    let mark =
        create_private_folder(home).and_then(|()| File::create(home.join(MARKER))?.sync_all());
    Ok(mark.map_err(Error::file(home))?)
}

struct Tpm;

#[cfg(not(feature = "tpm"))]
mod absent {
    use passloom_core::{KeyStore, KeyStoreError, KeyStoreKey};

    const CAUSE: &str = "this program was built without TPM support, which `--features tpm` adds";

    impl KeyStore for super::Tpm {
        fn generate(&self) -> Result<KeyStoreKey, KeyStoreError> {
            Err(KeyStoreError::new(CAUSE))
        }

        fn sign(&self, _: &[u8], _: &[u8]) -> Result<Vec<u8>, KeyStoreError> {
            Err(KeyStoreError::new(CAUSE))
        }
    }
}
