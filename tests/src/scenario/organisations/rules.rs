//! What the policy lets the people of a managed account do.

use super::*;
use passloom_core::protocol::calls::{OpenShare, RecoveryLogin};
use passloom_core::protocol::{Role, system_time};
use passloom_core::testing::RawKey;
use passloom_core::{
    Client, ImportOptions, PasskeyKind, Reason, RecoveryRoute, SecondFactor, WeakPassword,
};

const ANYTHING: &str = "[allow]\nexport = true\nimport = true\nsharing = true\nmove = true";

fn forbidden(act: Act) -> Option<Error> {
    refused(Refusal::Forbidden(act))
}

fn move_out(device: &Device) -> Result<(), Error> {
    device.move_to(
        &device.world.server().invite(),
        "own",
        &password(PASSWORD),
        None,
        device.save_kit(),
    )
}

#[test]
fn a_new_rule_holds_at_the_next_attempt_without_a_sync() {
    let company = Company::new(ANYTHING);
    let laptop = company.employee("bo", "laptop");
    let site = Site::new();
    let typed = password(PASSWORD);
    let passkey = site.register(&laptop);
    let outside = site.register(&company.founder);
    let file = company.founder.export_for_transfer(&typed).unwrap().0;
    let gift = company
        .founder
        .offer_share(&outside.id, &typed)
        .unwrap()
        .expose_link();
    assert_eq!(export(&laptop), Ok(1));
    laptop.offer_share(&passkey.id, &typed).unwrap();

    company.publish("");
    assert_eq!(export(&laptop).err(), forbidden(Act::Export));
    let path = company.world.path("export");
    assert_eq!(
        laptop
            .export(&path, Default::default(), &typed, NEW_PASSWORD)
            .err(),
        forbidden(Act::Export)
    );
    assert!(!path.exists());
    assert_eq!(
        laptop.import_bytes(&file, ImportOptions::default()).err(),
        forbidden(Act::Import)
    );
    assert_eq!(laptop.receive_share(&gift).err(), forbidden(Act::Import));
    assert_eq!(
        laptop.offer_share(&passkey.id, &typed).err(),
        forbidden(Act::Share)
    );
    assert_eq!(
        laptop.logged_in().call(&OpenShare {}),
        Err(Refusal::Forbidden(Act::Share))
    );
    assert_eq!(move_out(&laptop).err(), forbidden(Act::Move));

    company.publish(ANYTHING);
    assert_eq!(
        laptop
            .import_bytes(&file, ImportOptions::default())
            .unwrap()
            .imported,
        1
    );
    move_out(&laptop).unwrap();
    assert!(laptop.organisation().unwrap().is_none() && site.sees_backed_up(&laptop, &passkey));
}

#[test]
fn going_offline_or_leaving_lifts_no_rule() {
    let company = Company::new("[allow]\nexport = true");
    let mut laptop = company.employee("bo", "laptop");
    let phone = company.pair(&laptop, "phone");
    laptop.wire.cut();
    assert!(matches!(export(&laptop), Err(Error::Unreachable { .. })));
    laptop.wire.mend();
    company.publish("");
    laptop.sync().unwrap();
    laptop.wire.cut();
    laptop.restart();
    assert_eq!(export(&laptop).err(), forbidden(Act::Export));

    laptop.wire.mend();
    phone.remove(&laptop).unwrap();
    assert!(matches!(laptop.sync(), Err(Error::Removed { .. })));
    assert_eq!(export(&laptop).err(), forbidden(Act::Export));
    assert_eq!(move_out(&laptop).err(), forbidden(Act::Move));
    assert_eq!(company.founder.admit(&laptop).err(), forbidden(Act::Move));
    assert_eq!(
        laptop.recover(&company.founder.kit()).err(),
        forbidden(Act::Move)
    );
}

