use super::*;
use crate::crypto::{CredentialKey, UnusableKey};

fn signed_part(response: &Value) -> Vec<u8> {
    [
        field(response, "authenticatorData"),
        sha256(&field(response, "clientDataJSON")).to_vec(),
    ]
    .concat()
}

fn answer(
    changes: Value,
    credential: &Credential,
    flags: Flags,
) -> Result<crate::webauthn::Answer, WebAuthnError> {
    assertion(changes)
        .unwrap()
        .respond(credential, flags, 0, Blob::default())
}

#[test]
fn a_registration_has_every_member_of_level_3_and_no_other() {
    let (credential, response) = register(json!({}));
    let object = field(&response, "attestationObject");
    let data = attested(&object, "authData").into_bytes().unwrap();
    let sent = concat!(
        r#"{"type":"webauthn.create","challenge":"AQID","#,
        r#""origin":"https://login.example.com","crossOrigin":false}"#
    );
    let expected = json!({
        "id": b64(&credential.id),
        "rawId": b64(&credential.id),
        "type": "public-key",
        "authenticatorAttachment": "platform",
        "clientExtensionResults": {},
        "response": {
            "clientDataJSON": b64(sent.as_bytes()),
            "authenticatorData": b64(&data),
            "transports": ["internal"],
            "publicKey": b64(&credential.key.public_key().unwrap().spki),
            "publicKeyAlgorithm": -7,
            "attestationObject": b64(&object),
        },
    });
    assert_eq!(response, expected);

    let aaguid = data_encoding::HEXLOWER
        .decode(b"78901b1047cc4a1c99c25a79a683c775")
        .unwrap();
    let start = [
        &sha256(b"login.example.com")[..],
        &[0x5d, 0, 0, 0, 0],
        &aaguid,
        &[0, 16],
        &credential.id,
    ]
    .concat();
    assert!(data.starts_with(&start));
}

#[test]
fn a_sign_in_has_every_member_of_level_3_and_no_other() {
    let credential = passkey();
    let response = parsed(assertion(json!({})).unwrap().respond(
        &credential,
        verified(),
        0x0102_0304,
        Blob::default(),
    ));
    let sent = concat!(
        r#"{"type":"webauthn.get","challenge":"AQID","#,
        r#""origin":"https://login.example.com","crossOrigin":false}"#
    );
    let expected = json!({
        "id": b64(&credential.id),
        "rawId": b64(&credential.id),
        "type": "public-key",
        "authenticatorAttachment": "platform",
        "clientExtensionResults": {},
        "response": {
            "clientDataJSON": b64(sent.as_bytes()),
            "authenticatorData": b64(
                &[&sha256(b"login.example.com")[..], &[0x1d, 1, 2, 3, 4]].concat()
            ),
            "signature": b64(&credential.key.sign(&signed_part(&response)).unwrap()),
            "userHandle": b64(b"user"),
        },
    });
    assert_eq!(response, expected);
}

#[test]
fn a_cross_origin_frame_reports_the_page_around_it() {
    let frame = origin("https://login.example.com:8443").framed_by(origin("https://shop.example"));
    let end = concat!(
        r#""origin":"https://login.example.com:8443","#,
        r#""crossOrigin":true,"topOrigin":"https://shop.example"}"#
    );
    let creation = Creation::parse(&frame, &creation_options(json!({})).to_string()).unwrap();
    let credential = creation.new_credential().unwrap();
    assert!(client_data(&parsed(creation.respond(&credential, verified()))).ends_with(end));
    let assertion = Assertion::parse(&frame, &assertion_options(json!({})).to_string()).unwrap();
    assert!(
        client_data(&parsed(assertion.respond(
            &credential,
            verified(),
            0,
            Blob::default()
        )))
        .ends_with(end)
    );
}

