//! Guessing the password is slowed at the server and on the device.

use crate::world::*;
use passloom_core::{Client, Error, Refusal};

fn guess_wrong(caller: &Caller) -> Refusal {
    caller.log_in(NEW_PASSWORD).err().unwrap()
}

#[test]
fn after_ten_failures_a_device_waits_five_minutes_even_across_a_restart() {
    let laptop = World::new().sign_up("laptop");
    let phone = laptop.pair("phone");
    let member = laptop.caller();
    let server = laptop.world.server();
    for tries_left in (91..100).rev() {
        assert_eq!(
            guess_wrong(&member),
            Refusal::WrongPassword {
                tries_left,
                wait: 0
            }
        );
    }
    assert_eq!(
        guess_wrong(&member),
        Refusal::WrongPassword {
            tries_left: 90,
            wait: 300
        }
    );
    server.stop();
    server.start();
    laptop.world.clock.advance(5 * MINUTE - 1);
    server.service().run_housekeeping().unwrap();
    assert_eq!(
        member.start_login(PASSWORD).err(),
        Some(Refusal::LockedOut {
            tries_left: 90,
            wait: 1
        })
    );
    phone.logged_in();

    laptop.world.clock.advance(1);
    laptop.logged_in();
    assert_eq!(
        guess_wrong(&member),
        Refusal::WrongPassword {
            tries_left: 99,
            wait: 0
        },
        "success clears the count"
    );
}

#[test]
fn an_attempt_that_is_never_finished_counts() {
    let laptop = World::new().sign_up("laptop");
    let member = laptop.caller();
    for _ in 0..10 {
        member.start_login(NEW_PASSWORD).unwrap();
    }
    assert_eq!(
        member.start_login(PASSWORD).err(),
        Some(Refusal::Busy),
        "one of them may yet succeed"
    );
    laptop.world.clock.advance(MINUTE);
    assert_eq!(
        member.start_login(PASSWORD).err(),
        Some(Refusal::LockedOut {
            tries_left: 90,
            wait: 240
        })
    );
}

#[test]
fn after_a_hundred_failures_a_device_is_disabled_until_it_is_paired_again() {
    let laptop = World::new().sign_up("laptop");
    let site = Site::new();
    let phone = laptop.pair("phone");
    let thief = phone.caller();
    let server = laptop.world.server();
    for tries_left in (0..100).rev() {
        let wait = if tries_left <= 90 { 300 } else { 0 };
        assert_eq!(
            guess_wrong(&thief),
            Refusal::WrongPassword { tries_left, wait }
        );
        laptop.world.clock.advance(wait.into());
    }
    server.stop();
    server.start();
    laptop.world.clock.advance(30 * DAY);
    server.service().run_housekeeping().unwrap();
    assert_eq!(phone.sync(), Err(Error::Refused(Refusal::Disabled)));
    let passkey = site.register(&phone);

    laptop.admit(&phone).unwrap();
    laptop.sync().unwrap();
    assert!(site.sees_backed_up(&laptop, &passkey));
    assert_eq!(
        thief.log_in(PASSWORD).err(),
        Some(Refusal::Disabled),
        "the old key stays disabled"
    );
}

#[test]
fn unlocking_waits_after_ten_wrong_passwords_but_is_never_disabled() {
    let laptop = World::new().sign_up("laptop");
    let unlock =
        |typed| Client::unlock(&laptop.home, laptop.host().offline(), &password(typed)).err();
    for tries_before_wait in (0..10).rev() {
        assert_eq!(
            unlock(NEW_PASSWORD),
            Some(Error::WrongPassword { tries_before_wait })
        );
    }
    laptop.world.clock.advance(MINUTE);
    assert_eq!(
        unlock(PASSWORD),
        Some(Error::LockedOut { wait_seconds: 240 })
    );
    assert_eq!(
        laptop.offer().err(),
        Some(Error::LockedOut { wait_seconds: 240 }),
        "an open client shares the count"
    );

    for _ in 0..95 {
        laptop.world.clock.advance(5 * MINUTE);
        assert_eq!(
            unlock(NEW_PASSWORD),
            Some(Error::WrongPassword {
                tries_before_wait: 0
            })
        );
    }
    laptop.world.clock.advance(5 * MINUTE);
    assert_eq!(unlock(PASSWORD), None);
    assert_eq!(
        unlock(NEW_PASSWORD),
        Some(Error::WrongPassword {
            tries_before_wait: 9
        })
    );
}

#[test]
fn a_wrong_password_is_told_how_long_to_wait_and_how_many_tries_are_left() {
    for (tries_left, wait, advice) in [
        (99, 0, "Try again. 99 tries are left."),
        (90, 300, "Wait 5 minutes and try again. 90 tries are left."),
        (1, 1, "Wait 1 minute and try again. 1 try is left."),
        (
            0,
            300,
            "That was the last try. Pair the device again, or replace the kit.",
        ),
    ] {
        assert_eq!(
            Refusal::WrongPassword { tries_left, wait }.to_string(),
            format!("The password is wrong. {advice}")
        );
    }
}
