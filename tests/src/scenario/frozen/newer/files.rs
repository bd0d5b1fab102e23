//! Kits, exports and policies.

use super::*;
use passloom_core::protocol::calls::FetchPolicy;
use passloom_core::protocol::organisation::{
    Policy, PolicyHeader, PolicyUpdate, SignedPolicyHeader, organisation_of,
};
use passloom_core::protocol::{Change, Domain, Signature, VERSION, encode};
use passloom_core::testing::{Forger, RawKey};
use passloom_core::{ImportError, ImportOptions, KitError, PolicyFault, Standing};

#[test]
fn a_newer_kit_is_neither_read_nor_overwritten() {
    let (release, folder) = (Release::all().remove(0), tempfile::tempdir().unwrap());
    let path = folder.path().join("kit.txt");
    for page in [
        release.text("kit.txt").replace("version 1", "version 99"),
        "Passloom recovery kit, version 99".into(),
    ] {
        fs::write(&path, page).unwrap();
        assert_untouched(folder.path(), || {
            assert_eq!(Kit::read(&path).err(), Some(KitError::NewerVersion.into()));
            assert_eq!(release.kit().save(&path), Err(KitError::FileExists.into()));
        });
    }
}

#[test]
fn a_newer_export_imports_nothing_and_is_not_called_damaged() {
    let (release, laptop, folder) = (
        Release::all().remove(0),
        World::new().sign_up("laptop"),
        tempfile::tempdir().unwrap(),
    );
    let mut age = fs::read(release.folder.join("export.age")).unwrap();
    age["age-encryption.org/v".len()] = b'2';
    let mut bitwarden: Value = serde_json::from_str(&release.text("bitwarden.json")).unwrap();
    bitwarden["kdfType"] = 9.into();
    let (path, mut options) = (folder.path().join("export"), ImportOptions::default());
    options.file_password = Some(release.note("export_password"));
    for (file, reason) in [
        (age, ImportError::UnsupportedEncryption),
        (bitwarden.to_string().into(), ImportError::NewerFormat),
        (
            br#"{"version": {"major": 2, "minor": 0}, "accounts": "elsewhere"}"#.into(),
            ImportError::NewerFormat,
        ),
        (
            br#"{"version": {"major": 2, "minor": 0}, "items": []}"#.into(),
            ImportError::NewerFormat,
        ),
        (
            br#"{"version": {"major": 2, "minor": 0}, "later": []}"#.into(),
            ImportError::NewerFormat,
        ),
    ] {
        fs::write(&path, file).unwrap();
        assert_untouched(folder.path(), || {
            assert_eq!(laptop.import(&path, options).err(), Some(reason.into()))
        });
    }
    assert_eq!(laptop.live().len(), 0);
}

#[test]
fn a_policy_file_with_a_newer_rule_publishes_nothing() {
    let company = Company::new("");
    for rule in [
        "[allow]\nlater = true",
        "[allow]\nrecovery = [\"later\"]",
        "[later]",
    ] {
        let message = company
            .publish_as(&company.founder, Company::policy(&["ada.pem"], rule))
            .unwrap_err()
            .to_string();
        assert!(
            message.contains("`later`")
                && message.ends_with("for a newer Passloom, update this one."),
            "{message}"
        );
    }
    assert_eq!(company.administrator().organisation().unwrap().version, 1);
}

#[test]
fn a_newer_signed_policy_asks_for_an_update_and_casts_no_doubt_on_the_server() {
    let company = Company::new("");
    let laptop = company.employee("bo", "laptop");
    let header = SignedPolicyHeader {
        bytes: vec![VERSION + 1],
        signature: Signature([0; 64]),
    };
    let update = PolicyUpdate {
        headers: vec![header],
        rules: Vec::new(),
    };

    let (mut stored, member) = (Stored::of(&laptop), Forger::with_keys_of(&laptop));
    let adoption = member.entry(
        Some(&stored.roster()),
        stored.newest(),
        vec![Change::PolicyAdopted(update.clone())],
    );
    stored.add_entry(&member, encode(&adoption));
    stored.show_to(&laptop);
    assert_eq!(
        (laptop.sync().err(), laptop.status().unwrap().standing),
        (Some(Error::UpdateRequired), Standing::Member)
    );

    let applicant = company.world.blank("applicant");
    answer::<FetchPolicy>(&applicant, move |_| Ok(Some(update.clone())));
    assert_eq!(
        company.request(&applicant).err(),
        Some(Error::UpdateRequired)
    );
}

#[test]
fn rules_that_cannot_be_read_are_newer_if_an_administrator_signed_them() {
    let (key, rules) = (RawKey::generate(), b"in a later layout".to_vec());
    let (signer, organisation) = (key.public(), organisation_of(&key.public()));
    let hash = Domain::POLICY_RULES.hash(organisation, &[&rules]);
    let bytes = encode(&PolicyHeader {
        format: VERSION,
        version: 1,
        issued: 0,
        expires: 1,
        administrators: vec![signer],
        rules: hash,
        signer,
    });
    let headers = vec![SignedPolicyHeader {
        signature: key.sign(Domain::POLICY_SIGNATURE, organisation, &[&bytes]),
        bytes,
    }];
    let verify = |rules| {
        Policy::first(
            organisation,
            &PolicyUpdate {
                headers: headers.clone(),
                rules,
            },
        )
        .err()
    };
    assert_eq!(
        [verify(rules), verify(vec![0])],
        [
            Some(PolicyFault::UnknownFormat),
            Some(PolicyFault::Unsigned)
        ]
    );
}
