//! When a pairing code works, and what it is worth alone.

use super::{NOW, members, offered, refused};
use crate::world::*;
use passloom_core::protocol::calls::{JoinRequest, LookUpPairing, ReadMailbox};
use passloom_core::protocol::{Change, PairingLink};
use passloom_core::{CommitFault, Error, Refusal, ServerFault};

#[test]
fn a_code_works_for_one_device() {
    let (laptop, offer, link, phone) = offered();
    let rival = laptop.caller().newcomer(&link).log_in(PASSWORD).unwrap();
    let joining = phone.join(&link).unwrap();
    assert_eq!(
        rival.call(&JoinRequest {
            device: rival.as_new_device(),
            voucher: [0; 32]
        }),
        Err(Refusal::PairingUsed)
    );
    assert_eq!(joining.wait(NOW), Ok(false));

    let newcomer = offer.wait(NOW).unwrap().unwrap();
    assert_eq!(newcomer.name(), "phone");
    offer.admit(&newcomer).unwrap();
    assert_eq!(joining.wait(NOW), Ok(true));
    assert_eq!(
        laptop.world.blank("tablet").join(&link).err(),
        refused(Refusal::PairingUsed)
    );
    assert_eq!(members(&laptop), ["laptop", "phone"]);

    let as_newcomer = Caller {
        role: rival.role,
        ..phone.caller()
    };
    laptop.remove(&phone).unwrap();
    assert_eq!(
        as_newcomer.start_login(PASSWORD).err(),
        Some(Refusal::PairingUsed)
    );
}

#[test]
fn a_code_lasts_ten_minutes_for_both_devices_and_the_server() {
    let (laptop, offer, link, phone) = offered();
    let unused = laptop.offer().unwrap().expose_link();
    laptop.world.clock.advance(10 * MINUTE - 1);
    let joining = phone.join(&link).unwrap();
    let newcomer = offer.wait(NOW).unwrap().unwrap();
    let member = laptop.logged_in();
    let code = PairingLink::parse(&link).unwrap().code;
    let asked = member
        .call(&ReadMailbox { code, seconds: 0 })
        .unwrap()
        .unwrap();

    laptop.world.clock.advance(1);
    assert_eq!(offer.wait(NOW).err(), refused(Refusal::PairingExpired));
    assert_eq!(
        offer.admit(&newcomer).err(),
        refused(Refusal::PairingExpired)
    );
    let addition = member
        .draft()
        .with_entry(vec![Change::DeviceAdded(asked.device)]);
    assert_eq!(member.commit(&addition), Err(Refusal::PairingExpired));
    assert_eq!(
        member.call(&LookUpPairing { code }),
        Err(Refusal::PairingExpired)
    );
    assert_eq!(
        member.newcomer(&unused).start_login(PASSWORD).err(),
        Some(Refusal::PairingExpired)
    );
    assert_eq!(joining.wait(NOW).err(), refused(Refusal::PairingExpired));
    assert_eq!(phone.status().err(), Some(Error::NotSetUp));
    assert_eq!(phone.join(&link).err(), refused(Refusal::PairingExpired));
}

#[test]
fn a_code_that_the_server_never_gave_out_is_unknown() {
    let (_laptop, _, link, phone) = offered();
    let invented = PairingLink {
        code: [7; 7],
        ..PairingLink::parse(&link).unwrap()
    };
    assert_eq!(
        phone.join(&invented.expose()).err(),
        refused(Refusal::PairingUnknown)
    );
}

#[test]
fn a_declined_device_is_told_and_is_left_as_it_was() {
    let (laptop, offer, link, phone) = offered();
    let joining = phone.join(&link).unwrap();
    offer.decline().unwrap();
    assert_eq!(joining.wait(NOW).err(), refused(Refusal::PairingDeclined));
    assert_eq!(phone.status().err(), Some(Error::NotSetUp));
    assert_eq!(phone.join(&link).err(), refused(Refusal::PairingDeclined));
    laptop.admit(&phone).unwrap();
}

