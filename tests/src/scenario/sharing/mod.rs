//! Giving a copy of one passkey to another account: a code that works once, and the consent of
//! both.

mod codes;
mod lies;
mod same_id;

use super::exchange::files::{bitwarden, cxf, text};
use super::exchange::foreign::Foreign;
use crate::world::*;
use passloom_core::protocol::calls::DeliverShare;
use passloom_core::protocol::system_time;
use passloom_core::{
    Error, ImportOptions, PasskeyKind, Reason, Receiving, Recipient, Refusal, ShareOffer,
};
use std::time::Duration;

const NOW: Duration = Duration::ZERO;

fn account(world: &World, server: &TestServer, name: &str) -> Device {
    let device = world.blank(&format!("{name}'s laptop"));
    device.sign_up(&server.invite(), name).unwrap();
    device
}

fn import(device: &Device, document: &serde_json::Value) {
    assert_eq!(
        device
            .import_bytes(text(document).as_bytes(), ImportOptions::default())
            .unwrap()
            .imported,
        1
    );
}

/// Two accounts on one server, of which the first has the passkey.
fn neighbours() -> (Device, Device, Foreign) {
    let world = World::new();
    let passkey = Foreign::es256("the family").with_prf();
    let [ada, bob] = ["ada", "bob"].map(|name| account(&world, &world.server(), name));
    import(&ada, &cxf(&[&passkey]));
    (ada, bob, passkey)
}

fn offer(sender: &Device, passkey: &Foreign) -> ShareOffer {
    sender
        .offer_share(&passkey.id, &password(PASSWORD))
        .unwrap()
}

/// Up to where the sender is asked to confirm.
fn asked(
    sender: &Device,
    recipient: &Device,
    passkey: &Foreign,
) -> (ShareOffer, Recipient, Receiving) {
    let offer = offer(sender, passkey);
    let receiving = recipient.receive_share(&offer.expose_link()).unwrap();
    let recipient = offer.wait(NOW).unwrap().unwrap();
    (offer, recipient, receiving)
}

fn share(sender: &Device, recipient: &Device, passkey: &Foreign) -> Result<(), Error> {
    let (offer, recipient, receiving) = asked(sender, recipient, passkey);
    offer.send(&recipient)?;
    receiving.accept(&receiving.wait(NOW)?.unwrap()).map(drop)
}

fn shared_with(device: &Device, passkey: &Foreign) -> Vec<String> {
    device
        .info(&passkey.id)
        .unwrap()
        .shares
        .into_iter()
        .map(|share| share.with.account)
        .collect()
}

fn notices(device: &Device) -> Vec<&'static str> {
    device.sync().unwrap();
    let kinds = device
        .take_notices()
        .unwrap()
        .into_iter()
        .map(|notice| notice.kind);
    kinds
        .filter(|kind| ["shared", "received"].contains(kind))
        .collect()
}

#[test]
fn both_confirm_and_every_device_of_both_is_told_on_one_server_or_across_two() {
    for apart in [false, true] {
        let (ada, _, passkey) = neighbours();
        let world = &ada.world;
        let here = ada.world.server();
        let there = if apart {
            world.add_server(|_| {})
        } else {
            here.clone()
        };
        let bob = account(world, &there, "bob");
        let adas_phone = ada.pair("phone");
        let bobs_phone = bob.pair("phone");
        ada.rename(&passkey.id, "a private note").unwrap();
        world.clock.advance(MINUTE);

        let offer = offer(&ada, &passkey);
        assert!(offer.wait(NOW).unwrap().is_none());
        let receiving = bob.receive_share(&offer.expose_link()).unwrap();
        let recipient = offer.wait(NOW).unwrap().unwrap();
        assert_eq!(
            (
                recipient.account().account.as_str(),
                &recipient.account().server
            ),
            ("bob", &there.origin)
        );
        assert!(receiving.wait(NOW).unwrap().is_none() && shared_with(&ada, &passkey).is_empty());
        offer.send(&recipient).unwrap();
        let gift = receiving.wait(NOW).unwrap().unwrap();
        assert_eq!(
            (
                gift.sender().account.as_str(),
                gift.rp_id(),
                gift.user_name()
            ),
            ("ada", "shop.example.com", "the family")
        );
        assert!(bob.live().is_empty());
        let stored = receiving.accept(&gift).unwrap();
        assert_eq!((stored.backup_state, stored.label.as_str()), (true, ""));

        let sides = [
            ([&ada, &adas_phone], "shared", "bob", &there),
            ([&bob, &bobs_phone], "received", "ada", &here),
        ];
        for (devices, notice, other, server) in sides {
            for device in devices {
                assert_eq!(notices(device), [notice]);
                let [share] = device.info(&passkey.id).unwrap().shares.try_into().unwrap();
                assert_eq!(
                    (share.with.account.as_str(), &share.with.server),
                    (other, &server.origin)
                );
                assert_eq!(
                    (share.received, share.time),
                    (notice == "received", system_time(world.clock.time()))
                );
                passkey.signs_in(device);
            }
        }
        ada.delete(&passkey.id)
            .and_then(|_| ada.purge(&passkey.id))
            .unwrap();
        bob.sync().unwrap();
        passkey.signs_in(&bob);
    }
}

