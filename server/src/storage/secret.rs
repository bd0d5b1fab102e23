//! The server's secret, from which its OPAQUE keys and every seal are derived.
//!
//! The file holds either the secret itself, or the secret encrypted by a PKCS#11 token. Its first
//! byte says which.

use super::data_folder::{DataFolder, FORMAT, WRAPPED_FORMAT};
use super::pkcs11::{self, WrappedSecret};
use crate::config::pkcs11::Pkcs11Settings;
use crate::error::{Error, Pkcs11Error};
use passloom_core::protocol::{Secret, decode, encode};

enum StoredSecret {
    Plain(Secret),
    Wrapped(WrappedSecret),
}

/// Reads the secret, and first makes one if there is none and `may_create` is set. Set that only
/// for a database that has never had a secret: with a new one, no device could log in.
pub(crate) fn load(
    folder: &DataFolder,
    may_create: bool,
    token: Option<&Pkcs11Settings>,
) -> Result<Secret, Error> {
    let path = folder.secret_path();
    let bytes = if may_create {
        folder.read_or_create_key(&path, || encode_file(&Secret::random(), token))?
    } else {
        folder.read_key(&path)?
    };

    match (decode_file(folder, &bytes)?, token) {
        (StoredSecret::Plain(secret), None) => Ok(secret),
        (StoredSecret::Plain(_), Some(_)) => Err(Pkcs11Error::NotMoved.into()),
        (StoredSecret::Wrapped(wrapped), Some(token)) => {
            Ok(pkcs11::unwrap_secret(token, &wrapped)?)
        }
        (StoredSecret::Wrapped(_), None) => Err(Pkcs11Error::NotConfigured.into()),
    }
}

/// Puts a plain secret under a new key in the token. Returns false if it is not plain.
///
/// One rename replaces the file, after the token has shown that it gives the secret back.
pub(crate) fn move_to_token(folder: &DataFolder, token: &Pkcs11Settings) -> Result<bool, Error> {
    let path = folder.secret_path();
    let StoredSecret::Plain(secret) = decode_file(folder, &folder.read_key(&path)?)? else {
        return Ok(false);
    };

    folder.replace(&path, &encode_file(&secret, Some(token))?)?;
    Ok(true)
}

fn encode_file(secret: &Secret, token: Option<&Pkcs11Settings>) -> Result<Vec<u8>, Error> {
    match token {
        Some(token) => Ok(encode(&(
            WRAPPED_FORMAT,
            pkcs11::wrap_secret(token, secret)?,
        ))),
        None => Ok(encode(&(FORMAT, secret))),
    }
}

fn decode_file(folder: &DataFolder, bytes: &[u8]) -> Result<StoredSecret, Error> {
    if let Ok((FORMAT, secret)) = decode(bytes) {
        Ok(StoredSecret::Plain(secret))
    } else if let Ok((WRAPPED_FORMAT, wrapped)) = decode(bytes) {
        Ok(StoredSecret::Wrapped(wrapped))
    } else {
        Err(Error::LostKey(folder.secret_path()))
    }
}
