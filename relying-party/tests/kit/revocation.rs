//! An organisation's signed list: what it revokes, what a stale one means, and which lists are not
//! taken.

use crate::authenticator::*;
use crate::site::*;
use crypto_glue::ecdsa_p256::EcdsaP256Signature;
use passloom_rp::{Error, Factor, Level, ListError, Notice, Passkey, PolicyProblem, Refusal};
use rcgen::{KeyPair, SigningKey};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

const START: u64 = 1_800_000_000;

/// `[revocation]` is on line 8.
fn policy(if_stale: &str) -> String {
    format!(
        "{HEADER}[revocation]\nkey = \"revocation-key.pem\"\nroots = [\"vault\"]\nif_stale = \
         \"{if_stale}\"\n[[applications.app]]\nlevel = 1\n"
    )
}

fn site(if_stale: &str) -> Site {
    Site::new(read_policy(policy(if_stale)).unwrap())
}

fn sign(key: &KeyPair, header: &Value, claims: &Value) -> String {
    let signed = [header, claims]
        .map(|part| b64(part.to_string().as_bytes()))
        .join(".");
    let signature = EcdsaP256Signature::from_der(&key.sign(signed.as_bytes()).unwrap()).unwrap();
    format!("{signed}.{}", b64(&signature.to_bytes()))
}

fn merged(mut object: Value, changes: Value) -> Value {
    object
        .as_object_mut()
        .unwrap()
        .extend(changes.as_object().unwrap().clone());
    object
}

fn header(changes: Value) -> Value {
    merged(
        json!({ "alg": "ES256", "typ": "passloom-revocations+jwt" }),
        changes,
    )
}

/// Issued so many seconds after the clock's start, for an hour.
fn claims(issued: u64, changes: Value) -> Value {
    let iat = START + issued;
    let exp = START + issued + HOUR;
    merged(
        json!({
            "version": 1,
            "aud": RP_ID,
            "iat": iat,
            "exp": exp,
            "credentials": [],
            "devices": [],
        }),
        changes,
    )
}

fn list(issued: u64, changes: Value) -> String {
    sign(&SERVER_KEY, &header(json!({})), &claims(issued, changes))
}

fn publish(site: &Site, issued: u64, changes: Value) {
    assert_eq!(
        site.rp.set_revocation_list(&(list(issued, changes) + "\n")),
        Ok(time(issued + HOUR))
    );
}

/// Spells the COSE key out, so as to share nothing with the library's CBOR.
fn naming(authenticator: &Authenticator) -> Value {
    let (x, y) = authenticator.key.public_key_raw()[1..].split_at(32);
    let key = [
        &[0xa5, 1, 2, 3, 0x26, 0x20, 1, 0x21, 0x58, 32],
        x,
        &[0x22, 0x58, 32],
        y,
    ]
    .concat();
    let hash = Sha256::digest([RP_ID.as_bytes(), &[0], &authenticator.id, &key].concat());
    json!({ "credentials": [b64(&hash)] })
}

fn employee() -> Authenticator {
    Authenticator::attested(UP | UV, VAULT.packed())
}

/// In the open session, at a sign-in and at a registration.
#[track_caller]
fn assert_refused(
    site: &mut Site,
    who: &Authenticator,
    passkey: &mut Passkey,
    refusal: Refusal,
    error: Error,
) {
    let verdict = site.check();
    assert_eq!(
        (verdict.refusal, verdict.level, verdict.notices),
        (Some(refusal), None, vec![])
    );
    assert_eq!(site.sign_in(who, passkey), Err(error.clone()));
    assert_eq!(site.register(who).err(), Some(error));
}

#[test]
fn a_listed_credential_stops_at_once_and_returns_when_a_later_list_drops_it() {
    for leaver in [employee(), Authenticator::new(UP | UV)] {
        let mut site = site("refuse");
        publish(&site, 0, json!({}));
        let (mut passkey, verdict) = site.register(&leaver).unwrap();
        assert_eq!((verdict.refusal, verdict.notices), (None, vec![]));

        publish(&site, 0, naming(&leaver));
        assert_refused(
            &mut site,
            &leaver,
            &mut passkey,
            Refusal::Revoked,
            Error::Revoked,
        );
        let same_id = Authenticator {
            id: leaver.id.clone(),
            ..employee()
        };
        assert!(
            site.register(&same_id).unwrap().1.is_allowed(),
            "an id alone must not revoke another's passkey"
        );

        publish(&site, 1, json!({}));
        assert!(site.sign_in(&leaver, &mut passkey).unwrap().is_allowed());
    }
}

