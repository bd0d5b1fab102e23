//! The server neither reads a share nor takes part in one.

use super::*;
use passloom_core::ServerFault;
use passloom_core::protocol::calls::{ClaimShare, CollectShare, ReadClaim};
use passloom_core::protocol::{Call, PairingLink, decode};

/// The last `C` that the device sent.
fn overheard<C: Call + borsh::BorshDeserialize>(device: &Device) -> C {
    decode(
        &device
            .wire
            .take_sent()
            .into_iter()
            .rfind(Exchange::is::<C>)
            .unwrap()
            .request()
            .body,
    )
    .unwrap()
}

type Lie = Box<dyn Fn(&mut Option<Vec<u8>>) + Send + Sync>;

/// Another share's message, one with a bit changed, and an empty one.
fn substitutes(other: Vec<u8>) -> [Lie; 3] {
    [
        Box::new(move |message| *message = Some(other.clone())),
        Box::new(|message| *message.as_mut().unwrap().last_mut().unwrap() ^= 1),
        Box::new(|message| *message = Some(Vec::new())),
    ]
}

#[test]
fn the_sender_takes_no_claim_but_one_made_with_the_whole_code() {
    let (ada, bob, passkey) = neighbours();
    asked(&ada, &bob, &passkey);
    for substitute in substitutes(overheard::<ClaimShare>(&bob).claim) {
        ada.wire.mend();
        let offer = offer(&ada, &passkey);
        let receiving = bob.receive_share(&offer.expose_link()).unwrap();
        ada.wire.rewrite::<ReadClaim>(substitute);
        assert_eq!(
            offer.wait(NOW).err(),
            Some(ServerFault::SubstitutedShare.into())
        );
        assert_eq!(overheard::<DeliverShare>(&ada).parcel, None);
        assert_eq!(
            receiving.wait(NOW).err(),
            Some(Refusal::ShareDeclined.into())
        );
    }

    // The server knows its own part of the code.
    ada.wire.mend();
    let offer = offer(&ada, &passkey);
    let guess = PairingLink {
        secret: Default::default(),
        ..PairingLink::parse_share(&offer.expose_link()).unwrap()
    };
    bob.receive_share(&guess.expose_share()).unwrap();
    assert_eq!(
        offer.wait(NOW).err(),
        Some(ServerFault::SubstitutedShare.into())
    );
}

#[test]
fn the_recipient_takes_no_parcel_but_the_answer_to_its_claim() {
    let (ada, bob, passkey) = neighbours();
    let [receiving, _] = [(); 2].map(|()| {
        let (offer, recipient, receiving) = asked(&ada, &bob, &passkey);
        offer.send(&recipient).map(|()| receiving).unwrap()
    });
    for substitute in substitutes(overheard::<DeliverShare>(&ada).parcel.unwrap()) {
        bob.wire.rewrite::<CollectShare>(substitute);
        assert_eq!(
            receiving.wait(NOW).err(),
            Some(ServerFault::SubstitutedShare.into())
        );
    }
    bob.wire.mend();
    assert!(receiving.wait(NOW).unwrap().is_some());
}

#[test]
fn the_servers_disk_holds_the_parcel_and_nothing_of_what_is_in_it() {
    let (ada, _, passkey) = neighbours();
    let far = account(
        &ada.world,
        &ada.world.add_server(|_| {}),
        "a distant friend",
    );
    let (offer, recipient, _) = asked(&ada, &far, &passkey);
    offer.send(&recipient).unwrap();
    let disk = ada.world.server().disk();
    let link = PairingLink::parse_share(&offer.expose_link()).unwrap();
    assert!(disk.holds(&overheard::<DeliverShare>(&ada).parcel.unwrap()[..32]));
    let [with_uv, without_uv] = passkey.prf.as_ref().unwrap();
    let secrets: [&[u8]; 10] = [
        b"shop.example",
        b"the family",
        b"distant friend",
        &passkey.id,
        &passkey.user_handle,
        &passkey.private,
        with_uv,
        without_uv,
        &link.code,
        &*link.secret,
    ];
    assert_eq!(secrets.map(|secret| disk.holds(secret)), [false; 10]);
}
