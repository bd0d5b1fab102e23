//! Lies about what is in the vault.

use super::*;
use ServerFault::*;
use passloom_core::HeadFault;
use passloom_core::protocol::Item;

#[test]
fn an_altered_item_is_caught() {
    Story::with_news().catches(AlteredItem, |page| page.items[0].ciphertext[40] ^= 1);
    Story::with_news().catches(AlteredItem, |page| page.items[0].epoch += 1);
}

#[test]
fn two_items_in_each_others_place_are_caught() {
    Story::with_news().catches(SwappedItem, |page| {
        let [first, .., last] = &mut page.items[..] else {
            panic!("there are two items")
        };
        std::mem::swap(&mut first.ciphertext, &mut last.ciphertext);
    });
}

#[test]
fn a_withheld_item_is_caught() {
    Story::with_news().catches(WithheldItem, |page| drop(page.items.pop()));
}

#[test]
fn a_withheld_edit_is_caught() {
    let story = Story::new();
    story.laptop.delete(&story.shared[0].id).unwrap();
    story
        .phone
        .wire
        .rewrite::<Pull>(|page| drop(page.items.pop()));
    story.refuses(WithheldItem);
    story.phone.wire.mend();
    story.phone.sync().unwrap();
    assert_eq!(
        story.phone.info(&story.shared[0].id).unwrap().state,
        PasskeyState::Trashed
    );
}

#[test]
fn an_injected_item_is_caught_even_when_it_is_sealed_with_the_right_key() {
    let story = Story::new();
    let mut stored = Stored::of(&story.laptop);
    let item = Forger::with_keys_of(&story.laptop).tombstone(
        &stored.page.entries,
        [7; 16],
        stored.newest().seq + 1,
    );
    stored.page.items.push(item);
    stored.show_to(&story.phone);
    story.caught(InjectedItem);
}

#[test]
fn an_old_version_of_an_item_is_caught_under_its_own_number_and_under_the_new_one() {
    for (fault, renumber) in [(ReplayedItem, false), (AlteredItem, true)] {
        let story = Story::new();
        let old = Stored::of(&story.laptop).page.items.remove(0);
        story.laptop.rename(&story.shared[0].id, "renamed").unwrap();
        story.catches(fault, move |page| {
            let new = page
                .items
                .iter_mut()
                .find(|item| item.id == old.id)
                .unwrap();
            *new = Item {
                commit: if renumber { new.commit } else { old.commit },
                ..old.clone()
            };
        });
    }
}

#[test]
fn another_accounts_items_heads_and_roster_are_caught() {
    let story = Story::with_news();
    let other = story.laptop.world.blank("other");
    other
        .sign_up(&other.world.server().invite(), "bob")
        .unwrap();
    story.site.register(&other);
    let theirs = Stored::of(&other).page;

    let Page {
        entries,
        heads,
        items,
        ..
    } = theirs;
    story.catches(InjectedItem, move |page| {
        page.items.push(Item {
            commit: 99,
            ..items[0].clone()
        })
    });
    story.catches(Head(HeadFault::OtherAccount), move |page| {
        page.heads.clone_from(&heads)
    });
    story.catches(
        Roster(passloom_core::RosterFault::OtherAccount),
        move |page| page.entries.clone_from(&entries),
    );
}

#[test]
fn a_device_that_has_just_joined_catches_a_withheld_item() {
    let story = Story::new();
    let tablet = story.laptop.world.blank("tablet");
    tablet.wire.rewrite::<Pull>(|page| drop(page.items.pop()));
    assert_eq!(story.laptop.admit(&tablet), Err(WithheldItem.into()));
    assert_eq!(held(&tablet), BTreeMap::new());
    tablet.wire.mend();
    tablet.sync().unwrap();
    assert_eq!(held(&tablet), held(&story.laptop));
}

#[test]
fn an_old_item_that_the_server_has_lost_is_missed_by_reading_everything() {
    let laptop = World::new().sign_up("laptop");
    let site = Site::new();
    let passkey = site.register(&laptop);
    laptop.world.server().disk().run("DELETE FROM items");
    assert_eq!(
        laptop.sync_everything(),
        Err(ServerFault::WithheldItem.into())
    );
    assert!(!site.sees_backed_up(&laptop, &passkey));
    assert_eq!(laptop.repair().unwrap().pushed, 1);
}