#[test]
fn a_listed_device_loses_every_passkey_that_it_attested_and_can_attest_no_more() {
    let mut site = site("refuse");
    let laptop = VAULT.batch();
    let made_there = || Authenticator::attested(UP | UV, Statement::Packed(laptop.clone()));
    publish(&site, 0, json!({}));
    let before = made_there();
    let (mut passkey, _) = site.register(&before).unwrap();

    publish(
        &site,
        1,
        json!({ "devices": [b64(&Sha256::digest(laptop.key.public_key_raw()))] }),
    );
    assert_refused(
        &mut site,
        &before,
        &mut passkey,
        Refusal::Revoked,
        Error::Revoked,
    );
    assert_eq!(site.register(&made_there()).err(), Some(Error::Revoked));
    assert!(site.register(&employee()).unwrap().1.is_allowed());
}

#[test]
fn a_site_that_refuses_on_a_stale_list_says_so_and_recovers_with_a_fresh_one() {
    let mut site = site("refuse");
    let ada = employee();
    assert_eq!(site.register(&ada).err(), Some(Error::StaleRevocationList));
    publish(&site, 0, json!({}));
    let (mut passkey, _) = site.register(&ada).unwrap();
    site.wait(HOUR - 1);
    assert!(site.check().is_allowed());

    site.wait(1);
    assert_refused(
        &mut site,
        &ada,
        &mut passkey,
        Refusal::StaleRevocationList,
        Error::StaleRevocationList,
    );
    publish(&site, HOUR, json!({}));
    assert!(site.check().is_allowed());
}

#[test]
fn a_site_that_continues_gives_a_notice_until_it_has_a_fresh_list() {
    let mut site = site("continue");
    let (_, verdict) = site.register(&employee()).unwrap();
    assert_eq!(
        (verdict.refusal, verdict.notices),
        (None, vec![Notice::StaleRevocationList])
    );
    publish(&site, 0, json!({}));
    assert_eq!(site.check().notices, []);
    site.wait(HOUR);
    let verdict = site.check();
    assert_eq!(
        (verdict.refusal, verdict.notices),
        (None, vec![Notice::StaleRevocationList])
    );
}

#[test]
fn a_list_that_is_stale_on_arrival_still_revokes() {
    for if_stale in ["refuse", "continue"] {
        let mut site = site(if_stale);
        let leaver = employee();
        site.wait(DAY);
        publish(&site, 0, naming(&leaver));
        assert_eq!(site.register(&leaver).err(), Some(Error::Revoked));
    }
}

#[test]
fn a_stale_list_leaves_alone_what_the_organisation_never_attested() {
    for if_stale in ["refuse", "continue"] {
        for statement in [
            Statement::None,
            Statement::SelfSigned,
            KEYS.packed(),
            STRANGER.packed(),
        ] {
            let (_, verdict) = site(if_stale)
                .register(&Authenticator::attested(UP | UV, statement))
                .unwrap();
            assert_eq!((verdict.refusal, verdict.notices), (None, vec![]));
        }
    }
    let mut site = site("refuse");
    publish(&site, 0, json!({}));
    assert_eq!(
        site.register(&employee()).unwrap().1.level,
        Some(Level::Aal2)
    );
    site.wait(HOUR);
    assert_eq!(site.give(&[Factor::Password]).level, Some(Level::Aal1));
}

