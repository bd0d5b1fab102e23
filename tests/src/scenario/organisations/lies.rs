//! A server in the wrong hands admits no device, loosens no rule and erases nothing.

use super::*;
use passloom_core::protocol::calls::{FetchOrder, FetchPolicy, Pull};
use passloom_core::protocol::organisation::{Order, PolicyHeader, PolicyUpdate, Rules};
use passloom_core::protocol::{Change, Domain, NewDevice, OrganisationLink, encode};
use passloom_core::testing::{Forger, RawKey};
use passloom_core::{PolicyFault, RosterFault, ServerFault};

fn in_force(company: &Company) -> PolicyUpdate {
    company
        .founder
        .caller()
        .call(&FetchPolicy { after: 0 })
        .unwrap()
        .unwrap()
}

/// From now on the device hears that version 9 is in force, and is given this for it.
fn offer(device: &Device, update: Option<PolicyUpdate>) {
    device
        .wire
        .intercept(move |exchange| match exchange.forward()? {
            _ if exchange.is::<FetchPolicy>() => Ok((200, encode(&update))),
            (200, answer) if exchange.is::<Pull>() => {
                let mut page: passloom_core::protocol::calls::Page = decode(&answer).unwrap();
                page.end.as_mut().unwrap().policy_version = 9;
                Ok((200, encode(&page)))
            }
            other => Ok(other),
        });
}

#[test]
fn an_unmanaged_member_is_refused_even_if_a_member_signs_for_it_and_the_server_takes_it() {
    let company = Company::new("");
    let laptop = company.employee("bo", "laptop");
    let phone = company.pair(&laptop, "phone");
    let honest = Stored::of(&laptop);
    let accomplice = Forger::with_keys_of(&laptop);
    let stranger = Forger::stranger(honest.account);
    let other = Authority::new(company.world.path("ca"), "Other", P256);
    for (certificate, fault) in [
        (String::new(), CertificateFault::Missing),
        (
            other.issue(&stranger.certificate_request()),
            CertificateFault::UnknownIssuer,
        ),
        (
            company.authority.issue(&accomplice.certificate_request()),
            CertificateFault::OtherKey,
        ),
        // The entry is dated 1970, when this would have been valid.
        (
            company
                .authority
                .issue_as(&stranger.certificate_request(), "device", [0, DAY]),
            CertificateFault::Expired,
        ),
    ] {
        let certificates = read_pem::<CertificateDer>(certificate.as_bytes());
        let added = Change::DeviceAdded(NewDevice {
            certificates,
            ..stranger.as_newcomer("tablet")
        });
        let mut stored = honest.clone();
        stored.add_entry(
            &accomplice,
            encode(&accomplice.entry(Some(&honest.roster()), honest.newest(), vec![added])),
        );
        stored.show_to(&phone);
        assert_eq!(
            phone.sync().err(),
            Some(ServerFault::Roster(RosterFault::Unmanaged(fault)).into())
        );
        assert_eq!(phone.devices().unwrap().len(), 2);
    }
    phone.wire.mend();
    phone.sync().unwrap();
}

#[test]
fn a_member_is_not_asked_to_admit_an_unmanaged_device_that_the_server_lets_through() {
    let company = Company::new("");
    let laptop = company.employee("bo", "laptop");
    let own = company.world.blank("own");
    // The server forgets that the account is managed for just that request.
    let disk = company.world.server().disk();
    own.wire.intercept(move |exchange| {
        if !exchange.is::<passloom_core::protocol::calls::JoinRequest>() {
            return exchange.forward();
        }
        let request = data_encoding::HEXLOWER.encode(&exchange.request().body);
        disk.run(&format!("UPDATE pairings SET request = x'{request}'"));
        Ok((200, Vec::new()))
    });
    assert_eq!(
        laptop.admit(&own).err(),
        unmanaged(CertificateFault::Missing)
    );
}

