//! Lies about who belongs, and about the vault key.

use super::*;
use passloom_core::protocol::{Change, Entry, Epoch};
use passloom_core::{HeadFault, RosterFault};

/// The laptop has added a tablet and removed it again, and the phone has heard of neither.
fn after_a_removal() -> Story {
    let story = Story::new();
    story.laptop.remove(&story.laptop.pair("tablet")).unwrap();
    story
}

fn new_epoch() -> Change {
    Change::EpochStarted(Epoch {
        commitment: [1; 32],
        previous_key: Vec::new(),
    })
}

#[test]
fn a_device_or_a_vault_key_that_the_server_adds_is_caught_whoever_it_names_as_the_signer() {
    let story = Story::new();
    let honest = Stored::of(&story.laptop);
    let laptop = Forger::with_keys_of(&story.laptop);
    let server = Forger::stranger(honest.account);
    for change in [
        Change::DeviceAdded(server.as_newcomer("tablet")),
        new_epoch(),
    ] {
        for (named, fault) in [
            (&server, RosterFault::SignerNotMember),
            (&laptop, RosterFault::BadSignature),
        ] {
            let mut stored = honest.clone();
            stored.add_entry(
                &server,
                encode(&named.entry(
                    Some(&honest.roster()),
                    honest.newest(),
                    vec![change.clone()],
                )),
            );
            stored.show_to(&story.phone);
            story.caught(ServerFault::Roster(fault));
        }
    }
}

#[test]
fn other_wraps_in_a_true_entry_are_caught() {
    let story = after_a_removal();
    let stored = Stored::of(&story.laptop);
    let chosen = Forger::stranger(stored.account)
        .entry(Some(&stored.roster()), stored.newest(), vec![new_epoch()])
        .wraps;
    story.catches(
        ServerFault::Roster(RosterFault::BadSignature),
        move |page| {
            let removal = &mut page.entries[1].entry;
            removal.bytes = encode(&Entry {
                wraps: chosen.clone(),
                ..decode(&removal.bytes).unwrap()
            });
        },
    );
}

#[test]
fn a_vault_key_that_the_entry_does_not_commit_to_is_caught_even_from_a_member() {
    let story = Story::new();
    let mut stored = Stored::of(&story.laptop);
    let laptop = Forger::with_keys_of(&story.laptop);
    stored.add_entry(
        &laptop,
        encode(&laptop.entry(Some(&stored.roster()), stored.newest(), vec![new_epoch()])),
    );
    stored.add_head(&laptop, |_| ());
    stored.show_to(&story.phone);
    story.caught(ServerFault::WrongVaultKey);
}

#[test]
fn a_dropped_or_repeated_entry_is_caught() {
    let broken = ServerFault::Roster(RosterFault::BrokenChain);
    after_a_removal().catches(ServerFault::Head(HeadFault::WithheldEntry), |page| {
        drop(page.entries.pop())
    });
    after_a_removal().catches(broken, |page| drop(page.entries.remove(0)));
    after_a_removal().catches(broken, |page| page.entries.push(page.entries[0].clone()));
}

#[test]
fn an_entry_without_its_head_is_caught() {
    after_a_removal().catches(ServerFault::Head(HeadFault::Stale), |page| {
        drop(page.heads.pop())
    });
}

#[test]
fn a_back_dated_entry_is_caught() {
    let story = Story::new();
    let mut stored = Stored::of(&story.laptop);
    let laptop = Forger::with_keys_of(&story.laptop);
    let long_ago = stored.page.heads[0].read(stored.account).unwrap().1;
    let entry = laptop.entry(
        Some(&stored.roster()),
        long_ago,
        vec![Change::PasswordChanged([0; 32])],
    );
    stored.add_entry(&laptop, encode(&entry));
    stored.add_head(&laptop, |_| ());
    stored.show_to(&story.phone);
    story.caught(ServerFault::MisplacedEntry);
}

#[test]
fn an_unknown_kind_of_entry_asks_for_an_update_if_a_member_signed_it() {
    let story = Story::with_news();
    let honest = Stored::of(&story.laptop);
    let laptop = Forger::with_keys_of(&story.laptop);
    let header = laptop
        .entry(Some(&honest.roster()), honest.newest(), Vec::new())
        .header;
    let show_signed_by = |signer| {
        let mut stored = honest.clone();
        stored.add_entry(signer, encode(&(&header, vec![200u8], [0u8; 5])));
        stored.show_to(&story.phone);
    };
    show_signed_by(&laptop);
    story.stops(Error::UpdateRequired, Standing::Member);
    assert_eq!(story.phone.repair(), Err(Error::UpdateRequired));

    let server = Forger::stranger(honest.account);
    show_signed_by(&server);
    story.caught(ServerFault::Roster(RosterFault::BadSignature));
}
