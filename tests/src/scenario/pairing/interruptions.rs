//! Pairings that lose a message, or whose account changes while they are under way.

use super::{NOW, members, offered, refused};
use crate::world::*;
use passloom_core::{Error, PairingOffer, Refusal};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

fn run(offer: &PairingOffer, phone: &Device) -> Result<bool, Error> {
    let joining = phone.join(&offer.expose_link())?;
    offer.admit(&offer.wait(NOW)?.expect("the newcomer has asked"))?;
    joining.wait(NOW)
}

#[test]
fn a_pairing_resumes_after_any_one_reply_is_lost() {
    for lost in 0.. {
        let (laptop, offer, _, mut phone) = offered();
        let passkey = Site::new().register(&laptop);
        let seen = Arc::new(AtomicUsize::new(0));
        for (wire, seen) in [(&laptop.wire, seen.clone()), (&phone.wire, seen.clone())] {
            wire.intercept(move |exchange| {
                let answer = exchange.forward();
                if seen.fetch_add(1, Ordering::SeqCst) == lost {
                    exchange.lost()
                } else {
                    answer
                }
            });
        }
        let first = run(&offer, &phone);
        if seen.load(Ordering::SeqCst) <= lost {
            assert!(
                first == Ok(true) && lost > 12,
                "{first:?} after {lost} requests"
            );
            break;
        }
        assert!(
            matches!(first, Ok(true) | Err(Error::Unreachable { .. })),
            "reply {lost}: {first:?}"
        );
        phone.restart();
        assert_eq!(run(&offer, &phone), Ok(true), "reply {lost}");
        assert_eq!(phone.live(), [passkey.id].into());
        assert_eq!(members(&laptop), ["laptop", "phone"]);
    }
}

#[test]
fn a_device_that_was_admitted_is_a_member_however_late_it_looks() {
    for restarts in [false, true] {
        let (laptop, offer, link, mut phone) = offered();
        let joining = phone.join(&link).unwrap();
        offer.admit(&offer.wait(NOW).unwrap().unwrap()).unwrap();
        laptop.world.clock.advance(HOUR);
        if restarts {
            phone.restart();
        } else {
            assert_eq!(joining.wait(NOW), Ok(true));
        }
        assert_eq!(members(&phone), ["laptop", "phone"]);
    }
}

#[test]
fn a_join_that_is_run_again_too_late_says_so_and_leaves_the_device_as_it_was() {
    for (delay, refusal) in [
        (HOUR, Refusal::PairingExpired),
        (2 * DAY, Refusal::PairingUnknown),
    ] {
        let (laptop, _, link, mut phone) = offered();
        phone.join(&link).unwrap();
        phone.restart();
        assert_eq!(phone.status().err(), Some(Error::SetUpUnfinished));
        laptop.world.clock.advance(delay);
        laptop.world.server().service().run_housekeeping().unwrap();
        assert_eq!(phone.join(&link).err(), refused(refusal));
        assert_eq!(phone.status().err(), Some(Error::NotSetUp));
    }
}

#[test]
fn a_pairing_ends_when_the_member_that_opened_it_is_removed() {
    let (laptop, offer, link, phone) = offered();
    let tablet = laptop.pair("tablet");
    let joining = phone.join(&link).unwrap();
    let unused = laptop.offer().unwrap().expose_link();
    let newcomer = offer.wait(NOW).unwrap().unwrap();
    tablet.remove(&laptop).unwrap();

    assert_eq!(
        offer.admit(&newcomer),
        Err(Error::Removed {
            time: laptop.world.clock.time()
        })
    );
    assert_eq!(joining.wait(NOW).err(), refused(Refusal::PairingDeclined));
    assert_eq!(phone.join(&unused).err(), refused(Refusal::PairingDeclined));
    assert_eq!(members(&tablet), ["tablet"]);
}

#[test]
fn a_pairing_ends_with_the_password_that_was_proved_for_it() {
    let endings: [fn(&Device); 2] = [
        |laptop| {
            laptop
                .change_password(&password(PASSWORD), &password(NEW_PASSWORD))
                .unwrap()
        },
        |laptop| {
            laptop
                .world
                .server()
                .service()
                .require_password_change("ada")
                .unwrap()
        },
    ];
    for end_password in endings {
        let (laptop, offer, link, phone) = offered();
        let joining = phone.join(&link).unwrap();
        let newcomer = offer.wait(NOW).unwrap().unwrap();
        end_password(&laptop);
        assert_eq!(
            offer.admit(&newcomer).err(),
            refused(Refusal::PairingDeclined)
        );
        assert_eq!(joining.wait(NOW).err(), refused(Refusal::PairingDeclined));
        assert_eq!(phone.status().err(), Some(Error::NotSetUp));
        assert_eq!(members(&laptop), ["laptop"]);
    }
}
