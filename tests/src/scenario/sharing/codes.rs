//! A sharing code works once, for ten minutes, and until its sender declines.

use super::*;
use passloom_core::LinkError;

#[test]
fn the_server_refuses_a_code_after_ten_minutes() {
    let (ada, bob, passkey) = neighbours();
    let [timely, late] = [(); 2].map(|()| offer(&ada, &passkey).expose_link());
    ada.world.clock.advance(10 * MINUTE - 1);
    let receiving = bob.receive_share(&timely).unwrap();
    ada.world.clock.advance(1);
    assert_eq!(
        bob.receive_share(&late).err(),
        Some(Refusal::ShareExpired.into())
    );
    assert_eq!(
        receiving.wait(NOW).err(),
        Some(Refusal::ShareExpired.into())
    );
}

#[test]
fn the_sender_ends_it_by_its_own_clock_whatever_the_server_says() {
    let (ada, bob, passkey) = neighbours();
    let (offer, recipient, _) = asked(&ada, &bob, &passkey);
    ada.world.clock.advance(10 * MINUTE);
    ada.wire.take_sent();
    assert_eq!(offer.wait(NOW).err(), Some(Refusal::ShareExpired.into()));
    assert_eq!(offer.send(&recipient), Err(Refusal::ShareExpired.into()));
    assert_eq!(
        (
            ada.wire.take_sent().len(),
            shared_with(&ada, &passkey).len()
        ),
        (0, 0)
    );
}

#[test]
fn a_second_claimant_is_refused_and_disturbs_nothing() {
    let (ada, bob, passkey) = neighbours();
    let eve = account(&ada.world, &ada.world.server(), "eve");
    let (offer, recipient, receiving) = asked(&ada, &bob, &passkey);
    assert_eq!(
        eve.receive_share(&offer.expose_link()).err(),
        Some(Refusal::ShareUsed.into())
    );
    offer.send(&recipient).unwrap();
    assert_eq!(
        eve.receive_share(&offer.expose_link()).err(),
        Some(Refusal::ShareUsed.into())
    );
    assert_eq!(offer.decline(), Err(Refusal::ShareUsed.into()));
    receiving
        .accept(&receiving.wait(NOW).unwrap().unwrap())
        .unwrap();
    passkey.signs_in(&bob);
}

#[test]
fn a_declined_offer_gives_nothing_and_leaves_no_trace() {
    let (ada, bob, passkey) = neighbours();
    let (offer, _, receiving) = asked(&ada, &bob, &passkey);
    offer.decline().unwrap();
    assert_eq!(
        receiving.wait(NOW).err(),
        Some(Refusal::ShareDeclined.into())
    );
    assert_eq!(
        bob.receive_share(&offer.expose_link()).err(),
        Some(Refusal::ShareDeclined.into())
    );
    assert!(
        shared_with(&ada, &passkey).is_empty()
            && notices(&ada).is_empty()
            && notices(&bob).is_empty()
    );
}

#[test]
fn a_sharing_link_and_a_pairing_link_do_not_stand_for_each_other() {
    let (ada, bob, passkey) = neighbours();
    let sharing = offer(&ada, &passkey).expose_link();
    let pairing = ada.offer().unwrap().expose_link();
    assert_eq!(
        ada.world.blank("new").join(&sharing).err(),
        Some(LinkError::IsShareLink.into())
    );
    assert_eq!(
        bob.receive_share(&pairing).err(),
        Some(LinkError::IsPairingLink.into())
    );
}
