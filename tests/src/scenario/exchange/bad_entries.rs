//! A bad entry is named with its reason, the rest arrive, and what is no passkey is counted.

use super::files::*;
use super::foreign::{base64url, random};
use super::*;

const BAD: &str = "bad at shop.example.com";

/// `write` is given a bad passkey and a good one. Each case puts a value at a place under the bad
/// one's `entry`.
#[track_caller]
fn spoil(write: fn(&[&Foreign]) -> Value, entry: &str, cases: &[(&str, Value, &str, Reason)]) {
    let laptop = World::new().sign_up("laptop");
    for (place, value, name, reason) in cases {
        let good = Foreign::es256("good");
        let mut document = write(&[&Foreign::es256("bad"), &good]);
        *document.pointer_mut(&format!("{entry}{place}")).unwrap() = value.clone();
        let report = import(&laptop, text(&document));
        assert_eq!(named(&report.skipped), [(*name, *reason)], "{place}");
        assert_eq!((report.imported, report.other_entries), (1, 0));
        good.signs_in(&laptop);
    }
}

#[test]
fn in_credential_exchange() {
    let p384 = rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P384_SHA384)
        .unwrap()
        .serialize_der();
    let cases = [
        (
            "/credentials/0/key",
            json!("AAAA"),
            BAD,
            Reason::UnusableKey,
        ),
        (
            "/credentials/0/key",
            json!(base64url(&p384)),
            BAD,
            Reason::UnusableKey,
        ),
        (
            "/credentials/0/key",
            json!("not base64!"),
            BAD,
            Reason::Damaged("private key"),
        ),
        (
            "/credentials/0/credentialId",
            json!(null),
            BAD,
            Reason::Damaged("credential id"),
        ),
        (
            "/credentials/0/credentialId",
            json!(base64url(&random(1024))),
            BAD,
            Reason::Damaged("credential id"),
        ),
        (
            "/credentials/0/userHandle",
            json!(7),
            BAD,
            Reason::Damaged("user handle"),
        ),
        (
            "/credentials/0/userHandle",
            json!(base64url(&random(70_000))),
            BAD,
            Reason::TooLarge,
        ),
        (
            "/credentials/0/rpId",
            json!(""),
            "bad at Shop",
            Reason::Damaged("site"),
        ),
        (
            "/credentials",
            json!({}),
            "Shop",
            Reason::Damaged("list of credentials"),
        ),
        ("", json!(7), "entry 1", Reason::Damaged("content")),
    ];
    spoil(cxf, "/accounts/0/items/0", &cases);
}

#[test]
fn in_bitwarden() {
    let deleted = json!({
        "name": "Shop",
        "deletedDate": "2025-01-01T00:00:00Z",
        "login": {"fido2Credentials": [{}]},
    });
    let cases = [
        (
            "/login/fido2Credentials/0/credentialId",
            json!("a3e15f8b"),
            BAD,
            Reason::Damaged("credential id"),
        ),
        (
            "/login/fido2Credentials/0/counter",
            json!("-1"),
            BAD,
            Reason::Damaged("count of sign-ins"),
        ),
        (
            "/login/fido2Credentials/0/keyValue",
            json!(null),
            BAD,
            Reason::UnusableKey,
        ),
        (
            "/login/fido2Credentials",
            json!("none"),
            "Shop",
            Reason::Damaged("list of passkeys"),
        ),
        ("", deleted, "Shop", Reason::InTrash),
    ];
    spoil(bitwarden, "/items/0", &cases);
}

#[test]
fn in_proton_pass() {
    let newer = base64url(&rmp_serde::to_vec(&json!({"c": [], "v": 2})).unwrap());
    let cases = [
        ("/state", json!(2), BAD, Reason::InTrash),
        (
            "/data/content/passkeys/0/content",
            json!("3f////8"),
            BAD,
            Reason::Damaged("content"),
        ),
        (
            "/data/content/passkeys/0/content",
            json!(newer),
            BAD,
            Reason::File(ImportError::NewerFormat),
        ),
    ];
    spoil(proton, "/vaults/one/items/0", &cases);
}

#[test]
fn entries_that_are_not_passkeys_are_counted() {
    let laptop = World::new().sign_up("laptop");
    let passkey = Foreign::es256("ada");
    let others = [
        (
            cxf(&[&passkey]),
            "/accounts/0/items",
            json!({"title": "?", "credentials": [{"type": "not-invented-yet"}]}),
        ),
        (
            bitwarden(&[&passkey]),
            "/items",
            json!({"type": 2, "name": "A note", "secureNote": {"type": 0}}),
        ),
        (
            proton(&[&passkey]),
            "/vaults/one/items",
            json!({"state": 1, "data": {"content": {"passkeys": []}}}),
        ),
    ];
    for (mut document, list, other) in others {
        document
            .pointer_mut(list)
            .unwrap()
            .as_array_mut()
            .unwrap()
            .extend([other.clone(), other]);
        let report = import(&laptop, text(&document));
        assert_eq!(
            (
                report.imported + report.duplicates,
                report.other_entries,
                report.skipped
            ),
            (1, 2, vec![])
        );
    }
}

#[test]
fn a_name_cannot_write_to_the_terminal_and_a_lost_part_is_named() {
    let laptop = World::new().sign_up("laptop");
    let mut passkey = Foreign::es256("\x1b[2Jada\nImported 9");
    passkey.prf = Some([random(40), random(40)]);
    let report = import(&laptop, text(&cxf(&[&passkey])));
    let [(name, Reason::LosesPrf)] = named(&report.remarks)[..] else {
        panic!("{report:?}")
    };
    assert!(
        name.contains("ada") && !name.contains(char::is_control),
        "{name:?}"
    );
    passkey.prf = None;
    passkey.signs_in(&laptop);
}
