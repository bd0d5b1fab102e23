//! Blocking a device, and deactivating a person.

use super::*;
use passloom_core::protocol::CommitFault;
use passloom_core::protocol::calls::{FetchRoster, LoginStart};
use passloom_core::testing::Forger;

#[test]
fn a_blocked_device_is_cut_off_at_once_and_then_by_a_new_vault_key() {
    let company = Company::new("");
    let laptop = company.employee("bo", "laptop");
    let site = Site::new();
    let old = site.register(&laptop);
    let mut phone = company.pair(&laptop, "phone");
    let thief = Forger::with_keys_of(&phone);
    let login = phone.logged_in();
    let member = laptop.logged_in();
    company.administrator().block(&phone.id(), false).unwrap();
    assert_eq!(login.call(&EVERYTHING).err(), Some(Refusal::Blocked));
    assert_eq!(login.log_in(PASSWORD).err(), Some(Refusal::Blocked));
    assert_eq!(
        login.call(&FetchRoster { from: 0 }).err(),
        Some(Refusal::Blocked)
    );
    assert_eq!(phone.sync().err(), refused(Refusal::Blocked));
    assert_eq!(
        member.commit(&member.draft().with_item(1, 256)),
        Err(Refusal::Commit(CommitFault::OrganisationDue))
    );

    // Her login is not fresh, and it takes no new one.
    company.world.clock.advance(10 * MINUTE);
    laptop.wire.take_sent();
    let new = site.register(&laptop);
    assert!(
        new.flags.backup_state
            && !laptop
                .wire
                .take_sent()
                .iter()
                .any(Exchange::is::<LoginStart>)
    );
    let page = Stored::of(&laptop).page;
    let mut readable: Vec<_> = page
        .items
        .iter()
        .map(|item| thief.open(&page.entries, item).is_some())
        .collect();
    readable.sort();
    assert_eq!(readable, [false, true]);
    assert_eq!(
        [&old, &new].map(|passkey| laptop.info(&passkey.id).unwrap().exposed),
        [true, false]
    );
    assert!(
        laptop
            .history()
            .unwrap()
            .iter()
            .any(|notice| notice.kind == "device_blocked")
    );

    // It destroys nothing unasked, and its key never comes back.
    phone.restart();
    assert!(matches!(phone.sync(), Err(Error::Removed { .. })));
    site.sign_in(&phone, &old).unwrap();
    let states = company.administrator().devices("sn-PHO").unwrap();
    assert_eq!(
        Vec::from_iter(
            states
                .iter()
                .map(|it| (it.person.as_str(), it.blocked, it.removed))
        ),
        [("bo", true, true)]
    );
}

#[test]
fn a_waiting_member_removes_a_blocked_device_without_being_asked() {
    let company = Company::new("");
    let laptop = company.employee("bo", "laptop");
    let phone = company.pair(&laptop, "phone");
    laptop.sync().unwrap();
    company.administrator().block(&phone.id(), false).unwrap();
    laptop.watch(std::time::Duration::ZERO).unwrap().unwrap();
    assert_eq!(Stored::of(&laptop).roster().epoch(), 2);
}

#[test]
fn an_administrators_order_erases_that_device_before_or_after_its_removal() {
    for is_removed in [false, true] {
        let company = Company::new("");
        let laptop = company.employee("bo", "laptop");
        let site = Site::new();
        let passkey = site.register(&laptop);
        let mut phone = company.pair(&laptop, "phone");
        company.administrator().block(&phone.id(), true).unwrap();
        if is_removed {
            laptop.sync().unwrap();
        }
        assert_eq!(phone.sync().err(), Some(Error::Erased));
        phone.restart();
        assert_eq!(
            (phone.disk().count("passkeys"), phone.status().err()),
            (0, Some(Error::NotSetUp))
        );
        assert!(site.sees_backed_up(&laptop, &passkey));
    }
}

#[test]
fn the_kit_brings_back_an_account_whose_only_device_is_blocked() {
    let company = Company::new("");
    let laptop = company.employee("bo", "laptop");
    let site = Site::new();
    let mut new = company.managed("new");
    let passkey = site.register(&laptop);
    company.administrator().block(&laptop.id(), false).unwrap();
    let new_password = &password(NEW_PASSWORD);
    let by_itself = laptop.begin_recovery(
        &laptop.kit(),
        passloom_core::SecondFactor::ThisDevice { new_password },
    );
    assert_eq!(by_itself.err(), refused(Refusal::Blocked));

    new.recover(&laptop.kit()).unwrap();
    new.sync().unwrap();
    assert!(site.sees_backed_up(&new, &passkey));
    assert_eq!(
        Vec::from_iter(
            Stored::of(&new)
                .roster()
                .members()
                .map(|member| member.name.clone())
        ),
        ["new"]
    );
}

#[test]
fn only_a_managed_device_can_be_blocked() {
    let company = Company::new("");
    for id in [company.founder.id(), "no id".into()] {
        assert_eq!(
            company.administrator().block(&id, true).err(),
            refused(Refusal::NoSuchDevice)
        );
    }
    assert_eq!(company.administrator().devices("").unwrap(), []);
}

#[test]
fn deactivating_a_person_ends_their_logins_and_every_way_to_a_new_one() {
    let company = Company::new("");
    let laptop = company.employee("bo", "laptop");
    let colleague = company.employee("cy", "desk");
    let login = laptop.logged_in();
    let mut new = company.managed("new");
    let invitation = company.invite("di");
    let offer = laptop.offer().unwrap().expose_link();
    let service = company.world.server().service();
    ["bo", "di"]
        .iter()
        .for_each(|person| service.set_active(person, false).unwrap());
    assert_eq!(login.call(&EVERYTHING).err(), Some(Refusal::NoLogin));
    let attempts = [
        laptop.sync().err(),
        new.recover(&laptop.kit()).err(),
        new.join(&offer).err(),
    ];
    assert_eq!(
        attempts,
        [
            Refusal::Deactivated,
            Refusal::Deactivated,
            Refusal::PairingDeclined
        ]
        .map(refused)
    );
    assert_eq!(
        company.managed("late").sign_up(&invitation, "di").err(),
        refused(Refusal::Deactivated)
    );
    colleague.sync().unwrap();

    service.set_active("bo", true).unwrap();
    assert_eq!(login.call(&EVERYTHING).err(), Some(Refusal::NoLogin));
    laptop.sync().unwrap();
}

#[test]
fn a_restored_server_gets_its_policy_and_a_removal_back_from_a_repair() {
    let company = Company::new("[allow]\nexport = true");
    let laptop = company.employee("bo", "laptop");
    let server = company.world.server();
    let site = Site::new();
    let phone = company.pair(&laptop, "phone");
    let backup = server.back_up();
    company.publish("");
    company.administrator().block(&phone.id(), false).unwrap();
    let passkey = site.register(&laptop);

    server.restore(&backup);
    laptop.sync().unwrap_err();
    laptop.repair().unwrap();
    assert!(site.sees_backed_up(&laptop, &passkey));
    assert_eq!(company.administrator().organisation().unwrap().version, 2);
    assert!(matches!(phone.sync(), Err(Error::Removed { .. })));
}
