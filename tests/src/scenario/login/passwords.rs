//! Which passwords an account may have, and changing one.

use crate::world::*;
use passloom_core::protocol::calls::{
    AddAddress, ConfirmAddress, OpenPairing, RequestKit, TotpConfirm, TotpStart,
};
use passloom_core::{Client, Error, Refusal, WeakPassword};

#[test]
fn a_weak_password_is_refused_at_sign_up_and_costs_nothing() {
    let world = World::new();
    let mut laptop = world.blank("laptop");
    let link = world.server().invite();
    for (weak, reason) in [
        ("k7#vQ2x!m", WeakPassword::TooShort { minimum: 10 }),
        ("password123", WeakPassword::Common),
        ("aaaaaaaaaaaaaaaa", WeakPassword::Repetitive),
        ("wintergarten2027", WeakPassword::FromName),
    ] {
        laptop.person.knows(weak);
        assert_eq!(laptop.sign_up(&link, "wintergarten"), Err(reason.into()));
    }
    assert!(laptop.wire.take_sent().is_empty());
    assert_eq!(Client::exists(&laptop.home), Ok(false));

    laptop.person.knows(PASSWORD);
    laptop.sign_up(&link, "wintergarten").unwrap();
    laptop.restart();
    laptop.sync().unwrap();
}

#[test]
fn the_operators_least_length_holds_at_sign_up_and_at_a_change() {
    let world = World::with_settings(|options| options.min_password_length = Some(30));
    let laptop = world.blank("laptop");
    let short = &PASSWORD[..29];
    let too_short = Err(Error::WeakPassword(WeakPassword::TooShort { minimum: 30 }));
    laptop.person.knows(short);
    assert_eq!(laptop.sign_up(&world.server().invite(), "ada"), too_short);
    assert_eq!(
        world
            .sign_up("phone")
            .change_password(&password(PASSWORD), &password(short)),
        too_short
    );
}

#[test]
fn a_long_password_is_the_same_however_it_is_composed_and_counts_to_its_end() {
    let composed = format!("caf\u{e9} {PASSWORD} 灯台 {NEW_PASSWORD} 🦊");
    let decomposed = composed.replace('\u{e9}', "e\u{301}");
    let world = World::new();
    let mut laptop = world.blank("laptop");
    laptop.person.knows(&composed);
    laptop.sign_up(&world.server().invite(), "ada").unwrap();

    laptop.person.knows(&decomposed);
    laptop.restart();
    laptop.pair("phone");
    let other_end = laptop.caller().log_in(&composed.replace('🦊', "🐙"));
    assert_eq!(
        other_end.err(),
        Some(Refusal::WrongPassword {
            tries_left: 99,
            wait: 0
        })
    );
}

#[test]
fn a_change_ends_other_logins_and_the_old_password() {
    let laptop = World::new().sign_up("laptop");
    let mut phone = laptop.pair("phone");
    let member = phone.logged_in();
    let under_way = member.start_login(PASSWORD).unwrap();
    laptop
        .change_password(&password(PASSWORD), &password(NEW_PASSWORD))
        .unwrap();

    assert_eq!(member.call(&EVERYTHING).err(), Some(Refusal::NoLogin));
    assert_eq!(member.call(&under_way).err(), Some(Refusal::StaleChallenge));
    assert_eq!(phone.sync(), Err(Error::PasswordChanged));
    assert_eq!(
        phone.adopt_password(&password(PASSWORD)),
        Err(Refusal::WrongPassword {
            tries_left: 98,
            wait: 0
        }
        .into())
    );
    phone.adopt_password(&password(NEW_PASSWORD)).unwrap();
    phone.person.knows(NEW_PASSWORD);
    phone.restart();
    phone.sync().unwrap();
}

#[test]
fn a_forced_change_stops_uploads_until_it_is_made() {
    let laptop = World::new().sign_up("laptop");
    let site = Site::new();
    let earlier = laptop.logged_in();
    laptop
        .world
        .server()
        .service()
        .require_password_change("ada")
        .unwrap();
    assert_eq!(earlier.call(&EVERYTHING).err(), Some(Refusal::NoLogin));

    let passkey = site.register(&laptop);
    assert!(
        !site.sees_backed_up(&laptop, &passkey)
            && laptop.factors().unwrap().password_change_required
    );
    assert_eq!(laptop.sync(), Err(Refusal::PasswordChangeRequired.into()));
    assert_eq!(
        laptop.change_password(&password(PASSWORD), &password(PASSWORD)),
        Err(WeakPassword::Unchanged.into())
    );

    laptop
        .change_password(&password(PASSWORD), &password(NEW_PASSWORD))
        .unwrap();
    laptop.person.knows(NEW_PASSWORD);
    laptop.sync().unwrap();
    assert!(site.sees_backed_up(&laptop, &passkey));
}

#[test]
fn a_forced_change_stops_new_factors_even_those_that_were_begun() {
    let laptop = World::new().sign_up("laptop");
    let phone = laptop.pair("phone");
    let typed = password(PASSWORD);
    laptop.replace_kit(&typed, None, laptop.save_kit()).unwrap();
    laptop.world.clock.advance(3 * DAY);
    laptop.start_totp(&typed).unwrap();
    laptop
        .world
        .server()
        .service()
        .require_password_change("ada")
        .unwrap();

    let member = laptop.logged_in();
    let refusals = [
        member.call(&OpenPairing {}).err(),
        member.call(&TotpStart {}).err(),
        member
            .call(&TotpConfirm {
                code: "000000".into(),
            })
            .err(),
        member
            .call(&AddAddress {
                address: "ada@example.com".into(),
            })
            .err(),
        member.call(&ConfirmAddress { code: [0; 8] }).err(),
        member.call(&RequestKit {}).err(),
    ];
    assert_eq!(refusals, [Some(Refusal::PasswordChangeRequired); 6]);
    assert_eq!(
        laptop.replace_kit(&typed, None, laptop.save_kit()),
        Err(Refusal::PasswordChangeRequired.into())
    );
    laptop
        .remove(&phone)
        .expect("a stolen device can still be removed");
}
