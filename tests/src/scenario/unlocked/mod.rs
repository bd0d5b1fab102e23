//! A device that stays unlocked: its PIN, and when it must lock.

mod handles;

use crate::world::*;
use passloom_core::{Error, LoginWarning, Reply};

const PIN: &str = "493 817";

fn with_a_pin() -> (
    Device,
    impl Fn(&Device, &'static str) -> Result<bool, Error>,
) {
    let laptop = World::new().sign_up("laptop");
    let site = Site::new();
    let passkey = site.register(&laptop);
    laptop
        .set_pin(&password(PASSWORD), Some(&password(PIN)))
        .unwrap();
    (laptop, move |device: &Device, pin| {
        device.person.answers(move |_| Reply::pin(password(pin)));
        site.sign_in(device, &passkey)
            .map(|flags| flags.user_verified)
    })
}

#[test]
fn a_pin_verifies_the_user_on_its_own_device_and_opens_nothing() {
    let (laptop, sign_in) = with_a_pin();
    assert_eq!(sign_in(&laptop, PIN), Ok(true));
    assert_eq!(sign_in(&laptop.pair("phone"), PIN), Err(Error::NoPin));
    let wrong = |tries_before_wait| Some(Error::WrongPassword { tries_before_wait });
    assert_eq!(
        passloom_core::Client::unlock(&laptop.home, laptop.host(), &password(PIN)).err(),
        wrong(9)
    );
    assert_eq!(laptop.offer_pairing(&password(PIN)).err(), wrong(8));
    assert_eq!(laptop.set_pin(&password(PIN), None).err(), wrong(7));
}

#[test]
fn ten_wrong_pins_in_a_row_end_it_across_restarts_and_the_password_still_works() {
    let (mut laptop, sign_in) = with_a_pin();
    assert_eq!(
        sign_in(&laptop, "000000"),
        Err(Error::WrongPin { tries_left: 9 })
    );
    assert_eq!(sign_in(&laptop, PIN), Ok(true));
    for tries_left in (0..10).rev() {
        assert_eq!(laptop.has_pin(), Ok(true));
        assert_eq!(
            sign_in(&laptop, "000000"),
            Err(Error::WrongPin { tries_left })
        );
        laptop.restart();
    }
    assert_eq!(
        (laptop.has_pin(), sign_in(&laptop, PIN)),
        (Ok(false), Err(Error::NoPin))
    );
    assert!(Site::new().register(&laptop).flags.user_verified);
}

#[test]
fn a_short_or_obvious_pin_is_refused_and_a_new_password_removes_it() {
    let (laptop, sign_in) = with_a_pin();
    for weak in [
        "49381", "111111", "123456", "987654", "121212", "493493", "abcdef",
    ] {
        assert_eq!(
            laptop.set_pin(&password(PASSWORD), Some(&password(weak))),
            Err(Error::WeakPin),
            "{weak}"
        );
    }
    laptop
        .change_password(&password(PASSWORD), &password(NEW_PASSWORD))
        .unwrap();
    assert_eq!(sign_in(&laptop, PIN), Err(Error::NoPin));
}

#[test]
fn it_must_lock_after_thirty_idle_minutes_in_which_syncing_and_wrong_pins_do_not_count() {
    let (laptop, sign_in) = with_a_pin();
    let clock = &laptop.world.clock;
    let warning = || laptop.unlock_status().map(|status| status.warning);
    clock.advance(28 * MINUTE);
    assert_eq!(warning(), Some(Some(LoginWarning::Idle)));
    sign_in(&laptop, PIN).unwrap();
    assert_eq!(warning(), Some(None));

    clock.advance(MINUTE);
    laptop.sync().unwrap();
    sign_in(&laptop, "000000").unwrap_err();
    clock.advance(29 * MINUTE);
    assert_eq!(warning(), None);
    laptop.note_activity();
    assert_eq!(warning(), None, "nothing revives it");
}

#[test]
fn it_must_lock_after_twelve_hours_however_busy_and_sooner_if_the_server_says_so() {
    let laptop = World::new().sign_up("laptop");
    let warnings = [(); 36].map(|()| {
        laptop.world.clock.advance(20 * MINUTE);
        laptop.note_activity();
        laptop.unlock_status().map(|status| status.warning)
    });
    assert_eq!(
        warnings[31..],
        [
            Some(None),
            Some(Some(LoginWarning::TimeLimit)),
            warnings[32],
            warnings[32],
            None
        ]
    );

    let laptop = World::with_settings(|options| options.idle_minutes = Some(5)).sign_up("laptop");
    laptop.world.clock.advance(5 * MINUTE);
    assert_eq!(laptop.unlock_status(), None);
}
