//! A server that forges, replays or floods deposits, alone or with the thief of a removed device.

use super::*;
use passloom_core::SecondFactor;
use passloom_core::protocol::calls::{DeliverDeposit, FetchDeposits, ListDeposits, WaitingDeposit};
use passloom_core::protocol::{Deposit, Domain, limits};
use std::time::Duration;

const SITE: &str = "shop.example.com";
const PLANTED: &[u8] = b"planted";

/// From now on the server tells the device that exactly these are waiting.
fn show(device: &Device, deposits: Vec<Vec<u8>>) {
    let waiting = Vec::from_iter(deposits.into_iter().map(|bytes| WaitingDeposit {
        name: [1; 32],
        bytes,
    }));
    device.wire.intercept(move |exchange| {
        if exchange.is::<FetchDeposits>() {
            return Ok((200, encode(&waiting)));
        }
        match exchange.forward()? {
            (200, answer) if exchange.is::<Pull>() => {
                let mut page: Page = decode(&answer).unwrap();
                let positions = &mut page.end.as_mut().unwrap().positions;
                positions.push((Deposit::HINT, 1));
                Ok((200, encode(&page)))
            }
            other => Ok(other),
        }
    });
}

impl Story {
    fn entries(&self) -> Vec<ReceiptedEntry> {
        Stored::of(&self.laptop).page.entries
    }

    fn removed_thief(&self) -> Forger {
        let tablet = self.laptop.pair("tablet");
        self.laptop.remove(&tablet).unwrap();
        self.phone.sync().unwrap();
        Forger::with_keys_of(&tablet)
    }

    /// Gives the notices that the phone's user then gets.
    #[track_caller]
    fn takes_nothing_from(&self, deposit: Vec<u8>) -> Vec<&'static str> {
        // The same notice is given once a day.
        self.phone.world.clock.advance(DAY);
        self.phone.sync().unwrap();
        let before = (self.phone.passkeys().unwrap(), self.phone.fingerprint());

        show(&self.phone, vec![deposit]);
        self.phone.sync().unwrap();
        self.phone.wire.mend();
        let after = (self.phone.passkeys().unwrap(), self.phone.fingerprint());
        assert_eq!(after, before);
        self.phone.deposit_notices()
    }
}

#[test]
fn a_forged_deposit_is_named_and_adds_nothing() {
    let story = Story::new();
    let entries = story.entries();
    let member = Forger::with_keys_of(&story.laptop);
    let plain = Plain::made_up(SITE, PLANTED);
    let good = member.deposit(&entries, &plain.bytes());
    let signed_by = |signer: &Forger| signer.sign_deposit(good.id, 1, good.ciphertext.clone());

    let mut altered = good.clone();
    altered.signature.0[5] ^= 1;
    let other_account = Forger::with_keys_of(&story.laptop.world.sign_up("other"));
    let item = member.item(&entries, good.id, 9, &plain.bytes());
    let administrator = Plain::made_up("(administrator's key)", PLANTED);
    let purged = plain.clone().with_field(1, &[3]);
    let mut tombstone = purged.clone();
    tombstone.credential = None;

    for forged in [
        altered,
        signed_by(&Forger::stranger(member.account)),
        signed_by(&other_account),
        member.sign_deposit([9; 16], 1, good.ciphertext.clone()),
        member.sign_deposit(good.id, 2, good.ciphertext.clone()),
        member.sign_deposit(good.id, 1, item.ciphertext),
        member.deposit(&entries, &administrator.bytes()),
        member.deposit(&entries, &purged.bytes()),
        member.deposit(&entries, &tombstone.bytes()),
    ] {
        assert_eq!(
            story.takes_nothing_from(encode(&forged)),
            ["deposit_damaged"]
        );
    }

    // Those beside it are still taken.
    show(&story.phone, vec![Vec::new(), vec![1; 9], encode(&good)]);
    story.phone.sync().unwrap();
    assert!(story.phone.live().contains(PLANTED));
    story.converges();
}

#[test]
fn a_replayed_deposit_undoes_no_edit_deletion_or_purge() {
    let story = Story::new();
    let passkey = story.laptop.register_offline(&story.site);
    let replay = encode(&story.laptop.delivered()[0]);
    story.phone.sync().unwrap();

    story.phone.rename(&passkey.id, "Groceries").unwrap();
    assert_eq!(story.takes_nothing_from(replay.clone()), [""; 0]);
    story.phone.delete(&passkey.id).unwrap();
    assert_eq!(story.takes_nothing_from(replay.clone()), [""; 0]);
    story.phone.purge(&passkey.id).unwrap();
    assert_eq!(story.takes_nothing_from(replay.clone()), [""; 0]);

    // The trie remembers the tombstone, even if its row is lost.
    let disk = story.phone.disk();
    disk.run("DELETE FROM passkeys WHERE site IS NULL");
    assert_eq!(story.takes_nothing_from(replay), [""; 0]);
    assert_eq!(story.phone.info(&passkey.id), None);
}

