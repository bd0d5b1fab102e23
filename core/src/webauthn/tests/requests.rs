use super::*;
use crate::protocol::limits;

fn algorithm(changes: Value) -> Result<Algorithm, WebAuthnError> {
    Ok(creation(changes)?.new_credential()?.key.algorithm())
}

fn user_handle(id: Value) -> Result<Vec<u8>, WebAuthnError> {
    Ok(creation(json!({ "user": { "id": id } }))?
        .user_handle()
        .to_vec())
}

fn wrong_type(member: &str, expected: &'static str) -> RequestError {
    RequestError::WrongType {
        member: member.into(),
        expected,
    }
}

#[test]
fn the_least_request_gets_the_defaults() {
    let creation = creation(json!({})).unwrap();
    assert_eq!(
        (creation.site_name(), creation.user_name()),
        ("Example", "ada@example.com")
    );
    assert_eq!(
        (creation.display_name(), creation.user_handle()),
        ("Ada", &b"user"[..])
    );
    assert_eq!(
        (creation.verification(), creation.timeout().as_secs()),
        (Verification::Preferred, 300)
    );
    assert!(creation.excluded().is_empty());

    let assertion = assertion(json!({})).unwrap();
    assert_eq!(
        (assertion.verification(), assertion.timeout().as_secs()),
        (Verification::Preferred, 300)
    );
    assert!(assertion.allowed().is_empty() && assertion.blob_to_write().is_none());
}

#[test]
fn options_may_stand_under_public_key_and_after_a_byte_order_mark() {
    let wrapped = |options| {
        format!(
            "\u{feff}{}",
            json!({ "mediation": "optional", "publicKey": options })
        )
    };
    assert!(Creation::parse(&site(), &wrapped(creation_options(json!({})))).is_ok());
    assert!(Assertion::parse(&site(), &wrapped(assertion_options(json!({})))).is_ok());
}

#[test]
fn values_of_the_wrong_type_are_coerced_as_webidl_does() {
    for alg in [
        json!("-8"),
        json!(" -8 "),
        json!(-8.9),
        json!([-8]),
        json!(4_294_967_288u32),
    ] {
        let offer = json!({ "pubKeyCredParams": [{ "type": "public-key", "alg": alg }] });
        assert_eq!(algorithm(offer), Ok(Algorithm::EdDsa));
    }
    for timeout in [
        json!(90000),
        json!(90000.0),
        json!(90000.7),
        json!("90000"),
        json!("9e4"),
        json!("0x15f90"),
    ] {
        assert_eq!(
            creation(json!({ "timeout": timeout }))
                .unwrap()
                .timeout()
                .as_millis(),
            90_000
        );
    }
    assert!(
        creation(json!({ "authenticatorSelection": { "requireResidentKey": "true" } })).is_ok()
    );
    let creation = creation(json!({ "user": { "name": 1815, "displayName": null } })).unwrap();
    assert_eq!(
        (creation.user_name(), creation.display_name()),
        ("1815", "")
    );
}

#[test]
fn a_timeout_is_clamped() {
    for (asked, seconds) in [
        (json!(0), 30),
        (json!("soon"), 30),
        (json!(86_400_000), 600),
        (json!(-1), 600),
    ] {
        assert_eq!(
            creation(json!({ "timeout": asked }))
                .unwrap()
                .timeout()
                .as_secs(),
            seconds
        );
        assert_eq!(
            assertion(json!({ "timeout": asked }))
                .unwrap()
                .timeout()
                .as_secs(),
            seconds
        );
    }
}

#[test]
fn nulls_and_empty_lists_are_as_if_absent() {
    for nothing in [json!(null), json!([])] {
        let members = [
            "excludeCredentials",
            "allowCredentials",
            "authenticatorSelection",
            "extensions",
            "hints",
        ];
        let changes: Value = members
            .into_iter()
            .map(|name| (name, nothing.clone()))
            .collect();
        assert!(creation(changes.clone()).unwrap().excluded().is_empty());
        assert!(assertion(changes).unwrap().allowed().is_empty());
    }
    assert_eq!(
        assertion(json!({ "timeout": null }))
            .unwrap()
            .timeout()
            .as_secs(),
        300
    );
}

