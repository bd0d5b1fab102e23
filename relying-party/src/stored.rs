//! The form of what a site stores: `{"version": 1, "<what>": {…}}`, with bytes in base64url and
//! times in Unix seconds.

use crate::Error;
use data_encoding::BASE64URL_NOPAD;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::fmt;

const VERSION: u64 = 1;

/// Seconds since 1970.
pub(crate) type Time = u64;

pub(crate) fn write(what: &str, content: &impl Serialize) -> String {
    json!({ "version": VERSION, what: content }).to_string()
}

pub(crate) fn read<T: DeserializeOwned>(what: &'static str, text: &str) -> Result<T, Error> {
    let stored: Value = serde_json::from_str(text).map_err(|_| Error::Damaged { what })?;
    match stored["version"].as_u64() {
        Some(VERSION) => T::deserialize(&stored[what]).map_err(|_| Error::Damaged { what }),
        Some(version) if version > VERSION => Err(Error::NewerVersion { what, version }),
        _ => Err(Error::Damaged { what }),
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub(crate) struct Bytes(pub(crate) Vec<u8>);

impl From<Bytes> for String {
    fn from(bytes: Bytes) -> Self {
        BASE64URL_NOPAD.encode(&bytes.0)
    }
}

impl TryFrom<String> for Bytes {
    type Error = data_encoding::DecodeError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        BASE64URL_NOPAD.decode(text.as_bytes()).map(Self)
    }
}

impl fmt::Debug for Bytes {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&BASE64URL_NOPAD.encode(&self.0))
    }
}
