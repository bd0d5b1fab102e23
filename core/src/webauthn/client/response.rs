//! What both ceremonies send back: client data, and the credential's JSON around their own members.

use super::options::PUBLIC_KEY;
use super::origin::Origin;
use data_encoding::BASE64URL_NOPAD;
use serde_json::{Map, Value, json};

/// §5.8.1.1. Some verifiers match a prefix instead of parsing, so the order is written out, not left to a map.
///
/// Origins are printable ASCII, for which JSON's escapes and the specification's are the same.
pub(super) fn client_data(ceremony: &'static str, challenge: &[u8], origin: &Origin) -> String {
    let (challenge, own) = (base64url(challenge), Value::from(origin.to_string()));
    let framing = match origin.top_origin() {
        Some(top) => format!(r#""crossOrigin":true,"topOrigin":{}"#, Value::from(top)),
        None => r#""crossOrigin":false"#.to_owned(),
    };
    format!(r#"{{"type":"{ceremony}","challenge":{challenge},"origin":{own},{framing}}}"#)
}

/// A `RegistrationResponseJSON` or `AuthenticationResponseJSON` (§5.1). Extensions with no output are left out.
pub(super) fn credential(id: &[u8], response: Value, extensions: &[(&str, Option<Value>)]) -> String {
    let outputs: Map<_, _> =
        extensions.iter().filter_map(|(name, output)| Some(((*name).to_owned(), output.clone()?))).collect();
    json!({
        "id": base64url(id),
        "rawId": base64url(id),
        "response": response,
        "authenticatorAttachment": "platform",
        "clientExtensionResults": outputs,
        "type": PUBLIC_KEY,
    })
    .to_string()
}

pub(super) fn base64url(bytes: &[u8]) -> Value {
    BASE64URL_NOPAD.encode(bytes).into()
}
