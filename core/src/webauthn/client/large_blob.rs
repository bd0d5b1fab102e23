//! The `largeBlob` extension (§10.1.5). The caller keeps the blob, beside its passkey.

use super::idl::Member;
use super::options::Descriptors;
use super::response::base64url;
use crate::webauthn::error::{RequestError, WebAuthnError};
use serde_json::{Value, json};

/// What the caller knows about the chosen passkey's blob.
#[derive(Clone, Copy, Default)]
pub(crate) struct Blob<'a> {
    pub(crate) stored: Option<&'a [u8]>,
    /// Whether the blob in this request is now stored.
    pub(crate) written: bool,
}

/// Whether a creation asks about support. Every passkey has it, so "required" and "preferred" come
/// to the same.
pub(super) fn asks_for_support(extensions: &Member) -> Result<bool, WebAuthnError> {
    let Some(inputs) = extensions.optional("largeBlob")? else {
        return Ok(false);
    };
    // Step 1.
    inputs.forbid("read")?;
    inputs.forbid("write")?;
    Ok(true)
}

/// What a sign-in does with the blob.
#[derive(Clone, Debug)]
pub(super) enum Access {
    Neither,
    Read,
    Write(Vec<u8>),
}

impl Access {
    pub(super) fn parse(
        extensions: &Member,
        allowed: &Descriptors,
    ) -> Result<Option<Self>, WebAuthnError> {
        let Some(inputs) = extensions.optional("largeBlob")? else {
            return Ok(None);
        };
        // Step 1.
        inputs.forbid("support")?;
        match (inputs.optional("read")?, inputs.optional("write")?) {
            // Step 2.
            (Some(_), Some(_)) => Err(RequestError::BlobReadAndWrite.into()),
            // Step 3.
            (Some(read), None) if read.boolean() => Ok(Some(Self::Read)),
            // Step 4.
            (None, Some(_)) if allowed.ids.len() != 1 => {
                Err(RequestError::BlobWriteNeedsOnePasskey.into())
            }
            (None, Some(blob)) => Ok(Some(Self::Write(blob.bytes()?))),
            (_, None) => Ok(Some(Self::Neither)),
        }
    }

    pub(super) fn output(&self, blob: Blob) -> Value {
        match (self, blob.stored) {
            (Self::Read, Some(stored)) => json!({ "blob": base64url(stored) }),
            (Self::Write(_), _) => json!({ "written": blob.written }),
            (Self::Read | Self::Neither, _) => json!({}),
        }
    }
}