#[test]
fn a_quote_in_the_top_origin_cannot_add_a_member_to_client_data() {
    let frame = site().framed_by(origin(r#"https://a","b.example"#));
    let assertion = Assertion::parse(&frame, &assertion_options(json!({})).to_string()).unwrap();
    let response = parsed(assertion.respond(&passkey(), verified(), 0, Blob::default()));
    assert!(client_data(&response).ends_with(r#""topOrigin":"https://a\",\"b.example"}"#));
}

#[test]
fn the_key_given_at_registration_verifies_self_attestation_and_sign_in() {
    for algorithm in Algorithm::ALL {
        let (credential, created) = register(with(
            offering(&[algorithm.cose()]),
            json!({ "attestation": "direct" }),
        ));
        let public_key = field(&created, "publicKey");
        assert_eq!(created["response"]["publicKeyAlgorithm"], algorithm.cose());

        let statement = attested(&field(&created, "attestationObject"), "attStmt")
            .into_map()
            .unwrap();
        assert_eq!(
            (statement.len(), &statement[0]),
            (2, &("alg".into(), algorithm.cose().into()))
        );
        assert!(algorithm.verifies(
            &public_key,
            &signed_part(&created),
            statement[1].1.as_bytes().unwrap()
        ));

        let signed_in = sign_in(&credential, json!({}));
        assert!(algorithm.verifies(
            &public_key,
            &signed_part(&signed_in),
            &field(&signed_in, "signature")
        ));
    }
}

#[test]
fn attestation_is_given_only_when_asked_for_and_in_the_first_supported_format() {
    for (conveyance, formats, expected) in [
        (None, json!(["packed"]), "none"),
        (Some("none"), json!(["packed"]), "none"),
        (Some("novel"), json!([]), "none"),
        (Some("indirect"), json!([]), "packed"),
        (Some("enterprise"), json!(["tpm"]), "packed"),
        (Some("direct"), json!(["tpm", "packed", "none"]), "packed"),
        (Some("direct"), json!(["tpm", "none", "packed"]), "none"),
    ] {
        let (_, response) =
            register(json!({ "attestation": conveyance, "attestationFormats": formats }));
        assert_eq!(
            attested(&field(&response, "attestationObject"), "fmt"),
            expected.into()
        );
    }
}

#[test]
fn the_flags_are_the_callers_whatever_the_site_prefers() {
    let wish = json!({ "userVerification": "discouraged" });
    let creation = creation(json!({ "authenticatorSelection": wish })).unwrap();
    let credential = creation.new_credential().unwrap();
    for (is_verified, user) in [(false, 0x01), (true, 0x05)] {
        for (backup, state) in [
            (Backup::DeviceBound, 0x00),
            (Backup::Pending, 0x08),
            (Backup::Done, 0x18),
        ] {
            let presence = if is_verified {
                Presence::Verified(UserVerified::assumed())
            } else {
                Presence::Consented
            };
            let flags = Flags::new(presence, backup);
            let sent = |response| field(&parsed(response), "authenticatorData")[32];
            assert_eq!(
                sent(creation.respond(&credential, flags)),
                0x40 | user | state
            );
            assert_eq!(sent(answer(wish.clone(), &credential, flags)), user | state);
            assert_eq!(sent(answer(json!({}), &credential, flags)), user | state);
        }
    }
}

#[test]
fn a_site_that_requires_verification_gets_no_answer_without_it() {
    let wish = json!({ "userVerification": "required" });
    let creation = creation(json!({ "authenticatorSelection": wish })).unwrap();
    assert_refused(
        creation.respond(&passkey(), consented()),
        "NotAllowedError",
        RequestError::VerificationRequired,
    );
    assert_refused(
        answer(wish, &passkey(), consented()),
        "NotAllowedError",
        RequestError::VerificationRequired,
    );
}

#[test]
fn a_passkey_made_as_not_discoverable_answers_without_an_allow_list() {
    let (credential, _) =
        register(json!({ "authenticatorSelection": { "residentKey": "discouraged" } }));
    assert_eq!(
        field(&sign_in(&credential, json!({})), "userHandle"),
        b"user"
    );
}

#[test]
fn a_passkey_signs_only_for_its_rp_id_and_for_a_list_that_names_it() {
    let credential = passkey();
    let listed = descriptor(&credential.id);
    let unlisted = descriptor(b"other");
    assert!(
        answer(
            json!({ "allowCredentials": [unlisted, listed] }),
            &credential,
            verified()
        )
        .is_ok()
    );
    for (changes, rp_id) in [
        (
            json!({ "allowCredentials": [unlisted] }),
            "login.example.com",
        ),
        (json!({ "rpId": "example.com" }), "example.com"),
        (
            json!({ "rpId": "example.com", "allowCredentials": [listed] }),
            "example.com",
        ),
    ] {
        assert_refused(
            answer(changes, &credential, verified()),
            "NotAllowedError",
            RequestError::NoPasskey(rp_id.into()),
        );
    }
}

#[test]
fn an_imported_passkey_without_a_user_handle_answers_only_an_allow_list() {
    let credential = Credential {
        user_handle: Vec::new(),
        ..passkey()
    };
    let response = sign_in(
        &credential,
        json!({ "allowCredentials": [descriptor(&credential.id)] }),
    );
    assert_eq!(response["response"].get("userHandle"), None);
    let unlisted = answer(json!({}), &credential, verified());
    assert_refused(
        unlisted,
        "NotAllowedError",
        RequestError::NoPasskey("login.example.com".into()),
    );
}

#[test]
fn a_registration_refuses_a_passkey_made_for_another_request() {
    for credential in [
        Credential {
            rp_id: "example.com".into(),
            ..passkey()
        },
        Credential {
            user_handle: b"other".into(),
            ..passkey()
        },
        Credential {
            id: vec![1; 1024],
            ..passkey()
        },
        register(offering(&[-8])).0,
    ] {
        assert_refused(
            creation(json!({}))
                .unwrap()
                .respond(&credential, verified()),
            "NotAllowedError",
            RequestError::Mismatch,
        );
    }
}

#[test]
fn a_damaged_key_gives_an_error() {
    let credential = Credential {
        key: CredentialKey::Es256([0; 32].into()),
        ..passkey()
    };
    assert_refused(
        answer(json!({}), &credential, verified()),
        "NotAllowedError",
        RequestError::Key(UnusableKey),
    );
}

#[test]
fn two_passkeys_for_one_request_share_no_id_or_secret() {
    let one = passkey();
    let other = passkey();
    assert!(one.id != other.id && one.key != other.key && one.prf != other.prf);
}

#[test]
fn of_the_callers_refusals_only_an_excluded_passkey_has_a_name_of_its_own() {
    assert_eq!(WebAuthnError::excluded().name(), "InvalidStateError");
    for error in [
        WebAuthnError::declined(),
        WebAuthnError::no_passkey("a"),
        WebAuthnError::verification_required(),
    ] {
        assert_eq!(error.name(), "NotAllowedError");
    }
}
