//! Changing the password, and the other devices catching up.

use super::*;
use passloom_core::protocol::calls::Commit;
use passloom_core::{Standing, WeakPassword};

fn change(device: &Device) -> Result<(), Error> {
    device
        .change_password(&password(PASSWORD), &password(NEW_PASSWORD))
        .map(|()| device.person.knows(NEW_PASSWORD))
}

fn assert_only_the_new_password_works(device: &mut Device) {
    device.restart();
    assert_eq!(
        unlock(device, PASSWORD),
        Err(Error::WrongPassword {
            tries_before_wait: 9
        })
    );
    device.person.knows(NEW_PASSWORD);
    device.sync().unwrap();
}

#[test]
fn after_a_change_the_old_password_opens_neither_the_store_nor_the_account() {
    let mut laptop = World::new().sign_up("laptop");
    let mut spare = laptop.world.blank("spare");
    change(&laptop).unwrap();
    assert_only_the_new_password_works(&mut laptop);
    assert_eq!(
        spare.recover(&laptop.kit()),
        Err(Refusal::WrongPassword {
            tries_left: 99,
            wait: 0
        }
        .into())
    );
    spare.person.knows(NEW_PASSWORD);
    spare.recover(&laptop.kit()).unwrap();
}

#[test]
fn a_change_takes_the_old_password_and_a_good_new_one() {
    let laptop = World::new().sign_up("laptop");
    let before = laptop.fingerprint();
    for (old, new, refusal) in [
        (
            "a guess",
            NEW_PASSWORD,
            Error::WrongPassword {
                tries_before_wait: 9,
            },
        ),
        (PASSWORD, PASSWORD, WeakPassword::Unchanged.into()),
        (
            PASSWORD,
            "short",
            WeakPassword::TooShort { minimum: 10 }.into(),
        ),
    ] {
        assert_eq!(
            laptop.change_password(&password(old), &password(new)),
            Err(refusal)
        );
    }
    laptop.sync().unwrap();
    assert_eq!(laptop.fingerprint(), before);
}

#[test]
fn another_device_is_logged_out_at_once_and_catches_up_with_the_old_password() {
    let laptop = World::new().sign_up("laptop");
    let site = Site::new();
    let passkey = site.register(&laptop);
    let mut phone = laptop.pair("phone");
    change(&laptop).unwrap();
    assert_eq!(phone.sync(), Err(Error::PasswordChanged));
    assert_eq!(phone.status().unwrap().standing, Standing::Member);
    assert!(site.sees_backed_up(&phone, &passkey));

    phone.restart();
    let refusal = Refusal::WrongPassword {
        tries_left: 99,
        wait: 0,
    };
    assert_eq!(
        phone.adopt_password(&password(PASSWORD)),
        Err(refusal.into())
    );
    phone.adopt_password(&password(NEW_PASSWORD)).unwrap();
    assert_only_the_new_password_works(&mut phone);
}

#[test]
fn a_device_whose_old_password_is_forgotten_catches_up_with_the_kit_which_stays_valid() {
    let laptop = World::new().sign_up("laptop");
    let mut phone = laptop.pair("phone");
    let neighbour = laptop.world.sign_up("another's");
    change(&laptop).unwrap();
    let adopt = |kit, typed| {
        Client::adopt_password_with_kit(&phone.home, phone.host(), &kit, &password(typed)).err()
    };
    assert_eq!(
        adopt(neighbour.kit(), NEW_PASSWORD),
        Some(KitError::DoesNotOpen.into())
    );
    assert_eq!(
        adopt(laptop.kit(), "a guess"),
        Some(
            Refusal::WrongPassword {
                tries_left: 99,
                wait: 0
            }
            .into()
        )
    );
    assert_eq!(adopt(laptop.kit(), NEW_PASSWORD), None);
    assert_only_the_new_password_works(&mut phone);
    assert_eq!(phone.check_kit(&laptop.kit()), Ok(()));
}

#[test]
fn a_change_whose_reply_was_lost_can_be_repeated_in_the_same_login() {
    let mut laptop = World::new().sign_up("laptop");
    laptop.wire.lose_replies_to::<Commit>();
    assert_eq!(change(&laptop).unwrap_err().code(), "unreachable");
    laptop.wire.mend();
    change(&laptop).unwrap();
    assert_only_the_new_password_works(&mut laptop);
    assert_eq!(times_in_history(&laptop, "password_changed"), 1);
}

#[test]
fn a_change_that_the_operator_requires_holds_up_uploads_until_it_is_made() {
    let laptop = World::new().sign_up("laptop");
    let site = Site::new();
    laptop
        .world
        .server()
        .service()
        .require_password_change("ada")
        .unwrap();
    let passkey = site.register(&laptop);
    assert_eq!(laptop.sync(), Err(Refusal::PasswordChangeRequired.into()));
    assert!(!site.sees_backed_up(&laptop, &passkey));
    change(&laptop).unwrap();
    laptop.sync().unwrap();
    assert!(site.sees_backed_up(&laptop, &passkey));
}

#[test]
fn a_join_that_completes_after_a_password_change_leaves_one_password_for_store_and_login() {
    let laptop = World::new().sign_up("laptop");
    let site = Site::new();
    let passkey = site.register(&laptop);
    let mut phone = laptop.pair("phone");
    let backup = laptop.world.server().back_up();
    let offer = laptop.offer().unwrap();
    phone.join(&offer.expose_link()).unwrap();
    offer
        .admit(&offer.wait(std::time::Duration::ZERO).unwrap().unwrap())
        .unwrap();

    laptop.world.server().restore(&backup);
    phone
        .change_password(&password(PASSWORD), &password(NEW_PASSWORD))
        .unwrap();
    laptop.world.server().restore(&backup);
    laptop.repair().unwrap();
    phone.sync().unwrap();
    phone.restart();
    assert!(site.sees_backed_up(&phone, &passkey));
}
