//! What both ceremonies send back: client data, and the credential's JSON around their own members.

use super::options::PUBLIC_KEY;
use super::origin::Origin;
use crate::crypto::{Hash, Secret, sha256};
use crate::webauthn::authenticator::PrfPair;
use data_encoding::BASE64URL_NOPAD;
use serde_json::{Map, Value, json};

/// A response in both of its forms.
#[derive(Debug, PartialEq)]
pub(crate) struct Answer {
    pub(crate) json: String,
    pub(crate) parts: ResponseParts,
}

/// What an operating system takes in place of a response's JSON.
#[derive(Default, PartialEq)]
#[non_exhaustive]
pub struct ResponseParts {
    /// The site's id for the account.
    pub user_handle: Vec<u8>,
    /// The authenticator data, which holds the flags.
    pub authenticator_data: Vec<u8>,
    /// The attestation object of a new passkey. It is empty in a sign-in.
    pub attestation_object: Vec<u8>,
    /// The passkey's signature. It is empty in a registration.
    pub signature: Vec<u8>,
    /// One output for each PRF salt. They are secrets.
    pub prf_outputs: Vec<Vec<u8>>,
}

impl std::fmt::Debug for ResponseParts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ResponseParts").finish_non_exhaustive()
    }
}

pub(super) fn prf_outputs(results: Option<&PrfPair<Secret>>) -> Vec<Vec<u8>> {
    let outputs = results
        .into_iter()
        .flat_map(|pair| [&pair.first].into_iter().chain(&pair.second));
    outputs.map(|output| output.expose().to_vec()).collect()
}

/// What the caller is given as `clientDataJSON`, and the hash that is signed.
#[derive(Clone, Debug)]
pub(super) struct ClientData {
    pub(super) json: String,
    pub(super) hash: Hash,
}

/// §5.8.1.1. Some verifiers match a prefix instead of parsing, so the order is written out, not
/// left to a map.
///
/// Origins are printable ASCII, for which JSON's escapes and the specification's are the same.
pub(super) fn client_data(ceremony: &'static str, challenge: &[u8], origin: &Origin) -> ClientData {
    if let Some(hash) = origin.client_data_hash {
        return ClientData {
            json: "{}".into(),
            hash,
        };
    }
    let challenge = base64url(challenge);
    let own = Value::from(origin.to_string());
    let framing = match (origin.package_name(), origin.top_origin()) {
        (Some(package), _) => format!(
            r#""crossOrigin":false,"androidPackageName":{}"#,
            Value::from(package)
        ),
        (None, Some(top)) => format!(r#""crossOrigin":true,"topOrigin":{}"#, Value::from(top)),
        (None, None) => r#""crossOrigin":false"#.to_owned(),
    };
    let json =
        format!(r#"{{"type":"{ceremony}","challenge":{challenge},"origin":{own},{framing}}}"#);
    ClientData {
        hash: sha256(json.as_bytes()),
        json,
    }
}

/// A `RegistrationResponseJSON` or `AuthenticationResponseJSON` (§5.1).
pub(super) fn credential(id: &[u8], response: Value, extensions: Map<String, Value>) -> String {
    json!({
        "id": base64url(id),
        "rawId": base64url(id),
        "response": response,
        "authenticatorAttachment": "platform",
        "clientExtensionResults": extensions,
        "type": PUBLIC_KEY,
    })
    .to_string()
}

pub(super) fn base64url(bytes: &[u8]) -> Value {
    BASE64URL_NOPAD.encode(bytes).into()
}
