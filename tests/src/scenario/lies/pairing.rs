//! Lies to either side of a pairing.

use super::*;
use passloom_core::RosterFault;
use passloom_core::protocol::calls::{AwaitAdmission, FetchRoster, JoinRequest, ReadMailbox};
use passloom_core::protocol::{Change, Entry, NewDevice, PairingLink};
use std::time::Duration;

#[test]
fn a_member_wraps_nothing_to_a_substituted_key() {
    let story = Story::new();
    let evil = Forger::stranger(Forger::with_keys_of(&story.phone).account).as_newcomer("tablet");
    let substitutions: [fn(&mut NewDevice, NewDevice); 3] = [
        |device, evil| *device = evil,
        |device, evil| device.keys.wrapping = evil.keys.wrapping,
        |device, _| device.name = "another name".into(),
    ];
    for substitute in substitutions {
        let evil = evil.clone();
        story.phone.wire.rewrite::<ReadMailbox>(move |read| {
            substitute(&mut read.as_mut().unwrap().device, evil.clone())
        });
        assert_eq!(
            story.phone.admit(&story.phone.world.blank("tablet")),
            Err(ServerFault::SubstitutedDevice.into())
        );
        assert_eq!(Stored::of(&story.laptop).roster().devices().len(), 2);
        story.signs_in(true);
    }
    story.converges();
    assert_eq!(held(&story.phone.pair("tablet")), held(&story.phone));
}

/// The phone means to join a friend's account, and would upload its passkeys there. The server,
/// which has learned the password, leads the code to an account of its own.
#[test]
fn a_newcomer_does_not_join_an_account_of_the_servers_choosing() {
    let story = Story::new();
    let world = &story.phone.world;
    let [meant, servers] = ["meant", "servers"].map(|name| {
        let device = world.blank(name);
        device.sign_up(&world.server().invite(), name).unwrap();
        device
    });
    let link_of =
        |device: &Device| PairingLink::parse(&device.offer().unwrap().expose_link()).unwrap();
    let diverted = PairingLink {
        code: link_of(&servers).code,
        ..link_of(&meant)
    };
    let joining = story.phone.join(&diverted.expose()).unwrap();

    let asked = story
        .phone
        .wire
        .take_sent()
        .into_iter()
        .rfind(Exchange::is::<JoinRequest>)
        .unwrap();
    let JoinRequest { device, voucher } = decode(&asked.request().body).unwrap();
    let mut stored = Stored::of(&servers);
    let forger = Forger::with_keys_of(&servers);
    let entry = forger.entry(
        Some(&stored.roster()),
        stored.newest(),
        vec![Change::DeviceAdded(device)],
    );
    // The only keyed hash under the code that the server has ever seen.
    stored.add_entry(
        &forger,
        encode(&Entry {
            voucher: Some(voucher),
            ..entry
        }),
    );
    story
        .phone
        .wire
        .intercept(move |exchange| match exchange.path.as_str() {
            AwaitAdmission::PATH => Ok((200, encode(&true))),
            FetchRoster::PATH => Ok((200, encode(&(&stored.page.entries, false)))),
            _ => exchange.forward(),
        });
    assert_eq!(
        joining.wait(Duration::ZERO),
        Err(ServerFault::UnvouchedRoster.into())
    );
    assert_eq!(story.phone.status().unwrap().account, "ada");
    story.converges();
}

#[test]
fn a_newcomer_takes_no_other_vault_key_than_the_member_wrapped() {
    let story = Story::new();
    let tablet = story.laptop.world.blank("tablet");
    let offer = story.laptop.offer().unwrap();
    let joining = tablet.join(&offer.expose_link()).unwrap();
    offer
        .admit(&offer.wait(Duration::ZERO).unwrap().unwrap())
        .unwrap();
    tablet.wire.rewrite::<FetchRoster>(|page| {
        let admission = &mut page.entries.last_mut().unwrap().entry;
        let mut entry: Entry = decode(&admission.bytes).unwrap();
        entry.wraps[0].reverse();
        admission.bytes = encode(&entry);
    });
    assert_eq!(
        joining.wait(Duration::ZERO),
        Err(ServerFault::Roster(RosterFault::BadSignature).into())
    );
    assert_eq!(tablet.status().err(), Some(Error::SetUpUnfinished));

    tablet.wire.mend();
    assert_eq!(joining.wait(Duration::ZERO), Ok(true));
    assert_eq!(held(&tablet), held(&story.laptop));
}

#[test]
fn a_newcomer_does_not_take_the_servers_word_that_it_was_admitted() {
    let laptop = Story::new().laptop;
    let tablet = laptop.world.blank("tablet");
    let joining = tablet.join(&laptop.offer().unwrap().expose_link()).unwrap();
    answer::<AwaitAdmission>(&tablet, |_| Ok(true));
    assert_eq!(
        joining.wait(Duration::ZERO),
        Err(ServerFault::MembershipDenied.into())
    );
}
