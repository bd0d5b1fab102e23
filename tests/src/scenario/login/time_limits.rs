//! A login ends after 12 hours or 30 idle minutes, on the server and in the client.

use crate::world::*;
use passloom_core::protocol::calls::{Hello, LoginStart, Pull, Wait};
use passloom_core::protocol::{Auth, Call, HeadRef, Time, encode, system_time};
use passloom_core::{Error, LoginWarning, Purpose, Refusal, Reply};
use std::time::Duration;

/// Each with the lifetime and the idle time of its logins.
fn usual_and_shortened() -> [(Device, Time, Time); 2] {
    let strict = World::with_settings(|options| {
        (options.login_minutes, options.idle_minutes) = (Some(4), Some(2))
    });
    [
        (World::new().sign_up("laptop"), 12 * HOUR, 30 * MINUTE),
        (strict.sign_up("laptop"), 4 * MINUTE, 2 * MINUTE),
    ]
}

/// Lets `span` pass, and acts just before each `idle` runs out and at the end.
fn stay_busy(device: &Device, span: Time, idle: Time, act: impl Fn()) {
    let clock = &device.world.clock;
    let end = device.world.clock.time() + span;
    while clock.time() < end {
        clock.advance((idle - 1).min(end - clock.time()));
        act();
    }
}

fn will_decline_to_log_in(device: &Device) {
    device.person.answers(|prompt| {
        assert!(matches!(prompt.purpose, Purpose::LogIn));
        Reply::decline()
    });
}

#[test]
fn the_server_ends_a_login_at_its_time_limit_however_busy_it_is() {
    for (laptop, lifetime, idle) in usual_and_shortened() {
        let member = laptop.logged_in();
        stay_busy(&laptop, lifetime - 1, idle, || {
            drop(member.call(&EVERYTHING).unwrap())
        });
        laptop.world.clock.advance(1);
        assert_eq!(member.call(&EVERYTHING).err(), Some(Refusal::LoginExpired));
    }
}

#[test]
fn the_server_ends_an_idle_login_however_much_it_polls() {
    for (laptop, _, idle) in usual_and_shortened() {
        let member = laptop.logged_in();
        laptop.world.clock.advance(idle - 1);
        member
            .call(&Wait {
                head: HeadRef::default(),
                events_after: 0,
                seconds: 0,
            })
            .unwrap();
        let background = Auth::Login {
            token: member.token.clone(),
            background: true,
            signature: None,
        };
        member
            .send(Pull::PATH, background, &encode(&EVERYTHING))
            .unwrap();
        laptop.world.clock.advance(1);
        assert_eq!(member.call(&EVERYTHING).err(), Some(Refusal::LoginIdle));
    }
}

#[test]
fn the_client_asks_its_user_again_after_either_limit() {
    for (laptop, lifetime, idle) in usual_and_shortened() {
        will_decline_to_log_in(&laptop);
        stay_busy(&laptop, lifetime - 1, idle, || {
            assert_eq!(laptop.sync().err(), None)
        });
        for pause in [1, idle] {
            laptop.world.clock.advance(pause);
            laptop.wire.take_sent();
            assert_eq!(laptop.login_status(), None);
            will_decline_to_log_in(&laptop);
            assert_eq!(laptop.sync(), Err(Error::LoginEnded));
            laptop.person.answers(|_| Reply::consent());
            assert_eq!(
                laptop.sync(),
                Err(Error::LoginEnded),
                "consent is no verification"
            );
            assert!(laptop.wire.take_sent().is_empty());

            laptop.sync().unwrap();
            assert!(
                laptop
                    .wire
                    .take_sent()
                    .iter()
                    .any(Exchange::is::<LoginStart>)
            );
        }
    }
}

#[test]
fn watching_keeps_no_login_alive_and_never_asks_the_user() {
    let laptop = World::new().sign_up("laptop");
    let phone = laptop.pair("phone");
    laptop.world.clock.advance(30 * MINUTE - 1);
    Site::new().register(&phone);
    laptop.person.answers(|_| panic!("the user was asked"));
    assert_eq!(laptop.watch(Duration::ZERO).unwrap().unwrap().pulled, 1);
    let last = laptop.wire.take_sent().pop().unwrap();

    laptop.world.clock.advance(1);
    assert_eq!(laptop.watch(Duration::ZERO), Err(Error::LoginEnded));
    assert_eq!(last.forward().unwrap(), (401, encode(&Refusal::LoginIdle)));
}

#[test]
fn the_user_is_warned_two_minutes_before_the_idle_end_and_an_hour_before_the_fixed_end() {
    let laptop = World::new().sign_up("laptop");
    let clock = &laptop.world.clock;
    let began = laptop.world.clock.time();
    let warning_after = |seconds| {
        clock.advance(seconds);
        laptop.login_status().unwrap().warning
    };
    assert_eq!(
        (warning_after(28 * MINUTE - 1), warning_after(1)),
        (None, Some(LoginWarning::Idle))
    );
    laptop.sync().unwrap();
    stay_busy(&laptop, 11 * HOUR - 28 * MINUTE - 1, 30 * MINUTE, || {
        assert_eq!(laptop.sync().err(), None)
    });
    assert_eq!(
        (warning_after(0), warning_after(1)),
        (None, Some(LoginWarning::TimeLimit))
    );

    let status = laptop.login_status().unwrap();
    assert_eq!(status.ends, system_time(began + 12 * HOUR));
    assert_eq!(
        status.ends_if_idle,
        system_time(clock.time() - 1 + 30 * MINUTE)
    );
}

#[test]
fn a_server_cannot_lengthen_a_login() {
    let mut laptop = World::new().sign_up("laptop");
    laptop.wire.rewrite::<Hello>(|greeting| {
        (greeting.login_lifetime, greeting.login_idle) = (Time::MAX, Time::MAX)
    });
    laptop.restart();
    laptop.sync().unwrap();
    let status = laptop.login_status().unwrap();
    let now = laptop.world.clock.time();
    assert_eq!(
        (status.ends, status.ends_if_idle),
        (system_time(now + 12 * HOUR), system_time(now + 30 * MINUTE))
    );
}

#[test]
fn the_client_logs_in_anew_for_a_change_to_the_account() {
    let laptop = World::new().sign_up("laptop");
    laptop.world.clock.advance(5 * MINUTE);
    assert_eq!(
        laptop.offer_pairing(&password(NEW_PASSWORD)).err(),
        Some(Error::WrongPassword {
            tries_before_wait: 9
        })
    );
    laptop.wire.take_sent();
    laptop.offer().unwrap();
    assert!(
        laptop
            .wire
            .take_sent()
            .iter()
            .any(Exchange::is::<LoginStart>)
    );
}
