//! Which devices get into a managed account, by each way in.

use super::*;
use passloom_core::protocol::calls::JoinRequest;
use passloom_core::protocol::{Change, NewDevice};
use passloom_core::{Applicant, SecondFactor};
use std::fs;

#[test]
fn a_device_without_a_certificate_neither_signs_up_nor_pairs_nor_recovers() {
    let company = Company::new("");
    let mut own = company.world.blank("own");
    let laptop = company.employee("bo", "laptop");
    let invitation = company.invite("cy");
    assert_eq!(
        own.sign_up(&invitation, "cy").err(),
        unmanaged(CertificateFault::Missing)
    );
    assert_eq!(
        laptop.admit(&own).err(),
        unmanaged(CertificateFault::Missing)
    );
    assert_eq!(
        own.recover(&laptop.kit()).err(),
        unmanaged(CertificateFault::Missing)
    );
    laptop.sync().unwrap();
    assert_eq!(laptop.devices().unwrap().len(), 1);
    assert_eq!(
        company
            .audit()
            .iter()
            .filter(|entry| entry.contains("|refused|"))
            .count(),
        2
    );

    // Neither the invitation nor the kit was spent.
    company.managed("desk").sign_up(&invitation, "cy").unwrap();
    company.managed("new").recover(&laptop.kit()).unwrap();
}

#[test]
fn a_device_that_was_refused_gets_in_once_it_is_certified() {
    let company = Company::new("");
    let desk = company.world.blank("desk");
    let invitation = company.invite("bo");
    assert_eq!(
        desk.sign_up(&invitation, "bo").err(),
        unmanaged(CertificateFault::Missing)
    );
    desk.install_certificate(
        company
            .authority
            .issue(&company.request(&desk).unwrap())
            .as_bytes(),
    )
    .unwrap();
    desk.sign_up(&invitation, "bo").unwrap();
    assert_eq!(desk.organisation().unwrap().unwrap().version, 1);
}

#[test]
fn each_wrong_certificate_is_refused_with_its_reason() {
    use CertificateFault::*;
    let company = Company::new("");
    let (device, request) = company.applicant("laptop");
    let (ca, now) = (&company.authority, company.world.clock.time());
    let revoked = ca.issue(&request);
    ca.revoke(&revoked);
    ca.write_crl(now + HOUR);
    company.publish("");
    let same_name = Authority::new(company.world.path("impostor"), "Example Devices", P256);
    for (certificate, fault) in [
        (same_name.issue(&request), UnknownIssuer),
        (ca.issue(&company.applicant("other").1), OtherKey),
        (
            ca.issue_as(&request, "device", [ALWAYS[0], now - 1]),
            Expired,
        ),
        (
            ca.issue_as(&request, "device", [now + 1, ALWAYS[1]]),
            NotYetValid,
        ),
        (ca.issue_as(&request, "web_server", ALWAYS), Malformed),
        (ca.issue_as(&request, "authority", ALWAYS), Malformed),
        (revoked, Revoked),
        (request.clone(), Malformed),
        (String::new(), Malformed),
    ] {
        assert_eq!(
            device.install_certificate(certificate.as_bytes()).err(),
            unmanaged(fault)
        );
        assert_eq!(
            device.sign_up(&company.invite("bo"), "bo").err(),
            unmanaged(Missing)
        );
    }
    device
        .install_certificate(ca.issue(&request).as_bytes())
        .unwrap();
    company.world.clock.advance(HOUR + 1);
    assert_eq!(
        device.sign_up(&company.invite("bo"), "bo").err(),
        unmanaged(NoCurrentCrl)
    );
    assert_eq!(
        company
            .world
            .blank("own")
            .install_certificate(ca.certificate().as_bytes()),
        Err(Error::NoRequest)
    );
}

