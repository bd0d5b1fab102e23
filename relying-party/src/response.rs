//! The border with webauthn-rs: what both ceremonies check before it, and what its errors mean.

use crate::Error;
use serde::de::DeserializeOwned;
use webauthn_rs_core::error::WebauthnError;
use webauthn_rs_core::proto::CollectedClientData;

const MAX_BYTES: usize = 64 * 1024;

pub(crate) fn parse<T: DeserializeOwned>(response: &str) -> Result<T, Error> {
    if response.len() > MAX_BYTES {
        return Err(Error::TooLarge);
    }
    serde_json::from_str(response).map_err(malformed)
}

pub(crate) fn malformed<E>(_: E) -> Error {
    Error::Malformed
}

/// webauthn-rs looks at neither `type` nor `topOrigin`, and at `crossOrigin` only in a
/// registration.
pub(crate) fn check_envelope(credential_type: &str, client_data: &[u8]) -> Result<(), Error> {
    let client_data: CollectedClientData =
        serde_json::from_slice(client_data).map_err(malformed)?;
    if credential_type != "public-key" {
        return Err(Error::Malformed);
    }

    // A page that frames the site could trick the user into approving a request.
    let is_framed = client_data.cross_origin == Some(true)
        || client_data.unknown_keys.contains_key("topOrigin");
    if is_framed {
        return Err(Error::CrossOrigin);
    }
    Ok(())
}

/// `otherwise` names the ceremony's own proof: all else that webauthn-rs could refuse was parsed
/// beforehand.
pub(crate) fn explain(error: &WebauthnError, otherwise: Error) -> Error {
    match error {
        WebauthnError::InvalidClientDataType | WebauthnError::MismatchedChallenge => {
            Error::WrongChallenge
        }
        WebauthnError::InvalidRPOrigin | WebauthnError::InvalidRPIDHash => Error::WrongSite,
        WebauthnError::UserNotPresent => Error::UserNotPresent,
        WebauthnError::CredentialMayNotBeHardwareBound => Error::BackedUpButNotEligible,
        WebauthnError::CredentialAlteredAlgFromRequest => Error::UnsupportedKey,
        WebauthnError::ParseCBORFailure(_) | WebauthnError::ParseNOMFailure => Error::Malformed,
        _ => otherwise,
    }
}