#[test]
fn a_listed_site_and_those_below_it_get_only_device_bound_passkeys() {
    let company =
        Company::new("[allow]\nimport = true\n[sites]\ndevice-bound = [\"corp.example\"]");
    let laptop = company.employee("bo", "laptop");
    let sites = [CORP, "hr.corp.example", "notcorp.example"].map(Site::at);
    let passkeys = sites.each_ref().map(|site| site.register(&laptop));
    assert_eq!(
        passkeys
            .each_ref()
            .map(|passkey| passkey.flags.backup_eligible),
        [false, false, true]
    );
    assert_eq!(
        company.pair(&laptop, "phone").live(),
        [passkeys[2].id.clone()].into()
    );
    let insisting = sites[0].register_user(&laptop, 9, PasskeyKind::UploadedOrFail);
    assert_eq!(insisting.err(), forbidden(Act::SyncThisSite));

    sites[0].register(&company.founder);
    let file = company
        .founder
        .export_for_transfer(&password(PASSWORD))
        .unwrap()
        .0;
    let report = laptop
        .import_bytes(&file, ImportOptions::default())
        .unwrap();
    assert_eq!(
        (report.imported, &report.skipped[0].reason),
        (0, &Reason::MustBeDeviceBound)
    );
}

#[test]
fn only_the_listed_recovery_routes_work_at_the_client_and_at_the_server() {
    use RecoveryRoute::{IssuedCode, Password, Totp};
    let company = Company::new("[allow]\nrecovery = [\"issued-code\"]");
    let laptop = company.employee("bo", "laptop");
    let mut new = company.managed("new");
    let kit = laptop.kit();
    let app = laptop.add_authenticator();
    let new_password = &password(PASSWORD);
    assert_eq!(new.recover(&kit).err(), forbidden(Act::Recover(Password)));
    let by_app = new.begin_recovery(
        &kit,
        SecondFactor::Totp {
            code: &app.digits(),
            new_password,
        },
    );
    assert_eq!(by_app.err(), forbidden(Act::Recover(Totp)));
    let by_device = laptop.begin_recovery(&kit, SecondFactor::ThisDevice { new_password });
    assert_eq!(
        by_device.err(),
        forbidden(Act::Recover(RecoveryRoute::Device))
    );

    let raw = Caller {
        role: Role::Kit,
        key: RawKey::of_kit(&kit),
        ..laptop.caller()
    };
    assert_eq!(
        raw.log_in(PASSWORD).err(),
        Some(Refusal::Forbidden(Act::Recover(Password)))
    );
    assert_eq!(
        raw.call(&RecoveryLogin::Totp(app.digits())).err(),
        Some(Refusal::Forbidden(Act::Recover(Totp)))
    );

    let code = &laptop.issue_code();
    let mut recovery = new
        .begin_recovery(&kit, SecondFactor::IssuedCode { code, new_password })
        .unwrap();
    new.finish_recovery(&mut recovery).unwrap();

    company.publish("[allow]\nrecovery = []");
    let issued = company
        .world
        .server()
        .service()
        .issue_code(&laptop.account_id(), &code_request());
    assert!(matches!(
        issued,
        Err(passloom_server::Error::Refused(Refusal::Forbidden(
            Act::Recover(IssuedCode)
        )))
    ));
}

#[test]
fn logins_end_sooner_on_the_server_and_on_the_device() {
    let company = Company::new("[login]\nminutes = 8\nidle-minutes = 5");
    let mut laptop = company.employee("bo", "laptop");
    let clock = &company.world.clock;
    let busy = laptop.logged_in();
    let idle = laptop.logged_in();
    let personal = company.founder.logged_in();
    laptop.restart();
    let unlock = laptop.unlock_status().unwrap();
    let now = clock.time();
    assert_eq!(
        [unlock.ends, unlock.ends_if_idle],
        [now + 8 * MINUTE, now + 5 * MINUTE].map(system_time)
    );
    clock.advance(4 * MINUTE);
    busy.call(&EVERYTHING).unwrap();
    clock.advance(MINUTE);
    assert_eq!(idle.call(&EVERYTHING).err(), Some(Refusal::LoginIdle));
    busy.call(&EVERYTHING).unwrap();
    clock.advance(3 * MINUTE);
    assert_eq!(busy.call(&EVERYTHING).err(), Some(Refusal::LoginExpired));
    personal.call(&EVERYTHING).unwrap();
}