#[test]
fn a_certificate_that_is_revoked_after_it_was_installed_gets_in_by_no_way() {
    let company = Company::new("");
    let (laptop, (mut phone, request)) =
        (company.employee("bo", "laptop"), company.applicant("phone"));
    let certificate = company.authority.issue(&request);
    phone.install_certificate(certificate.as_bytes()).unwrap();
    company.authority.revoke(&certificate);
    company.authority.write_crl(ALWAYS[1]);
    company.publish("");
    assert_eq!(
        laptop.admit(&phone).err(),
        unmanaged(CertificateFault::Revoked)
    );
    assert_eq!(
        phone.recover(&laptop.kit()).err(),
        unmanaged(CertificateFault::Revoked)
    );
    assert_eq!(
        phone.sign_up(&company.invite("cy"), "cy").err(),
        unmanaged(CertificateFault::Revoked)
    );
}

#[test]
fn a_chain_through_an_rsa_intermediate_is_taken_in_any_order_until_that_is_revoked() {
    let company = Company::new("");
    let issuing = company
        .authority
        .intermediate(company.folder.join("issuing"), "Example Issuing");
    let ((laptop, request), (phone, other)) =
        (company.applicant("laptop"), company.applicant("phone"));
    let chain = issuing.certificate() + &issuing.issue(&request);
    assert_eq!(
        laptop.install_certificate(chain.as_bytes()).err(),
        unmanaged(CertificateFault::NoCurrentCrl)
    );

    issuing.write_crl(ALWAYS[1]);
    let policy =
        Company::policy(&["ada.pem"], "").replace("crls = [", "crls = [\"issuing/ca.crl\", ");
    company.publish_as(&company.founder, &policy).unwrap();
    let alone = issuing.issue(&request);
    assert_eq!(
        laptop.install_certificate(alone.as_bytes()).err(),
        unmanaged(CertificateFault::UnknownIssuer)
    );
    laptop.install_certificate(chain.as_bytes()).unwrap();
    laptop.sign_up(&company.invite("bo"), "bo").unwrap();

    company.authority.revoke(&issuing.certificate());
    company.authority.write_crl(ALWAYS[1]);
    company.publish_as(&company.founder, &policy).unwrap();
    let chain = issuing.issue(&other) + &issuing.certificate();
    assert_eq!(
        phone.install_certificate(chain.as_bytes()).err(),
        unmanaged(CertificateFault::Revoked)
    );
}

#[test]
fn an_administrator_vouches_for_a_device_while_the_policy_names_them() {
    let company = Company::new("");
    let approved = |name| {
        let (device, request) = company.applicant(name);
        let applicant = Applicant::read(request.as_bytes()).unwrap();
        assert_eq!(
            (applicant.name.as_str(), &applicant.serial),
            (name, &format!("SN-{name}"))
        );
        device
            .install_certificate(
                company
                    .administrator()
                    .approve(&applicant, 30)
                    .unwrap()
                    .as_bytes(),
            )
            .unwrap();
        device
    };
    let laptop = approved("laptop");
    let phone = approved("phone");
    laptop.sign_up(&company.invite("bo"), "bo").unwrap();
    assert_eq!(
        laptop
            .organisation()
            .unwrap()
            .unwrap()
            .certificate
            .unwrap()
            .issuer,
        "Ada"
    );

    let grace = company.world.sign_up("grace's laptop");
    let certificate = grace
        .administrator_key("Ada", Some(&company.link), &password(PASSWORD))
        .unwrap();
    fs::write(company.folder.join("ada.pem"), certificate).unwrap();
    company.publish("");
    assert_eq!(
        laptop.admit(&phone).err(),
        unmanaged(CertificateFault::UnknownIssuer)
    );
    laptop.sync().unwrap();
}

#[test]
fn a_request_that_its_key_did_not_sign_is_not_read() {
    let mut request = read_pem::<rustls::pki_types::CertificateSigningRequestDer>(
        Company::new("").applicant("laptop").1.as_bytes(),
    )
    .remove(0);
    assert_eq!(Applicant::read(&request).unwrap().serial, "SN-laptop");
    let at = memchr::memmem::find(&request, b"SN-laptop").unwrap();
    request[at] = b'X';
    assert_eq!(Applicant::read(&request).err(), Some(Error::BadRequest));
}

