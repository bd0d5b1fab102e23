//! What sites have stored must go on working. The fixtures are frozen: a new format gets new ones
//! beside them.

use crate::authenticator::USER;
use crate::site::*;
use passloom_rp::{Error, Factor, Level, Notice, Passkey, Pending, Policy, Root, Session};
use serde_json::{Value, json};

const PASSKEY: &str = include_str!("../fixtures/passkey-1.json");
const CHALLENGE: &str = include_str!("../fixtures/challenge-1.json");
const SESSION: &str = include_str!("../fixtures/session-1.json");

type Rewrite = fn(&str) -> Result<String, Error>;

const KINDS: [(&str, &str, Rewrite); 3] = [
    ("passkey", PASSKEY, |text| {
        Ok(Passkey::from_json(text)?.to_json())
    }),
    ("challenge", CHALLENGE, |text| {
        Ok(Pending::from_json(text)?.to_json())
    }),
    ("session", SESSION, |text| {
        Ok(Session::from_json(text)?.to_json())
    }),
];

fn site() -> Site {
    Site::new(
        Policy::enterprise([Root::new("maker", include_bytes!("../fixtures/root.pem")).unwrap()])
            .unwrap(),
    )
}

fn parsed(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

#[test]
fn a_passkey_and_a_challenge_of_version_1_still_sign_in() {
    let mut site = site();
    let mut passkey = Passkey::from_json(PASSKEY).unwrap();
    let pending = Pending::from_json(CHALLENGE).unwrap();
    let response = include_str!("../fixtures/response.json");
    let verdict = site
        .rp
        .finish_sign_in(pending, response, &mut passkey, &mut site.session, &app())
        .unwrap();
    assert_eq!(
        (verdict.refusal, verdict.level, passkey.user_handle()),
        (None, Some(Level::Aal2), USER)
    );
    assert!(matches!(
        verdict.notices[..],
        [
            Notice::BackupLost,
            Notice::CounterFell {
                stored: 9,
                seen: 4,
                ..
            }
        ]
    ));
}

#[test]
fn a_session_of_version_1_still_counts() {
    let mut site = site();
    site.session = Session::from_json(SESSION).unwrap();
    let verdict = site.peek();
    assert_eq!(
        (verdict.refusal, verdict.factors),
        (None, vec![Factor::Password])
    );
    assert_eq!(verdict.reauthenticate.unwrap().at, time(12 * HOUR));
}

#[test]
fn version_1_is_what_is_written() {
    for (_, text, rewrite) in KINDS {
        assert_eq!(parsed(&rewrite(text).unwrap()), parsed(text));
    }
}

/// The fixtures have one value of each member. These are the other values that version 1 writes.
#[test]
fn every_spelling_of_version_1_is_read_and_written() {
    let factors = [
        "look_up_secret",
        "out_of_band",
        "sms",
        "email",
        "otp",
        "biometric",
    ];
    let factors = factors
        .into_iter()
        .chain(["cryptographic_software", "cryptographic_hardware"]);
    let mut others = vec![
        (0, "/passkey/attestation/certified/aaguid", Value::Null),
        (1, "/challenge/ceremony", json!("registration")),
        (1, "/challenge/user_handle", Value::Null),
        (
            2,
            "/session",
            json!({ "user_handle": null, "active_at": 0, "passkey": null, "factors": [] }),
        ),
    ];
    others.extend(
        ["none", "self_signed", "unverified"].map(|kind| (0, "/passkey/attestation", json!(kind))),
    );
    others.extend(factors.map(|factor| (2, "/session/factors/0/0", json!(factor))));
    for (kind, member, value) in others {
        let mut stored = parsed(KINDS[kind].1);
        let rewrite = KINDS[kind].2;
        *stored.pointer_mut(member).unwrap() = value;
        assert_eq!(parsed(&rewrite(&stored.to_string()).unwrap()), stored);
    }
}

#[test]
fn a_revocation_list_of_version_1_still_names_its_passkey_or_its_device() {
    for list in include_str!("../fixtures/revocations-1.txt").lines() {
        let policy = Policy::from_file(concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/tests/fixtures/policy-1.toml"
        ));
        let mut site = Site::new(policy.unwrap());
        let mut passkey = Passkey::from_json(PASSKEY).unwrap();
        assert_eq!(site.rp.set_revocation_list(list), Ok(time(HOUR)));
        let pending = Pending::from_json(CHALLENGE).unwrap();
        let response = include_str!("../fixtures/response.json");
        let outcome =
            site.rp
                .finish_sign_in(pending, response, &mut passkey, &mut site.session, &app());
        assert_eq!(outcome, Err(Error::Revoked));
    }
}

#[test]
fn a_newer_version_is_told_apart_from_damage() {
    for (kind, text, rewrite) in KINDS {
        let newer = rewrite(&json!({ "version": 2, "anything": [] }).to_string()).unwrap_err();
        assert!(matches!(newer, Error::NewerVersion { what, version: 2, .. } if what == kind));
        assert!(newer.to_string().ends_with("Update passloom-rp."));

        let others = KINDS
            .iter()
            .filter(|other| other.0 != kind)
            .map(|other| other.1);
        for damaged in others.chain([
            "",
            "[]",
            "{}",
            r#"{"version":1}"#,
            r#"{"version":0}"#,
            &text[..text.len() / 2],
        ]) {
            assert!(
                matches!(rewrite(damaged), Err(Error::Damaged { what, .. }) if what == kind),
                "{damaged}"
            );
        }
    }
}

#[test]
fn absurd_stored_times_do_not_panic() {
    let mut site = site();
    site.session =
        Session::from_json(&SESSION.replace("1800000000", &u64::MAX.to_string())).unwrap();
    assert!(site.check().reauthenticate.unwrap().at > time(0));
}