#[test]
fn a_new_password_is_as_long_as_the_policy_says() {
    let company = Company::new("");
    let laptop = company.employee("bo", "laptop");
    let early = company.managed("early");
    company.publish("[login]\nmin-password-length = 40");
    let short = Some(WeakPassword::TooShort { minimum: 40 }.into());
    let link = company.invite("cy");
    let long = format!("{NEW_PASSWORD} meadow anvil");
    let locked =
        passloom_core::Error::LockedWithWeakPassword(WeakPassword::TooShort { minimum: 40 });
    assert_eq!(early.sign_up(&link, "cy").err(), Some(locked));
    let wrong = early.change_password(&password(NEW_PASSWORD), &password(&long));
    assert_eq!(wrong.unwrap_err().kind(), passloom_core::ErrorKind::Refused);
    early
        .change_password(&password(PASSWORD), &password(&long))
        .unwrap();
    Client::sign_up(
        &early,
        &link,
        "cy",
        "early",
        &password(&long),
        early.save_kit(),
    )
    .unwrap();
    assert_eq!(
        laptop
            .change_password(&password(PASSWORD), &password(NEW_PASSWORD))
            .err(),
        short
    );
    laptop
        .change_password(&password(PASSWORD), &password(&long))
        .unwrap();
}

#[test]
fn a_person_with_an_older_shorter_password_still_adds_a_device() {
    let company = Company::new("");
    let laptop = company.employee("bo", "laptop");
    company.publish("[login]\nmin-password-length = 40");
    company.pair(&laptop, "phone").sync().unwrap();
}

#[test]
fn another_network_gets_no_login_and_no_use_of_one() {
    let company =
        Company::new("[allow]\nnetworks = [\"127.0.0.1\", \"192.0.2.0/24\", \"2001:db8::/32\"]");
    let mut laptop = company.employee("bo", "laptop");
    let desk = company.managed("desk");
    for address in ["192.0.2.255", "::ffff:192.0.2.7", "2001:db8::1"] {
        laptop.wire.come_from(address);
        laptop.sync().unwrap();
    }
    [&laptop, &desk, &company.founder]
        .iter()
        .for_each(|device| device.wire.come_from("192.0.3.1"));
    assert_eq!(laptop.sync().err(), refused(Refusal::NetworkNotAllowed));
    laptop.restart();
    assert_eq!(laptop.sync().err(), refused(Refusal::NetworkNotAllowed));
    assert!(
        company
            .audit()
            .last()
            .unwrap()
            .starts_with("bo|refused|bo|a login by laptop from 192.0.3.1")
    );
    assert_eq!(
        desk.sign_up(&company.invite("cy"), "cy").err(),
        refused(Refusal::NetworkNotAllowed)
    );
    company.founder.sync().unwrap();
}

#[test]
fn logins_from_four_networks_within_an_hour_are_flagged() {
    let company = Company::new("");
    let mut laptop = company.employee("bo", "laptop");
    company.world.clock.advance(2 * HOUR);
    let mut flagged_after = |address| {
        laptop.restart();
        laptop.wire.come_from(address);
        laptop.sync().unwrap();
        laptop
            .history()
            .unwrap()
            .iter()
            .any(|notice| notice.kind == "many_networks")
    };
    let addresses = [
        "192.0.2.1",
        "192.0.2.2",
        "198.51.100.1",
        "2001:db8::1",
        "203.0.113.1",
    ];
    assert_eq!(
        addresses.map(&mut flagged_after),
        [false, false, false, false, true]
    );
    assert!(
        company
            .audit()
            .last()
            .unwrap()
            .starts_with("bo|many_networks|bo|")
    );
}