#[test]
fn a_deposit_over_an_existing_passkey_changes_nothing() {
    let story = Story::new();
    let thief = story.removed_thief();
    let page = Stored::of(&story.laptop).page;

    for signer in [&thief, &Forger::with_keys_of(&story.laptop)] {
        let held = Plain::read(&signer.open(&page.entries, &page.items[0]).unwrap());
        let edited = held.with_field(1, &[1]).with_field(2, b"Stolen");
        let deposit = signer.deposit(&page.entries, &edited.bytes());
        assert_eq!(deposit.id, page.items[0].id);
        assert_eq!(story.takes_nothing_from(encode(&deposit)), [""; 0]);
    }
}

#[test]
fn one_with_the_credential_id_of_another_key_goes_to_the_trash_and_does_not_answer() {
    let story = Story::new();
    let plain = Plain::made_up(SITE, &story.shared[0].id);
    let newer = plain.with_field(6, &encode(&(i64::MAX, "laptop")));
    let deposit = Forger::with_keys_of(&story.laptop).deposit(&story.entries(), &newer.bytes());

    show(&story.phone, vec![encode(&deposit)]);
    story.phone.sync().unwrap();
    let listing = story.phone.passkeys().unwrap();
    assert_eq!((listing.live.len(), listing.trash.len()), (2, 1));
    assert_eq!(story.phone.deposit_notices(), ["deposit_set_aside"]);
    story.signs_in(true);
}

#[test]
fn one_from_a_removed_device_stays_in_the_trash_for_good_and_is_marked_exposed() {
    let story = Story::new();
    let thief = story.removed_thief();
    let plain = Plain::made_up(SITE, PLANTED).with_field(1, &[u8::MAX]);
    let deposit = thief.deposit(&story.entries(), &plain.bytes());

    show(&story.phone, vec![encode(&deposit)]);
    story.phone.sync().unwrap();
    assert_eq!(story.phone.deposit_notices(), ["deposit_set_aside"]);
    story.converges();

    story.phone.world.clock.advance(400 * DAY);
    for device in [&story.laptop, &story.phone] {
        device.sync().unwrap();
        let info = device.info(PLANTED).unwrap();
        assert_eq!(
            (info.state, info.exposed, info.expires),
            (PasskeyState::Replaced, true, None)
        );
    }

    story.phone.restore(PLANTED).unwrap();
    story.laptop.sync().unwrap();
    assert!(story.laptop.live().contains(PLANTED));
}

#[test]
fn a_removed_device_cannot_fill_the_vault_over_many_syncs() {
    let story = Story::new();
    let thief = story.removed_thief();
    let entries = story.entries();

    let half = limits::DEVICE_DEPOSITS / 2;
    for numbers in [0..half, half..limits::DEVICE_DEPOSITS + 3] {
        let deposits = numbers.map(|number| {
            let plain = Plain::made_up(SITE, &number.to_le_bytes());
            encode(&thief.deposit(&entries, &plain.bytes()))
        });
        show(&story.phone, deposits.collect());
        story.phone.sync().unwrap();
    }
    let trash = story.phone.passkeys().unwrap().trash;
    assert_eq!(trash.len(), limits::DEVICE_DEPOSITS);
}

#[test]
fn a_removed_device_that_signs_a_members_deposit_again_alters_nothing_of_the_makers() {
    let story = Story::new();
    let passkey = story.laptop.register_offline(&story.site);
    let made = story.laptop.info(&passkey.id).unwrap();
    let honest = story.laptop.delivered().remove(0);
    let disk = story.laptop.world.server().disk();
    disk.run("DELETE FROM deposits");

    let tablet = story.phone.pair("tablet");
    story.phone.remove(&tablet).unwrap();
    let thief = Forger::with_keys_of(&tablet);
    let entries = Stored::of(&story.phone).page.entries;
    let altered = Plain::read(&thief.open_deposit(&entries, &honest))
        .with_field(1, &[1])
        .with_field(2, b"label")
        .with_field(3, b"mallory")
        .with_field(8, &[1]);
    let deposit = thief.deposit(&entries, &altered.bytes());
    show(&story.phone, vec![encode(&deposit)]);
    story.phone.sync().unwrap();
    assert!(!story.phone.live().contains(&passkey.id));

    story.laptop.sync().unwrap();
    story.converges();
    let info = story.phone.info(&passkey.id).unwrap();
    assert_eq!((info.state, info.hidden), (PasskeyState::Live, false));
    assert_eq!((info.user_name, info.label), (made.user_name, made.label));
    assert!(info.exposed);
}