#[test]
fn each_fault_in_a_list_has_its_reason_and_leaves_the_held_list_in_force() {
    use ListError::*;
    let mut site = site("refuse");
    let leaver = employee();
    site.wait(MINUTE);
    publish(&site, MINUTE, naming(&leaver));
    let sound = list(MINUTE, json!({}));
    let empty = claims(MINUTE, json!({}));
    let with_header = |changes| sign(&SERVER_KEY, &header(changes), &empty);
    let parts: Vec<_> = sound.split('.').collect();
    let other_claims = b64(claims(2 * MINUTE, json!({})).to_string().as_bytes());
    for (text, reason) in [
        (String::new(), Malformed),
        ("<html>502 Bad Gateway. Try again.</html>".into(), Malformed),
        (parts[..2].join("."), Malformed),
        (format!("{sound}.{}", parts[2]), Malformed),
        (sound.clone() + &" ".repeat(16 << 20), TooLarge),
        (with_header(json!({ "alg": "HS256" })), WrongKind),
        (
            format!(
                "{}.{}.",
                b64(header(json!({ "alg": "none" })).to_string().as_bytes()),
                parts[1]
            ),
            WrongKind,
        ),
        (with_header(json!({ "typ": "JWT" })), WrongKind),
        (
            sign(&SERVER_KEY, &json!({ "alg": "ES256" }), &empty),
            WrongKind,
        ),
        (with_header(json!({ "crit": ["b64"] })), WrongKind),
        (sign(&new_key(), &header(json!({})), &empty), BadSignature),
        ([parts[0], &other_claims, parts[2]].join("."), BadSignature),
        ([parts[0], parts[1], ""].join("."), BadSignature),
        ([parts[0], parts[1], &b64(&[0; 64])].join("."), BadSignature),
        (
            list(MINUTE, json!({ "version": 2, "credentials": {} })),
            NewerVersion(2),
        ),
        (list(MINUTE, json!({ "version": 0 })), Malformed),
        (
            list(MINUTE, json!({ "aud": "wiki.example.org" })),
            WrongSite,
        ),
        (list(MINUTE, json!({ "exp": START + MINUTE })), Malformed),
        (list(MINUTE, json!({ "exp": null })), Malformed),
        (list(MINUTE, json!({ "devices": null })), Malformed),
        (
            list(MINUTE, json!({ "credentials": [b64(&[1; 31])] })),
            Malformed,
        ),
        (list(6 * MINUTE + 1, json!({})), FromTheFuture),
        (list(MINUTE - 1, json!({})), Older),
    ] {
        assert_eq!(
            site.rp.set_revocation_list(&text),
            Err(reason),
            "{text:.300}"
        );
        assert_eq!(site.register(&leaver).err(), Some(Error::Revoked));
    }
    assert_eq!(
        Site::public().rp.set_revocation_list(&sound),
        Err(NotInPolicy)
    );
    publish(&site, 6 * MINUTE, json!({}));
}

#[test]
fn the_policy_must_name_a_key_its_roots_and_what_a_stale_list_means() {
    use PolicyProblem::*;
    let fault = |from: &str, to: &str| {
        let error = read_policy(policy("refuse").replace(from, to)).unwrap_err();
        (error.line.unwrap(), error.problem)
    };
    for (from, to, line, words) in [
        ("if_stale = \"refuse\"", "", 8, "missing field `if_stale`"),
        ("key = \"revocation-key.pem\"", "", 8, "missing field `key`"),
        ("roots = [\"vault\"]", "", 8, "missing field `roots`"),
        ("refuse", "allow", 11, "expected `refuse` or `continue`"),
        ("if_stale", "if_old", 11, "unknown field `if_old`"),
    ] {
        let found = fault(from, to);
        assert!(
            matches!(&found, (at, Syntax(said)) if *at == line && said.contains(words)),
            "{from}: {found:?}"
        );
    }
    assert!(matches!(
        fault("revocation-key.pem", "lost.pem"),
        (9, Unreadable(_, std::io::ErrorKind::NotFound))
    ));
    assert_eq!(
        fault("revocation-key.pem", "vault.pem"),
        (9, BadValue("key", "a file with a P-256 public key in PEM"))
    );
    assert_eq!(
        fault("[\"vault\"]", "[]"),
        (
            10,
            BadValue("roots", "a list of one or more names of roots")
        )
    );
    assert_eq!(
        fault("[\"vault\"]", "[\"valut\"]"),
        (10, UnknownRoot("valut".into()))
    );
    assert_eq!(
        fault(HEADER, "version = 1\nkind = \"public\"\n"),
        (4, NotForPublicSites("revocation"))
    );
}
