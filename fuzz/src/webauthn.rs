//! What a web page sends. An answer is JSON, and a refusal is one short line that is safe to show.

use super::{Stage, Target};
use passloom_core::protocol::text;
use passloom_core::testing::answer_options;
use passloom_core::{Origin, options_from_file};
use serde_json::{Value, json};

/// The input is the page's origin, a line feed, and the options.
pub const TARGET: Target = Target {
    name: "webauthn",
    seeds,
    check,
};

fn seeds(_: &Stage) -> Vec<Vec<u8>> {
    let listed = json!([{ "type": "public-key", "id": "YQ" }]);
    let salts = json!({ "first": "AQ", "second": [1] });
    let create = json!({
        "rp": { "id": "example.com", "name": "Example" },
        "user": { "id": "dXNlcg", "name": "ada", "displayName": "Ada" },
        "challenge": "AQID",
        "pubKeyCredParams": [
            { "type": "public-key", "alg": -8 },
            { "type": "public-key", "alg": -7 },
        ],
        "timeout": 60000,
        "excludeCredentials": listed,
        "authenticatorSelection": { "userVerification": "required", "residentKey": "required" },
        "attestation": "direct",
        "attestationFormats": ["packed"],
        "extensions": {
            "credProps": true,
            "prf": { "eval": salts },
            "largeBlob": { "support": "required" },
        },
    });
    let get = json!({ "publicKey": {
        "rpId": "example.com",
        "challenge": "AQID",
        "allowCredentials": listed,
        "userVerification": "preferred",
        "extensions": {
            "prf": { "eval": salts, "evalByCredential": { "YQ": salts } },
            "largeBlob": { "write": "AA" },
        },
    }});
    let read = json!({ "challenge": [1, 2], "extensions": { "largeBlob": { "read": true } } });
    [
        ("https://login.example.com", create),
        ("https://example.com:8443", get),
        ("http://localhost", read),
    ]
    .map(|(origin, options)| format!("{origin}\n{options}").into_bytes())
    .into()
}

fn check(_: &mut Stage, input: &[u8]) -> bool {
    let (origin, options) =
        input.split_at(input.iter().position(|byte| *byte == b'\n').unwrap_or(0));
    let answers = match (
        Origin::parse(&String::from_utf8_lossy(origin)),
        options_from_file(options),
    ) {
        (Ok(origin), Ok(options)) => answer_options(&origin, &options)
            .map(|it| it.map_err(Into::into))
            .into(),
        (Err(error), _) => vec![Err(error.into())],
        (_, Err(error)) => vec![Err(error)],
    };
    for answer in &answers {
        match answer {
            Ok(json) => assert_eq!(
                serde_json::from_str::<Value>(json).unwrap()["type"],
                "public-key"
            ),
            Err(error) => assert!(text::is_line(&error.to_string(), 400), "{error:?}"),
        }
    }
    answers.iter().any(Result::is_ok)
}