#[test]
fn a_recovery_does_not_vouch_for_a_device_that_was_removed_before_it() {
    let story = Story::new();
    let thief = story.removed_thief();
    let deposit = thief.deposit(&story.entries(), &Plain::made_up(SITE, PLANTED).bytes());

    let spare = story.laptop.world.blank("spare");
    let name = deposit.name();
    answer::<ListDeposits>(&spare, move |_| Ok(vec![name]));
    let typed = password(PASSWORD);
    let factor = SecondFactor::Password(&typed);
    let mut recovery = spare.begin_recovery(&story.laptop.kit(), factor).unwrap();
    let lost = recovery.other_devices();
    recovery.finish("spare", &lost, spare.save_kit()).unwrap();

    show(&spare, vec![encode(&deposit)]);
    spare.sync().unwrap();
    assert_eq!(spare.info(PLANTED).unwrap().state, PasskeyState::Replaced);
}

#[test]
fn too_many_or_too_large_deposits_are_refused_and_hold_up_no_upload_or_removal() {
    for flood in [
        vec![Vec::new(); limits::ACCOUNT_DEPOSITS + 1],
        vec![vec![1; limits::ACCOUNT_DEPOSIT_BYTES + 1]],
    ] {
        let story = Story::new();
        show(&story.phone, flood);
        story.refuses(ServerFault::OversizedAnswer);
        assert!(story.site.register(&story.phone).flags.backup_state);

        story.phone.remove(&story.laptop).unwrap();
        assert_eq!(story.phone.devices().unwrap().len(), 1);
    }
}

#[test]
fn one_in_a_newer_format_stays_on_the_server_and_keeps_no_device_awake() {
    let story = Story::new();
    let deposit = Forger::with_keys_of(&story.laptop).deposit(&story.entries(), &[2]);
    let caller = story.laptop.caller();
    caller.call(&DeliverDeposit { deposit }).unwrap();

    assert!(story.phone.watch(Duration::ZERO).unwrap().is_some());
    assert_eq!(story.phone.watch(Duration::ZERO), Ok(None));
    assert_eq!(story.phone.world.server().disk().count("deposits"), 1);
    assert_eq!(story.phone.deposit_notices(), [""; 0]);
}

/// Adds a retirement of `removed` and a dismissal, under the newest key that `author` has.
fn with_statements(
    plain: Plain,
    author: &Forger,
    entries: &[ReceiptedEntry],
    removed: &Forger,
) -> [Plain; 2] {
    let statement = (removed.id(), 0_u32, true);
    let mac = author.authenticate(entries, Domain::RETIREMENT, &[&encode(&statement)]);
    let retirement = encode(&(statement, mac));

    let credential = plain.credential.as_ref().unwrap();
    let parts = [credential.rp_id.as_bytes(), &credential.id];
    let dismissal = encode(&(
        1_u32,
        author.authenticate(entries, Domain::DISMISSAL, &parts),
    ));
    [
        plain.clone().with_field(0x4000, &retirement),
        plain.with_field(12, &dismissal),
    ]
}

fn exposed(device: &Device) -> usize {
    device.review().unwrap().exposed.len()
}

#[test]
fn no_retirement_or_dismissal_in_a_deposit_is_believed() {
    for statement in 0..2 {
        let story = Story::new();
        let thief = story.removed_thief();
        let entries = story.entries();
        let member = Forger::with_keys_of(&story.laptop);
        let mut plain = Plain::made_up(SITE, PLANTED);
        plain.first_epoch = 1;
        let plain = &with_statements(plain, &member, &entries, &thief)[statement];

        let deposit = member.deposit(&entries, &plain.bytes());
        show(&story.phone, vec![encode(&deposit)]);
        story.phone.sync().unwrap();
        assert_eq!(exposed(&story.phone), 3);
    }
}

/// The thief could have planted these fields while still a member, for a member to pass on. Here a
/// member commits them outright, so that only the key behind the statement differs.
#[test]
fn a_removed_device_cannot_forge_a_retirement_or_a_dismissal_with_the_keys_that_it_had() {
    for (statement, by_thief, expected) in
        [(0, true, 2), (1, true, 2), (0, false, 0), (1, false, 1)]
    {
        let story = Story::new();
        let thief = story.removed_thief();
        let member = Forger::with_keys_of(&story.laptop);
        let mut stored = Stored::of(&story.laptop);
        let entries = stored.page.entries.clone();

        let item = stored.page.items.remove(0);
        let plain = Plain::read(&thief.open(&entries, &item).unwrap());
        let author = if by_thief { &thief } else { &member };
        let plain = &with_statements(plain, author, &entries, &thief)[statement];

        let commit = stored.newest().seq + 1;
        let item = member.item(&entries, item.id, commit, &plain.bytes());
        stored.page.items.push(item);
        stored.add_head(&member, |_| ());
        stored.show_to(&story.phone);
        story.phone.pull_without_login().unwrap();
        assert_eq!(exposed(&story.phone), expected, "{statement} {by_thief}");
    }
}