#[test]
fn shares_made_on_two_devices_at_once_both_stay() {
    let (ada, bob, passkey) = neighbours();
    let phone = ada.pair("phone");
    let carol = account(&ada.world, &ada.world.server(), "carol");
    for (offer, recipient, _) in [asked(&ada, &bob, &passkey), asked(&phone, &carol, &passkey)] {
        offer.send(&recipient).unwrap();
        ada.world.clock.advance(1);
    }
    ada.sync().unwrap();
    assert_eq!(
        [shared_with(&ada, &passkey), shared_with(&phone, &passkey)],
        [["bob", "carol"]; 2]
    );
}

#[test]
fn a_share_that_is_sent_again_after_a_network_failure_is_listed_once() {
    let (ada, bob, passkey) = neighbours();
    let (offer, recipient, receiving) = asked(&ada, &bob, &passkey);
    ada.wire.lose::<DeliverShare>();
    assert!(matches!(
        offer.send(&recipient),
        Err(Error::Unreachable { .. })
    ));
    ada.wire.mend();
    offer.send(&recipient).unwrap();
    receiving
        .accept(&receiving.wait(NOW).unwrap().unwrap())
        .unwrap();
    assert_eq!(shared_with(&ada, &passkey), ["bob"]);
}

#[test]
fn a_shared_passkey_goes_on_counting() {
    let (ada, bob, _) = neighbours();
    let passkey = Foreign::es256("counting").with_counter(3_000_000_000);
    import(&ada, &bitwarden(&[&passkey]));
    passkey.signs_in(&ada);
    share(&ada, &bob, &passkey).unwrap();
    for device in [&bob, &ada, &bob] {
        ada.world.clock.advance(10);
        passkey.signs_in(device);
    }
}

#[test]
fn only_a_live_synced_passkey_is_offered_and_only_with_the_password() {
    let (ada, bob, passkey) = neighbours();
    let bound = Site::new()
        .register_user(&ada, 0, PasskeyKind::DeviceBound)
        .unwrap();
    let refusal = |id: &[u8], typed| ada.offer_share(id, &password(typed)).err().unwrap();
    assert_eq!(refusal(&bound.id, PASSWORD), Error::DeviceBound);
    assert_eq!(refusal(b"unknown", PASSWORD), Error::NoSuchPasskey);
    assert_eq!(
        refusal(&passkey.id, NEW_PASSWORD),
        Error::WrongPassword {
            tries_before_wait: 9
        }
    );
    let (offer, recipient, _) = asked(&ada, &bob, &passkey);
    ada.delete(&passkey.id).unwrap();
    assert_eq!(
        (offer.send(&recipient), refusal(&passkey.id, PASSWORD)),
        (Err(Error::NoSuchPasskey), Error::NoSuchPasskey)
    );
}

#[test]
fn a_gift_displaces_no_passkey_of_the_recipient() {
    let ((ada, bob, passkey), mut own) = (neighbours(), Foreign::es256("bob"));
    own.id = passkey.id.clone();
    import(&bob, &cxf(&[&own]));
    assert_eq!(
        share(&ada, &bob, &passkey),
        Err(Error::NotTaken(Reason::Conflict))
    );
    own.signs_in(&bob);
}