#[test]
fn an_older_unsigned_or_foreign_policy_is_refused_and_the_rules_stay() {
    let company = Company::new("[allow]\nexport = true");
    let laptop = company.employee("bo", "laptop");
    let lenient = in_force(&company);
    company.publish("");
    laptop.sync().unwrap();
    company.publish("");
    let next = company
        .founder
        .caller()
        .call(&FetchPolicy { after: 2 })
        .unwrap()
        .unwrap();

    let key = RawKey::generate();
    let organisation = OrganisationLink::parse(&company.link).unwrap().organisation;
    let rewritten = |edit: &dyn Fn(&mut PolicyHeader), sign: bool| {
        let mut forged = PolicyUpdate {
            rules: lenient.rules.clone(),
            ..next.clone()
        };
        let signed = &mut forged.headers[0];
        let mut header: PolicyHeader = decode(&signed.bytes).unwrap();
        header.rules = Domain::POLICY_RULES.hash(organisation, &[&lenient.rules]);
        edit(&mut header);
        signed.bytes = encode(&header);
        if sign {
            signed.signature = key.sign(Domain::POLICY_SIGNATURE, organisation, &[&signed.bytes]);
        }
        forged
    };
    let foreign = Company::new("");
    drop([(); 2].map(|()| foreign.publish("[allow]\nexport = true")));
    assert!(
        decode::<Rules>(&lenient.rules)
            .unwrap()
            .allowed
            .contains(&Act::Export)
    );
    for (update, fault) in [
        (Some(lenient.clone()), PolicyFault::Older),
        (None, PolicyFault::Unsigned),
        (
            Some(PolicyUpdate {
                headers: Vec::new(),
                ..lenient.clone()
            }),
            PolicyFault::Unsigned,
        ),
        (
            Some(PolicyUpdate {
                rules: lenient.rules.clone(),
                ..next.clone()
            }),
            PolicyFault::Unsigned,
        ),
        (Some(rewritten(&|_| (), false)), PolicyFault::Unsigned),
        (
            Some(rewritten(
                &|it| (it.signer, it.administrators) = (key.public(), vec![key.public()]),
                true,
            )),
            PolicyFault::Unsigned,
        ),
        (
            foreign
                .founder
                .caller()
                .call(&FetchPolicy { after: 2 })
                .unwrap(),
            PolicyFault::Unsigned,
        ),
    ] {
        offer(&laptop, update);
        assert_eq!(laptop.sync().err(), Some(ServerFault::Policy(fault).into()));
        assert_eq!(export(&laptop), Err(Refusal::Forbidden(Act::Export).into()));
        assert_eq!(laptop.organisation().unwrap().unwrap().version, 2);
    }
    laptop
        .wire
        .rewrite::<Pull>(|page| page.end.as_mut().unwrap().policy_version = 1);
    assert_eq!(
        laptop.sync().err(),
        Some(ServerFault::Policy(PolicyFault::Older).into())
    );
    laptop.wire.mend();
    laptop.sync().unwrap();
    assert_eq!(laptop.organisation().unwrap().unwrap().version, 3);
}

#[test]
fn a_member_cannot_put_an_older_policy_back_into_the_roster() {
    let company = Company::new("[allow]\nexport = true");
    let laptop = company.employee("bo", "laptop");
    let lenient = in_force(&company);
    company.publish("");
    let phone = company.pair(&laptop, "phone");
    let mut stored = Stored::of(&laptop);
    let accomplice = Forger::with_keys_of(&laptop);
    let entry = accomplice.entry(
        Some(&stored.roster()),
        stored.newest(),
        vec![Change::PolicyAdopted(lenient)],
    );
    stored.add_entry(&accomplice, encode(&entry));
    stored.show_to(&phone);
    assert_eq!(
        phone.sync().err(),
        Some(ServerFault::Roster(RosterFault::Policy(PolicyFault::Older)).into())
    );
}

#[test]
fn a_new_device_and_an_administrator_take_no_other_organisation_for_theirs() {
    let company = Company::new("");
    let foreign = Company::new("");
    let new = company.world.blank("new");
    [&new, &company.founder]
        .iter()
        .for_each(|device| offer(device, Some(in_force(&foreign))));
    let caught = Some(ServerFault::Policy(PolicyFault::OtherOrganisation).into());
    assert_eq!(company.request(&new).err(), caught);
    assert_eq!(
        company.founder.administer(&password(PASSWORD)).err(),
        caught
    );
}

#[test]
fn no_order_but_an_administrators_own_for_this_device_erases_it() {
    let company = Company::new("");
    let laptop = company.employee("bo", "laptop");
    let site = Site::new();
    let passkey = site.register(&laptop);
    let phone = company.pair(&laptop, "phone");
    company.administrator().block(&phone.id(), true).unwrap();
    company.administrator().block(&laptop.id(), false).unwrap();
    let for_the_phone = phone.caller().call(&FetchOrder {}).unwrap().unwrap();
    let key = RawKey::generate();
    let organisation = OrganisationLink::parse(&company.link).unwrap().organisation;
    let signature = key.sign(
        Domain::ERASE_ORDER,
        organisation,
        &[&Forger::with_keys_of(&laptop).id().0],
    );
    let forged = [key.public(), for_the_phone.administrator].map(|administrator| Order {
        administrator,
        signature,
    });
    for order in forged.into_iter().chain([for_the_phone]) {
        answer::<FetchOrder>(&laptop, move |_| Ok(Some(order.clone())));
        assert_eq!(laptop.sync().err(), refused(Refusal::Blocked));
        site.sign_in(&laptop, &passkey).unwrap();
    }
}
