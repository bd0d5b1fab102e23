//! The keys of the self-made TLS certificate. One file holds every key that was ever pinned, with
//! the newest first.

use super::data_folder::DataFolder;
use crate::error::Error;
use rcgen::{KeyPair, PKCS_ECDSA_P256_SHA256};
use rustls::pki_types::PrivatePkcs8KeyDer;
use rustls::pki_types::pem::PemObject;
use zeroize::Zeroizing;

/// Reads the keys. If there are none and one `is_needed`, it is made.
pub(crate) fn load(folder: &DataFolder, is_needed: bool) -> Result<Vec<KeyPair>, Error> {
    let path = folder.tls_key_path();
    if !is_needed && !path.exists() {
        return Ok(Vec::new());
    }

    // Devices would refuse a new key in place of one that they have pinned.
    let is_pinned = folder
        .last_address()?
        .is_some_and(|address| address.pin.is_some());
    let pems = if is_pinned {
        folder.read_key(&path)?
    } else {
        folder.read_or_create_key(&path, generate)?
    };

    let damaged = || Error::LostKey(path.clone());
    let mut keys = Vec::new();
    for der in PrivatePkcs8KeyDer::pem_slice_iter(&pems) {
        let der = der.map_err(|_| damaged())?;
        keys.push(KeyPair::try_from(&der).map_err(|_| damaged())?);
    }
    Ok(keys)
}

/// Puts a new key in front of the earlier ones.
pub(crate) fn rotate(folder: &DataFolder) -> Result<(), Error> {
    let path = folder.tls_key_path();
    let earlier = folder.read_key(&path)?;
    let newest = Zeroizing::new(generate()?);
    folder.replace(&path, &Zeroizing::new([&newest[..], &earlier].concat()))
}

fn generate() -> Result<Vec<u8>, Error> {
    let key = KeyPair::generate_for(&PKCS_ECDSA_P256_SHA256)
        .map_err(|error| Error::Certificate(error.to_string()))?;
    Ok(key.serialize_pem().into_bytes())
}
