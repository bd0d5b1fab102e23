//! A server that works together with the thief of a removed device.

use super::*;
use data_encoding::HEXLOWER;
use passloom_core::HeadFault::RemovedSigner;
use passloom_core::RosterFault::SignerNotMember;
use passloom_core::protocol::{Change, ItemId};

/// Removes a tablet. Gives its keys, and what the server held just before.
fn remove_a_tablet(story: &Story) -> (Forger, Stored) {
    let tablet = story.laptop.pair("tablet");
    story.phone.sync().unwrap();
    let before = Stored::of(&story.laptop);
    story.laptop.remove(&tablet).unwrap();
    (Forger::with_keys_of(&tablet), before)
}

impl Stored {
    fn purge(&mut self, thief: &Forger, id: ItemId, commit: u64) {
        self.page.items.retain(|item| item.id != id);
        self.page
            .items
            .push(thief.tombstone(&self.page.entries, id, commit));
    }

    /// Puts these heads and items in the real server's database, so that it takes a repair on top
    /// of them.
    fn plant(&self, server: &TestServer) {
        let account = HEXLOWER.encode(&self.account.0);
        let newest = self.newest();
        let seq = newest.seq;
        let hash = HEXLOWER.encode(&newest.hash);
        let mut sql = format!(
            "DELETE FROM heads; DELETE FROM items; UPDATE accounts SET head_seq = {seq}, \
             head_hash = x'{hash}';"
        );
        for head in &self.page.heads {
            let seq = head.read(self.account).unwrap().1.seq;
            let signed = HEXLOWER.encode(&encode(head));
            sql += &format!("INSERT INTO heads VALUES (x'{account}', {seq}, x'{signed}');");
        }
        for item in &self.page.items {
            let id = HEXLOWER.encode(&item.id);
            let sealed = HEXLOWER.encode(&item.ciphertext);
            sql += &format!(
                "INSERT INTO items VALUES (x'{account}', x'{id}', {}, {}, x'{sealed}');",
                item.commit, item.epoch
            );
        }
        server.stop();
        server.disk().run(&sql);
        server.start();
    }
}

#[test]
fn a_head_that_is_dated_before_the_removal_is_caught() {
    for (has_heard, repair, fault) in [
        (false, false, ServerFault::Head(RemovedSigner)),
        (true, false, ServerFault::Forked),
        (true, true, ServerFault::Head(RemovedSigner)),
    ] {
        let story = Story::new();
        let (thief, mut forged) = remove_a_tablet(&story);
        forged.add_head(&thief, |_| ());
        forged.purge(&thief, forged.page.items[0].id, forged.newest().seq + 1);
        forged.add_head(&thief, |head| head.repair = repair);
        forged.page.entries = Stored::of(&story.laptop).page.entries;
        if has_heard {
            story.phone.sync().unwrap();
        }
        forged.show_to(&story.phone);
        story.caught(fault);
    }
}

#[test]
fn a_head_or_an_entry_that_is_signed_after_the_removal_is_caught() {
    let story = Story::new();
    let (thief, _) = remove_a_tablet(&story);
    let mut forged = Stored::of(&story.laptop);
    let mut rejoined = forged.clone();
    forged.purge(&thief, forged.page.items[0].id, forged.newest().seq + 1);
    forged.add_head(&thief, |_| ());
    forged.show_to(&story.phone);
    story.caught(ServerFault::Head(RemovedSigner));

    let added = Change::DeviceAdded(Forger::stranger(thief.account).as_newcomer("tablet"));
    rejoined.add_entry(
        &thief,
        encode(&thief.entry(Some(&rejoined.roster()), rejoined.newest(), vec![added])),
    );
    rejoined.show_to(&story.phone);
    story.caught(ServerFault::Roster(SignerNotMember));
}

#[test]
fn a_repair_takes_no_purge_from_a_removed_device_that_dates_it_to_a_members_commit() {
    let story = Story::new();
    let (thief, mut forged) = remove_a_tablet(&story);
    story.phone.sync().unwrap();
    forged.purge(&thief, forged.page.items[0].id, forged.page.items[0].commit);
    forged.add_head(&thief, |_| ());
    forged.plant(&story.laptop.world.server());

    story.refuses(ServerFault::Forked);
    story.phone.repair().unwrap();
    assert_eq!(story.phone.live().len(), 2);
    story.converges();
}

#[test]
fn a_repair_does_not_pass_on_a_removed_devices_purge_of_a_passkey_that_only_another_device_has() {
    let story = Story::new();
    let (thief, mut forged) = remove_a_tablet(&story);
    story.phone.sync().unwrap();
    let later = story.site.register(&story.laptop);
    let id = Stored::of(&story.laptop).page.items.pop().unwrap().id;
    forged.add_head(&thief, |_| ());
    forged.purge(&thief, id, forged.newest().seq + 1);
    forged.add_head(&thief, |_| ());
    forged.plant(&story.laptop.world.server());

    story.refuses(ServerFault::Forked);
    story.phone.repair().unwrap();
    assert_eq!(story.phone.status().unwrap().passkeys, 2);
    story.laptop.sync().unwrap();
    story.converges();
    for device in [&story.laptop, &story.phone] {
        let info = device.info(&later.id).unwrap();
        assert_eq!(
            (info.state, info.exposed, info.backup_state),
            (PasskeyState::Live, false, true)
        );
    }
}
