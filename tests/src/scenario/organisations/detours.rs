//! Interruptions, restores and mistakes neither get round a rule nor strand anyone.

use super::*;
use passloom_core::protocol::calls::{FetchPolicy, SignUpFinish};
use passloom_core::{PolicyFault, SecondFactor, ServerFault};
use std::fs;

const MAY_MOVE: &str = "[allow]\nmove = true";

fn older() -> Option<Error> {
    Some(ServerFault::Policy(PolicyFault::Older).into())
}

fn move_to(device: &Device, link: &str) -> Result<(), Error> {
    device.move_to(link, "new", &password(PASSWORD), None, device.save_kit())
}

#[test]
fn a_move_that_was_begun_while_it_was_allowed_is_not_finished_once_it_is_not() {
    let company = Company::new(MAY_MOVE);
    let laptop = company.employee("bo", "laptop");
    let link = company.world.server().invite();
    laptop.wire.lose_replies_to::<SignUpFinish>();
    assert!(matches!(
        move_to(&laptop, &link),
        Err(Error::Unreachable { .. })
    ));
    laptop.wire.mend();
    company.publish("");
    laptop.sync().unwrap();
    assert_eq!(
        move_to(&laptop, &link).err(),
        refused(Refusal::Forbidden(Act::Move))
    );
    assert_eq!(laptop.status().unwrap().account, "bo");
    laptop.sync().unwrap();
}

#[test]
fn a_sign_up_from_before_the_certificate_is_not_resumed_as_a_personal_account() {
    let company = Company::new("");
    let laptop = company.world.blank("laptop");
    laptop.wire.lose::<SignUpFinish>();
    laptop
        .sign_up(&company.world.server().invite(), "bo")
        .unwrap_err();
    laptop.wire.mend();
    laptop
        .install_certificate(
            company
                .authority
                .issue(&company.request(&laptop).unwrap())
                .as_bytes(),
        )
        .unwrap();
    laptop.sign_up(&company.invite("bo"), "bo").unwrap();
    assert_eq!(
        export(&laptop).err(),
        refused(Refusal::Forbidden(Act::Export))
    );
}

#[test]
fn after_a_restore_an_administrator_signs_no_version_twice() {
    let company = Company::new("");
    let server = company.world.server();
    let laptop = company.employee("bo", "laptop");
    let backup = server.back_up();
    company.publish("[allow]\nexport = true");
    laptop.sync().unwrap();
    server.restore(&backup);
    assert_eq!(company.administrator().organisation().err(), older());
    assert_eq!(company.publish("").version, 3);
    laptop.repair().unwrap();
    assert_eq!(
        export(&laptop).err(),
        refused(Refusal::Forbidden(Act::Export))
    );
}

#[test]
fn a_recovery_does_not_put_a_device_back_under_an_older_policy() {
    let company = Company::new("[allow]\nexport = true");
    let server = company.world.server();
    let laptop = company.employee("bo", "laptop");
    let backup = server.back_up();
    company.publish("");
    laptop.sync().unwrap();
    server.restore(&backup);
    laptop
        .wire
        .lose::<passloom_core::protocol::calls::RestoreRoster>();
    assert_eq!(
        laptop
            .begin_recovery(&laptop.kit(), SecondFactor::Password(&password(PASSWORD)))
            .err(),
        older()
    );
}

#[test]
fn a_policy_that_would_shut_out_whoever_publishes_it_is_refused() {
    let company = Company::new("");
    let bo = company.employee("bo", "laptop");
    fs::write(
        company.folder.join("bo.pem"),
        bo.administrator_key("Bo", Some(&company.link), &password(PASSWORD))
            .unwrap(),
    )
    .unwrap();
    company
        .publish_as(&company.founder, Company::policy(&["bo.pem"], ""))
        .unwrap();
    for (mistake, refusal) in [
        ("networks = [\"192.0.2.0/24\"]", Refusal::NetworkNotAllowed),
        ("groups = [\"Stafff\"]", Refusal::Deactivated),
    ] {
        let policy = Company::policy(&["bo.pem"], &format!("[allow]\n{mistake}"));
        assert_eq!(company.publish_as(&bo, policy).err(), refused(refusal));
        assert!(
            bo.caller()
                .call(&FetchPolicy { after: 2 })
                .unwrap()
                .is_none()
        );
    }
}

#[test]
fn a_device_that_no_longer_syncs_can_be_allowed_to_move_to_a_new_managed_account() {
    let company = Company::new("");
    let laptop = company.employee("bo", "laptop");
    let site = Site::new();
    let passkey = site.register(&laptop);
    let phone = company.pair(&laptop, "phone");
    phone.remove(&laptop).unwrap();
    assert!(matches!(laptop.sync(), Err(Error::Removed { .. })));
    laptop
        .install_certificate(
            company
                .authority
                .issue(&company.request(&laptop).unwrap())
                .as_bytes(),
        )
        .unwrap();
    let link = company.invite("bo again");
    assert_eq!(
        move_to(&laptop, &link).err(),
        refused(Refusal::Forbidden(Act::Move))
    );
    company.publish(MAY_MOVE);
    move_to(&laptop, &link).unwrap();
    assert!(laptop.organisation().unwrap().is_some() && site.sees_backed_up(&laptop, &passkey));
}

#[test]
fn a_root_without_lists_does_not_outweigh_the_issuers_revocation() {
    let company = Company::new("");
    let issuer = company
        .authority
        .intermediate(company.folder.join("issuer"), "Issuer");
    let (laptop, request) = company.applicant("laptop");
    let certificate = issuer.issue(&request);
    issuer.revoke(&certificate);
    issuer.write_crl(ALWAYS[1]);
    let policy = "name = 'Example Ltd'\nadministrators = ['ada.pem']\nauthority = [
        { certificate = 'ca/ca.pem', crls = [] }, { certificate = 'issuer/ca.pem', crls = \
                  ['issuer/ca.crl'] }]";
    company.publish_as(&company.founder, policy).unwrap();
    let chain = certificate + &issuer.certificate();
    assert_eq!(
        laptop.install_certificate(chain.as_bytes()).err(),
        unmanaged(CertificateFault::Revoked)
    );
}

#[test]
fn a_recovery_on_a_blocked_device_spends_no_kit_and_stops_no_order() {
    let company = Company::new("");
    let mut laptop = company.employee("bo", "laptop");
    let kit = laptop.kit();
    company.administrator().block(&laptop.id(), true).unwrap();
    assert_eq!(laptop.recover(&kit).err(), refused(Refusal::Blocked));
    assert_eq!(laptop.sync().err(), Some(Error::Erased));
    company.managed("spare").recover(&kit).unwrap();
}

#[test]
fn an_authority_that_attested_sites_would_refuse_is_not_published_for_them() {
    let company = Company::new("");
    let mut params = rcgen::CertificateParams::default();
    params.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
    fs::write(
        company.folder.join("bare.pem"),
        params
            .self_signed(&rcgen::KeyPair::generate().unwrap())
            .unwrap()
            .pem(),
    )
    .unwrap();
    let policy = "name = 'Example Ltd'\nadministrators = ['ada.pem']\nauthority = [{ certificate \
                  = 'bare.pem', crls = [] }]";
    company.publish_as(&company.founder, policy).unwrap();
    let refusal = company
        .publish_as(
            &company.founder,
            format!("{policy}\n[sites]\nattested = ['{CORP}']"),
        )
        .unwrap_err();
    assert!(matches!(
        refusal,
        Error::BadPolicyFile { line: 3, problem, .. }
            if problem.contains("keyUsage=keyCertSign")
    ));
}