#[test]
fn the_link_without_the_password_reaches_no_member_and_does_not_use_the_code_up() {
    let (_laptop, offer, link, mut phone) = offered();
    phone.person.knows(NEW_PASSWORD);
    assert_eq!(
        phone.join(&link).err(),
        refused(Refusal::WrongPassword {
            tries_left: 99,
            wait: 0
        })
    );
    assert!(offer.wait(NOW).unwrap().is_none());

    phone.person.knows(PASSWORD);
    let joining = phone.join(&link).unwrap();
    offer.admit(&offer.wait(NOW).unwrap().unwrap()).unwrap();
    assert_eq!(joining.wait(NOW), Ok(true));
    phone.restart();
    phone.sync().unwrap();
}

#[test]
fn guesses_are_counted_for_the_code_however_many_keys_make_them() {
    let (laptop, _, link, phone) = offered();
    let guess = || laptop.caller().newcomer(&link).log_in(NEW_PASSWORD).err();
    for tries_left in (90..100).rev() {
        assert_eq!(
            guess(),
            Some(Refusal::WrongPassword {
                tries_left,
                wait: if tries_left == 90 { 300 } else { 0 }
            })
        );
    }
    assert_eq!(
        guess(),
        Some(Refusal::LockedOut {
            tries_left: 90,
            wait: 300
        })
    );
    laptop.logged_in();
    laptop
        .admit(&phone)
        .expect("another code has its own count");
}

#[test]
fn the_secret_part_of_the_code_never_reaches_the_server() {
    let (laptop, offer, link, phone) = offered();
    let joining = phone.join(&link).unwrap();
    offer.admit(&offer.wait(NOW).unwrap().unwrap()).unwrap();
    assert_eq!(joining.wait(NOW), Ok(true));

    let sent: Vec<_> = [&laptop, &phone]
        .into_iter()
        .flat_map(|device| device.wire.take_sent())
        .collect();
    let was_sent = |part: &[u8]| {
        sent.iter()
            .any(|sent| sent.bytes.windows(part.len()).any(|window| window == part))
    };
    let PairingLink { code, secret, .. } = PairingLink::parse(&link).unwrap();
    assert!(was_sent(&code), "the search finds what is there");
    assert!(
        !secret.windows(6).any(was_sent) && !was_sent(link.split_once('#').unwrap().1.as_bytes())
    );
}

#[test]
fn the_password_and_the_servers_part_of_the_code_do_not_pass_the_member() {
    let (laptop, offer, link, phone) = offered();
    let mut guessed = PairingLink::parse(&link).unwrap();
    guessed.secret[0] ^= 1;
    let joining = phone.join(&guessed.expose()).unwrap();
    assert_eq!(
        offer.wait(NOW).err(),
        Some(ServerFault::SubstitutedDevice.into())
    );
    assert_eq!(joining.wait(NOW).err(), refused(Refusal::PairingDeclined));
    assert_eq!(members(&laptop), ["laptop"]);
}

#[test]
fn a_mailbox_belongs_to_the_member_that_opened_it() {
    let (laptop, _, link, _) = offered();
    let other = laptop.pair("tablet").logged_in();
    let code = PairingLink::parse(&link).unwrap().code;
    let newcomer = other.newcomer(&link).log_in(PASSWORD).unwrap();
    let ask = |device| {
        newcomer.call(&JoinRequest {
            device,
            voucher: [0; 32],
        })
    };
    assert_eq!(
        ask(other.with_new_key().as_new_device()),
        Err(Refusal::Malformed),
        "it may ask only for its own key"
    );
    ask(newcomer.as_new_device()).unwrap();

    assert_eq!(
        other.call(&ReadMailbox { code, seconds: 0 }).err(),
        Some(Refusal::PairingUnknown)
    );
    let addition = other
        .draft()
        .with_entry(vec![Change::DeviceAdded(newcomer.as_new_device())]);
    assert_eq!(
        other.commit(&addition),
        Err(Refusal::Commit(CommitFault::NotPaired))
    );
}
