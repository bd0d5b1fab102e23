use super::*;
use crate::protocol::text;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

/// Every member that either ceremony reads. Each must be valid here, or no damage behind it would
/// be reached.
fn full_requests() -> [Value; 2] {
    let listed = json!([descriptor(b"a")]);
    let values = json!({ "first": "AQ", "second": [1] });
    let creation = creation_options(json!({
        "rp": { "id": "example.com" },
        "timeout": 1,
        "excludeCredentials": listed,
        "authenticatorSelection": { "userVerification": "required" },
        "attestation": "direct",
        "attestationFormats": ["packed"],
        "extensions": {
            "credProps": true,
            "prf": { "eval": values },
            "largeBlob": { "support": "required" },
        },
    }));
    let assertion = assertion_options(json!({
        "rpId": "example.com",
        "timeout": 1,
        "allowCredentials": listed,
        "userVerification": "required",
        "extensions": {
            "prf": { "eval": values, "evalByCredential": { "YQ": values } },
            "largeBlob": { "write": "" },
        },
    }));
    [creation, assertion]
}

fn pointers(value: &Value, at: String) -> Vec<String> {
    let below: Vec<_> = match value {
        Value::Object(members) => members
            .iter()
            .flat_map(|(key, item)| pointers(item, format!("{at}/{key}")))
            .collect(),
        Value::Array(items) => (0..)
            .zip(items)
            .flat_map(|(key, item)| pointers(item, format!("{at}/{key}")))
            .collect(),
        _ => Vec::new(),
    };
    [below, vec![at]].concat()
}

fn any_json() -> impl Strategy<Value = Value> {
    let leaf = prop_oneof![
        Just(Value::Null),
        any::<bool>().prop_map(Value::from),
        any::<i64>().prop_map(Value::from),
        any::<f64>().prop_map(Value::from),
        "(?s).{0,100}|[-0-9a-fox.=é]{0,8}".prop_map(Value::from),
    ];
    leaf.prop_recursive(3, 12, 4, |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..4).prop_map(Value::from),
            prop::collection::vec(("(?s)[0-2]|.{0,100}", inner), 0..4).prop_map(Value::from_iter),
        ]
    })
}

fn assert_fit_to_show(error: &WebAuthnError) {
    assert!(text::is_line(&error.to_string(), 300), "{error:?}");
}

fn try_both(origin: &Origin, json: &str) {
    let created =
        Creation::parse(origin, json).and_then(|it| it.respond(&it.new_credential()?, verified()));
    let credential = Credential {
        rp_id: "example.com".into(),
        id: b"a".into(),
        ..passkey()
    };
    let asserted = Assertion::parse(origin, json)
        .and_then(|it| it.respond(&credential, verified(), 0, Blob::default()));
    [created.err(), asserted.err()]
        .iter()
        .flatten()
        .for_each(assert_fit_to_show);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 512,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_value_of_any_member_panics_or_makes_an_unsafe_message(place: Index, value in any_json()) {
        for mut request in full_requests() {
            let pointers = pointers(&request, String::new());
            *request.pointer_mut(place.get::<String>(&pointers)).unwrap() = value.clone();
            try_both(&site(), &request.to_string());
        }
    }

    #[test]
    fn no_text_panics_the_parsers(
        place: Index,
        noise in r#"(\\u[dD][89c]0[0é]|\\u|[\\"{}\[\],:]|.){0,8}"#,
    ) {
        for request in full_requests() {
            let request = request.to_string();
            let (start, end) = request.split_at(place.index(request.len()));
            try_both(&site(), &format!("{start}{noise}{end}"));
            try_both(&site(), &format!("{start}{noise}"));
        }
    }

    #[test]
    fn no_origin_or_rp_id_panics_and_a_page_gets_only_its_own_domains(
        scheme in "https://|https://|http://|blob:https://|.{0,6}",
        labels in r"([a-cé]{1,2}\.){0,2}|(?s).{0,6}",
        rp_id in r"([a-cA]\.){0,2}(com|co\.uk|ck|localhost|xn--[a-c]|0x1)\.{0,2}|(?s).{0,6}",
    ) {
        let options = assertion_options(json!({ "rpId": rp_id })).to_string();
        match Origin::parse(&format!("{scheme}{labels}{rp_id}")) {
            Err(error) => assert_fit_to_show(&error),
            Ok(page) => match Assertion::parse(&page, &options) {
                Err(error) => assert_fit_to_show(&error),
                Ok(assertion) => {
                    let url = url::Url::parse(&page.to_string()).unwrap();
                    let host = url.domain().unwrap();
                    assert!(format!(".{host}").ends_with(&format!(".{}", assertion.rp_id())));
                }
            },
        }
    }
}

#[test]
fn the_requests_that_get_damaged_start_out_valid() {
    let [creation, assertion] = full_requests().map(|request| request.to_string());
    assert!(
        Creation::parse(&site(), &creation).is_ok()
            && Assertion::parse(&site(), &assertion).is_ok()
    );
}

#[test]
fn deep_nesting_is_refused_without_exhausting_the_stack() {
    let nested = Assertion::parse(&site(), &"[".repeat(100_000));
    assert_refused(
        nested,
        "EncodingError",
        RequestError::NotJson {
            line: 1,
            column: 128,
        },
    );
}

#[test]
fn a_message_shows_both_ends_of_long_text_and_obeys_none_of_it() {
    let rp_id = format!("\x1b[2J{}\n.example", "a".repeat(5000));
    let shown = format!("�[2J{}…{}�.example", "a".repeat(36), "a".repeat(31));
    assert_eq!(
        assertion(json!({ "rpId": rp_id })).unwrap_err().to_string(),
        format!(
            "The request names its site as \"{shown}\", which is not a domain name. Report this \
             to the site."
        )
    );
}