#[test]
fn the_server_refuses_an_unmanaged_device_from_clients_that_check_nothing() {
    let company = Company::new("");
    let laptop = company.employee("bo", "laptop");
    let member = laptop.logged_in();
    let missing = Err(Refusal::Unmanaged(CertificateFault::Missing));
    let newcomer = member
        .newcomer(&laptop.offer().unwrap().expose_link())
        .log_in(PASSWORD)
        .unwrap();
    let device = newcomer.as_new_device();
    assert_eq!(
        newcomer.call(&JoinRequest {
            device: device.clone(),
            voucher: Default::default()
        }),
        missing
    );
    let add = |caller: &Caller, device| {
        caller.commit(&caller.draft().with_entry(vec![Change::DeviceAdded(device)]))
    };
    assert_eq!(add(&member, device.clone()), missing);

    let borrowed = read_pem::<CertificateDer>(
        company
            .authority
            .issue(&company.applicant("other").1)
            .as_bytes(),
    );
    let device = NewDevice {
        certificates: borrowed,
        ..device
    };
    assert_eq!(
        add(&member, device),
        Err(Refusal::Unmanaged(CertificateFault::OtherKey))
    );
}

#[test]
fn the_kit_and_the_password_fetch_no_passkey_before_a_managed_device_is_admitted() {
    let company = Company::new("");
    let laptop = company.employee("bo", "laptop");
    let site = Site::new();
    let passkey = site.register(&laptop);
    let key = passloom_core::testing::RawKey::of_kit(&laptop.kit());
    let kit = Caller {
        role: passloom_core::protocol::Role::Kit,
        key,
        ..laptop.caller()
    }
    .log_in(PASSWORD)
    .unwrap();
    let items = |caller: &Caller| caller.call(&EVERYTHING).unwrap().items.len();
    assert_eq!((items(&kit), items(&laptop.logged_in())), (0, 1));

    let mut new = company.managed("new");
    let mut recovery = new
        .begin_recovery(&laptop.kit(), SecondFactor::Password(&password(PASSWORD)))
        .unwrap();
    new.finish_recovery(&mut recovery).unwrap();
    assert!(site.sees_backed_up(&new, &passkey));
    laptop.sync().unwrap();
}

#[test]
fn personal_and_managed_accounts_share_a_server_and_never_a_home() {
    let company = Company::new("[sites]\ndevice-bound = [\"shop.example.com\"]");
    let own = &company.founder;
    let work = company.managed("work");
    let site = Site::new();
    assert_eq!(company.request(own), Err(Error::KeptApart));
    assert_eq!(
        work.sign_up(&company.world.server().invite(), "bo").err(),
        refused(Refusal::NotManaged)
    );
    assert_eq!(own.admit(&work).err(), refused(Refusal::NotManaged));
    work.sign_up(&company.invite("ada"), "ada").unwrap();
    assert_eq!(
        [own, &work].map(|device| site.register(device).flags.backup_eligible),
        [true, false]
    );

    // A personal home would carry its passkeys in, and a managed one out.
    assert_eq!(
        work.admit(&own.pair("own phone")).err(),
        unmanaged(CertificateFault::Missing)
    );
    assert_eq!(
        own.admit(&work).err(),
        refused(Refusal::Forbidden(Act::Move))
    );
    assert_eq!(export(own), Ok(1));
}

#[test]
fn a_person_has_one_managed_account_until_all_its_devices_are_blocked() {
    let company = Company::new("");
    let spare = company.invite("bo");
    let laptop = company.employee("bo", "laptop");
    assert_eq!(
        company.managed("second").sign_up(&spare, "bo").err(),
        refused(Refusal::InvitationInvalid)
    );
    let again = company.world.server().service().invite_person("BO");
    assert!(matches!(
        again,
        Err(passloom_server::Error::Refused(Refusal::AccountExists))
    ));
    company.administrator().block(&laptop.id(), false).unwrap();
    company.employee("bo", "third").sync().unwrap();
}