#[test]
fn user_verification_is_read_and_an_unknown_value_is_as_if_absent() {
    use Verification::*;
    for (value, expected) in [
        ("required", Required),
        ("preferred", Preferred),
        ("discouraged", Discouraged),
        ("REQUIRED", Preferred),
    ] {
        let wish = json!({ "userVerification": value });
        assert_eq!(
            creation(json!({ "authenticatorSelection": wish }))
                .unwrap()
                .verification(),
            expected
        );
        assert_eq!(assertion(wish).unwrap().verification(), expected);
    }
}

#[test]
fn any_attachment_resident_key_wish_or_hint_is_served() {
    for value in [
        "none",
        "",
        "platform",
        "cross-platform",
        "discouraged",
        "security-key",
    ] {
        let selection = json!({ "authenticatorAttachment": value, "residentKey": value });
        let (_, response) =
            register(json!({ "authenticatorSelection": selection, "hints": [value], "novel": 1 }));
        assert_eq!(response["authenticatorAttachment"], "platform");
    }
}

#[test]
fn bytes_are_taken_in_every_form_that_sites_send() {
    let base64 = ["-_8AAQ", "-_8AAQ==", "+/8AAQ", "+/8AAQ==", "-_8AAR"].map(Value::from);
    let numbers = [
        json!([251, 255, 0, 1.0]),
        json!([-5, -1, 0, 1]),
        json!({ "3": 1, "0": 251, "1": 255, "2": 0 }),
    ];
    for form in base64.into_iter().chain(numbers) {
        assert_eq!(user_handle(form.clone()).unwrap(), [251, 255, 0, 1]);
        assert!(
            client_data(&sign_in(&passkey(), json!({ "challenge": form })))
                .contains(r#""challenge":"-_8AAQ""#)
        );
    }
}

#[test]
fn what_is_not_bytes_is_refused() {
    for text in ["a", "not base64", "AQ=ID", "AQ===", "é"] {
        assert_refused(
            user_handle(text.into()),
            "EncodingError",
            RequestError::NotBase64("user.id".into()),
        );
    }
    let lost_array_buffer = json!({});
    let others = [
        json!(7),
        json!(null),
        json!([256]),
        json!([-129]),
        json!([1.5]),
        json!(["1"]),
        json!({ "1": 1 }),
    ];
    for value in others.into_iter().chain([lost_array_buffer]) {
        assert_refused(
            user_handle(value),
            "TypeError",
            wrong_type("user.id", "a string of bytes"),
        );
    }
}

#[test]
fn a_user_handle_has_1_to_64_bytes() {
    assert!(user_handle(b64(&[1]).into()).is_ok() && user_handle(b64(&[1; 64]).into()).is_ok());
    assert_refused(
        user_handle("".into()),
        "TypeError",
        RequestError::UserHandleLength(0),
    );
    assert_refused(
        user_handle(b64(&[1; 65]).into()),
        "TypeError",
        RequestError::UserHandleLength(65),
    );
}

#[test]
fn the_sites_first_supported_algorithm_is_used() {
    assert_eq!(algorithm(offering(&[-8])), Ok(Algorithm::EdDsa));
    assert_eq!(algorithm(offering(&[-257])), Ok(Algorithm::Rs256));
    assert_eq!(algorithm(offering(&[])), Ok(Algorithm::Es256));
    assert_eq!(algorithm(offering(&[-36, -8, -7])), Ok(Algorithm::EdDsa));
    assert_eq!(algorithm(offering(&[-7, -8])), Ok(Algorithm::Es256));
}

#[test]
fn only_unknown_algorithms_or_types_are_not_supported() {
    assert_refused(
        creation(offering(&[-35, -65535, 0])),
        "NotSupportedError",
        RequestError::NoAlgorithm,
    );
    let unknown_type = json!({ "pubKeyCredParams": [{ "type": "secret-key", "alg": -7 }] });
    assert_refused(
        creation(unknown_type),
        "NotSupportedError",
        RequestError::NoAlgorithm,
    );
}

#[test]
fn descriptors_that_no_passkey_could_match_are_dropped_and_transports_do_not_matter() {
    let over_usb = with(
        descriptor(b"usb"),
        json!({ "transports": ["usb", "pigeon"] }),
    );
    let unknown_type = json!({ "type": "password", "id": "AQID" });
    let list = json!([
        unknown_type,
        over_usb,
        descriptor(&[1; 1024]),
        descriptor(&[1; 1023]),
        descriptor(b"usb")
    ]);
    let expected = [b"usb".to_vec(), vec![1; 1023]];
    assert_eq!(
        creation(json!({ "excludeCredentials": list }))
            .unwrap()
            .excluded(),
        expected
    );
    assert_eq!(
        assertion(json!({ "allowCredentials": list }))
            .unwrap()
            .allowed(),
        expected
    );
}

#[test]
fn an_allow_list_with_nothing_usable_does_not_become_a_discoverable_request() {
    for only in [
        json!({ "type": "password", "id": "AQID" }),
        descriptor(&[1; 1024]),
        descriptor(&[]),
    ] {
        assert_refused(
            assertion(json!({ "allowCredentials": [only] })),
            "NotAllowedError",
            RequestError::UnusableAllowList,
        );
        assert!(
            creation(json!({ "excludeCredentials": [only] }))
                .unwrap()
                .excluded()
                .is_empty()
        );
    }
}

#[test]
fn long_names_are_cut_to_256_bytes_between_characters() {
    let user = json!({ "name": "a".repeat(300), "displayName": "鍵".repeat(100) });
    let creation = creation(json!({ "rp": { "name": "é".repeat(200) }, "user": user })).unwrap();
    assert_eq!(creation.site_name(), "é".repeat(128));
    assert_eq!(creation.user_name(), "a".repeat(256));
    assert_eq!(creation.display_name(), "鍵".repeat(85));
}

#[test]
fn half_an_emoji_in_a_name_is_replaced() {
    let json = creation_options(json!({}))
        .to_string()
        .replace("Ada", r"\ud83d\ude00 \ud83d \ude00\uD83D \\ud83d");
    assert_eq!(
        Creation::parse(&site(), &json).unwrap().display_name(),
        r"😀 � �� \ud83d"
    );
}

#[test]
fn a_missing_required_member_is_named() {
    for path in [
        "challenge",
        "rp",
        "rp.name",
        "user",
        "user.id",
        "user.name",
        "user.displayName",
        "pubKeyCredParams",
    ] {
        let mut options = creation_options(json!({}));
        let (parent, name) = match path.split_once('.') {
            Some((parent, name)) => (&mut options[parent], name),
            None => (&mut options, path),
        };
        parent.as_object_mut().unwrap().remove(name);
        assert_refused(
            Creation::parse(&site(), &options.to_string()),
            "TypeError",
            RequestError::Missing(path.into()),
        );
    }
    assert_refused(
        Assertion::parse(&site(), "{}"),
        "TypeError",
        RequestError::Missing("challenge".into()),
    );
    let untyped = json!({ "allowCredentials": [descriptor(b"a"), { "id": "AQID" }] });
    assert_refused(
        assertion(untyped),
        "TypeError",
        RequestError::Missing("allowCredentials[1].type".into()),
    );
}

#[test]
fn a_request_of_the_wrong_shape_is_refused() {
    assert_refused(
        Assertion::parse(&site(), "{\n  x"),
        "EncodingError",
        RequestError::NotJson { line: 2, column: 3 },
    );
    assert_refused(
        Assertion::parse(&site(), "7"),
        "TypeError",
        wrong_type("publicKey", "an object"),
    );
    assert_refused(
        creation(json!({ "user": "ada" })),
        "TypeError",
        wrong_type("user", "an object"),
    );
    let not_a_list = json!({ "allowCredentials": descriptor(b"a") });
    assert_refused(
        assertion(not_a_list),
        "TypeError",
        wrong_type("allowCredentials", "a list"),
    );
}

#[test]
fn a_request_may_have_one_mebibyte() {
    let mut json = assertion_options(json!({})).to_string();
    json.push_str(&" ".repeat(limits::WEBAUTHN_REQUEST_BYTES - json.len()));
    assert!(Assertion::parse(&site(), &json).is_ok());
    json.push(' ');
    assert_refused(
        Assertion::parse(&site(), &json),
        "TypeError",
        RequestError::TooLarge,
    );
    assert_refused(
        Creation::parse(&site(), &json),
        "TypeError",
        RequestError::TooLarge,
    );
}
