//! A release's organisation: its policy, a managed device, an attested site and the audit log.

use super::sites::{INTRANET, Website};
use super::*;
use passloom_core::protocol::calls::FetchPolicy;
use passloom_core::protocol::organisation::{Policy, PolicyUpdate};
use passloom_core::protocol::{OrganisationLink, decode};
use passloom_core::{Act, RecoveryRoute, Refusal};

pub(super) fn the_policy_verifies_and_its_file_still_means_the_same(release: &Release) {
    let organisation = OrganisationLink::parse(release.note("organisation_link"))
        .unwrap()
        .organisation;
    let signed: PolicyUpdate =
        decode(&fs::read(release.folder.join("policy/signed.bin")).unwrap()).unwrap();
    let policy = Policy::first(organisation, &signed).unwrap();
    let (header, rules) = (policy.header(), policy.rules());
    assert_eq!(
        (header.version, header.expires - header.issued),
        (2, 30 * DAY)
    );
    assert_eq!(
        (
            rules.login_lifetime,
            rules.login_idle,
            rules.min_password_chars
        ),
        (8 * HOUR, 15 * MINUTE, 14)
    );
    assert_eq!(
        [&rules.name, &rules.notes],
        ["Example Ltd", "Ask the help desk."]
    );
    let lists = [
        &rules.attested_sites,
        &rules.device_bound_sites,
        &rules.networks,
        &rules.groups,
    ];
    assert_eq!(
        lists.map(|list| list.concat()),
        [INTRANET, "payroll.example", "127.0.0.0/8", ""]
    );
    let recovery = [RecoveryRoute::Device, RecoveryRoute::IssuedCode].map(Act::Recover);
    assert_eq!(rules.allowed, [&[Act::Import][..], &recovery].concat());

    let laptop = release.device(&release.world(), "laptop");
    laptop
        .administer(&laptop.person.password())
        .unwrap()
        .publish(&release.folder.join("policy/policy.toml"))
        .unwrap();
    let next = laptop
        .caller()
        .call(&FetchPolicy {
            after: header.version,
        })
        .unwrap()
        .unwrap();
    assert_eq!(Policy::after(Some(&policy), &next).unwrap().rules(), rules);
}

pub(super) fn a_managed_device_obeys_and_its_site_reads_the_revocations(release: &Release) {
    let world = release.world();
    let desk = release.device(&world, "managed");
    desk.sync_everything().unwrap();
    assert_eq!(
        desk.organisation()
            .unwrap()
            .unwrap()
            .certificate
            .unwrap()
            .serial,
        "SN-desk"
    );
    let export = desk.export_for_transfer(&desk.person.password());
    assert_eq!(export.err(), Some(Refusal::Forbidden(Act::Export).into()));

    let intranet = Website::intranet(&world, &release.folder);
    for list in [
        release.text("site/revocations.jwt"),
        world
            .server()
            .service()
            .revocation_list(INTRANET)
            .unwrap()
            .unwrap(),
    ] {
        intranet.rp.set_revocation_list(&list).unwrap();
        intranet.admits(&desk, &release.passkey("attested"));
        assert_eq!(
            intranet.sign_in(&desk, &release.passkey("revoked")).err(),
            Some(passloom_rp::Error::Revoked)
        );
    }
    assert!(
        desk.info(&intranet.register_anew(&desk).id())
            .unwrap()
            .backup_state
    );
}

pub(super) fn the_audit_log_verifies_and_goes_on(release: &Release) {
    let world = release.world();
    let (service, checkpoint) = (
        world.server().service(),
        release.note("audit").parse().unwrap(),
    );
    assert_eq!(service.verify_audit(Some(checkpoint)).unwrap(), checkpoint);
    service.set_active("bo", false).unwrap();
    assert!(
        checkpoint.entries > 5
            && service.verify_audit(Some(checkpoint)).unwrap().entries > checkpoint.entries
    );
    assert_eq!(
        release.device(&world, "managed").sync().err(),
        Some(Refusal::Deactivated.into())
    );
}
