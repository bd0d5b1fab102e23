//! Where a home keeps its device key: in its encrypted store or, if a marker file says so, in the TPM.

#[cfg(feature = "tpm")]
mod tpm;

use crate::failure::{Failure, Result};
use passloom_core::{Client, Error, Host, KeyStore};
use std::fs::{DirBuilder, File};
use std::path::Path;
use std::sync::Arc;

const MARKER: &str = "key-in-tpm";

pub(crate) fn attach(host: Host, home: &Path) -> Host {
    if home.join(MARKER).exists() { host.with_key_store(Arc::new(Tpm)) } else { host }
}

/// Marks a new home, once the TPM has shown that it works.
pub(crate) fn use_tpm(home: &Path) -> Result {
    if home.join(MARKER).exists() {
        return Ok(());
    }
    if Client::exists(home)? {
        return Err(Failure::Usage("This device has its key already. To use the TPM, join with a new --home.".into()));
    }
    Tpm.generate().map_err(Error::from)?;
    let mark = create_home(home).and_then(|()| File::create(home.join(MARKER))?.sync_all());
    Ok(mark.map_err(|error| Error::File { path: home.into(), cause: error.to_string() })?)
}

/// Only its owner may open it.
pub(crate) fn create_home(home: &Path) -> std::io::Result<()> {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(home)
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
