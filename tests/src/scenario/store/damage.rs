//! Damage to one part of the store costs no more than that part, is shown, and is mended from the
//! server.

use super::*;
use passloom_core::protocol::calls::FetchRoster;
use passloom_core::{Health, Standing};
use passloom_core::{RosterFault, ServerFault};

/// A closed store with three synced passkeys and one that is nowhere else, in this order in its
/// table.
fn stocked() -> (Device, Site, Vec<Registered>) {
    let mut laptop = World::new().sign_up("laptop");
    let site = Site::new();
    laptop.pair("phone");
    let kinds = [
        PasskeyKind::Synced,
        PasskeyKind::Synced,
        PasskeyKind::Synced,
        PasskeyKind::DeviceBound,
    ];
    let passkeys = kinds
        .map(|kind| site.register_user(&laptop, site.new_user(), kind).unwrap())
        .into();
    assert_eq!(findings(&laptop), (true, 0));
    laptop.restart();
    (laptop, site, passkeys)
}

const FIRST: &str = "passkeys WHERE rowid = (SELECT min(rowid) FROM passkeys)";

/// Whether the history is sound, and how many passkeys are damaged.
fn findings(device: &Device) -> (bool, usize) {
    let Health {
        file_is_sound,
        history_is_sound,
        damaged_passkeys,
        unreadable_items,
        ..
    } = device.health().unwrap();
    assert!(file_is_sound && unreadable_items == 0);
    (history_is_sound, damaged_passkeys)
}

/// `health` gives `expected`, the passkeys from `intact` on work, and a repair brings back
/// everything.
#[track_caller]
fn assert_shown_and_mended(damage: impl Fn(&Disk), expected: (bool, usize), intact: usize) {
    let (mut laptop, site, passkeys) = stocked();
    damage(&laptop.disk());
    assert_eq!(findings(&laptop), expected);
    for passkey in &passkeys[intact..] {
        assert!(site.sign_in(&laptop, passkey).is_ok() && laptop.info(&passkey.id).is_some());
    }

    laptop.repair().unwrap();
    laptop.restart();
    assert_eq!(findings(&laptop), (true, 0));
    assert!(
        passkeys
            .iter()
            .all(|passkey| site.sees_backed_up(&laptop, passkey) == passkey.flags.backup_state)
    );
    assert_eq!(laptop.status().unwrap().passkeys, 4);
}

#[test]
fn a_damaged_or_lost_passkey_is_fetched_again() {
    assert_shown_and_mended(|disk| disk.flip("sealed", FIRST), (true, 1), 1);
    assert_shown_and_mended(
        |disk| disk.run(&format!("DELETE FROM {FIRST}")),
        (true, 1),
        1,
    );
}

#[test]
fn a_passkey_that_is_filed_wrongly_is_filed_again() {
    assert_shown_and_mended(|disk| disk.flip("site", FIRST), (true, 1), 0);
    assert_shown_and_mended(|disk| disk.flip("credential", FIRST), (true, 1), 1);
    assert_shown_and_mended(
        |disk| disk.run("UPDATE passkeys SET expires = 0, live = 0"),
        (true, 4),
        0,
    );
}

#[test]
fn a_damaged_roster_is_fetched_again() {
    assert_shown_and_mended(|disk| disk.flip("sealed", "entries"), (false, 0), 0);
    assert_shown_and_mended(
        |disk| disk.run("DELETE FROM entries WHERE position = 1"),
        (false, 0),
        0,
    );
    assert_shown_and_mended(|disk| disk.run("DELETE FROM entries"), (false, 0), 0);
}

#[test]
fn a_server_that_forges_the_roster_which_should_mend_the_store_is_put_in_doubt() {
    let mut laptop = World::new().sign_up("laptop");
    laptop.pair("phone");
    let site = Site::new();
    let passkey = site.register(&laptop);
    laptop.restart();
    laptop.disk().run("DELETE FROM entries");

    laptop
        .wire
        .rewrite::<FetchRoster>(|page| page.entries[0].entry.signature.0[5] ^= 1);
    let forged = ServerFault::Roster(RosterFault::BadSignature);
    assert_eq!(laptop.repair(), Err(forged.into()));
    assert!(!site.sees_backed_up(&laptop, &passkey));
}

#[test]
fn a_damaged_trie_is_built_again() {
    assert_shown_and_mended(|disk| disk.flip("hash", "leaves"), (false, 0), 0);
    assert_shown_and_mended(|disk| disk.flip("hash", "nodes"), (false, 0), 0);
    assert_shown_and_mended(
        |disk| disk.run("DELETE FROM leaves; DELETE FROM nodes"),
        (false, 0),
        0,
    );
}

#[test]
fn damage_to_the_devices_own_record_hides_no_passkey() {
    assert_shown_and_mended(
        |disk| disk.flip("sealed", "state WHERE id = 1"),
        (false, 0),
        0,
    );
    assert_shown_and_mended(
        |disk| disk.run("DELETE FROM state WHERE id = 1"),
        (false, 0),
        0,
    );
}

#[test]
fn a_damaged_trie_is_neither_signed_for_nor_blamed_on_the_server() {
    let laptop = World::new().sign_up("laptop");
    let site = Site::new();
    let phone = laptop.pair("phone");
    site.register(&laptop);
    for writer in [&laptop, &phone] {
        laptop.disk().run("DELETE FROM nodes");
        assert!(site.register(writer).flags.backup_state);
        laptop.sync().unwrap();
        assert_eq!(
            (laptop.status().unwrap().standing, findings(&laptop)),
            (Standing::Member, (true, 0))
        );
    }
    assert_eq!((laptop.live().len(), laptop.live()), (3, phone.live()));
}

#[test]
fn a_damaged_passkey_is_called_damaged_and_stays_if_the_server_has_no_copy() {
    let (laptop, site, passkeys) = stocked();
    laptop.disk().flip(
        "sealed",
        "passkeys WHERE rowid = (SELECT max(rowid) FROM passkeys)",
    );
    laptop.repair().unwrap();
    assert_eq!(
        site.sign_in(&laptop, &passkeys[3]),
        Err(Error::StoreDamaged)
    );
    let listing = laptop.passkeys().unwrap();
    assert_eq!(
        (listing.live.len(), listing.damaged, findings(&laptop)),
        (3, 1, (true, 1))
    );
}

#[test]
fn a_damaged_password_lock_is_not_called_a_wrong_password_and_the_kit_mends_it() {
    for by_recovery in [true, false] {
        let (mut laptop, site, passkeys) = stocked();
        laptop.disk().flip("password", "locks");
        assert_eq!(
            Client::set_up(&laptop.home, laptop.host(), &password(PASSWORD)).err(),
            Some(Error::StoreDamaged)
        );
        if by_recovery {
            laptop.recover(&laptop.kit()).unwrap();
        } else {
            Client::adopt_password_with_kit(
                &laptop.home,
                laptop.host(),
                &laptop.kit(),
                &password(PASSWORD),
            )
            .unwrap();
        }
        laptop.restart();
        site.sign_in(&laptop, &passkeys[3]).unwrap();
    }
}

#[test]
fn a_damaged_lock_to_the_kit_is_shown_and_mended_before_it_is_needed() {
    let (laptop, ..) = stocked();
    laptop.disk().flip("recovery", "locks");
    assert_eq!(findings(&laptop), (false, 0));
    laptop.sync().unwrap();
    assert_eq!(findings(&laptop), (true, 0));
    Client::adopt_password_with_kit(
        &laptop.home,
        laptop.host(),
        &laptop.kit(),
        &password(PASSWORD),
    )
    .unwrap();
}

#[test]
fn a_store_that_holds_passkeys_is_never_taken_for_an_unused_one() {
    let (laptop, site, passkeys) = stocked();
    laptop.disk().run("UPDATE locks SET in_use = 0");
    site.sign_in(&laptop, &passkeys[3]).unwrap();
}

#[test]
fn a_store_that_cannot_be_opened_is_called_damaged_and_left_alone() {
    let damages: [fn(&Disk); 6] = [
        |disk| disk.run("DELETE FROM locks"),
        |disk| disk.run("DELETE FROM state"),
        |disk| disk.run("DROP TABLE state"),
        |disk| disk.run("DELETE FROM __diesel_schema_migrations"),
        |disk| {
            fs::write(
                &disk.0,
                "These are someone's notes, and not a database.\n".repeat(20),
            )
            .unwrap()
        },
        |disk| fs::write(&disk.0, &fs::read(&disk.0).unwrap()[..10_000]).unwrap(),
    ];
    let (laptop, site, passkeys) = stocked();
    let whole = fs::read(laptop.disk().0).unwrap();
    for (number, damage) in damages.iter().enumerate() {
        println!("damage {number}");
        fs::write(laptop.disk().0, &whole).unwrap();
        damage(&laptop.disk());
        assert_refused_and_untouched(&laptop, &Error::StoreDamaged);
    }
    // What the error's message advises.
    let mut spare = laptop.world.blank("spare");
    spare.recover(&laptop.kit()).unwrap();
    assert!(site.sees_backed_up(&spare, &passkeys[0]));
}

#[test]
fn a_wiped_page_is_noticed_or_costs_nothing() {
    let (laptop, _, passkeys) = stocked();
    let whole = fs::read(laptop.disk().0).unwrap();
    let mut noticed = 0;
    for page in 0..whole.len() / 4096 {
        let mut bytes = whole.clone();
        bytes[page * 4096..][..4096].fill(0);
        fs::write(laptop.disk().0, bytes).unwrap();
        let opened = Client::unlock(&laptop.home, laptop.host(), &password(PASSWORD));
        match opened.and_then(|client| Ok((client.health()?, client.passkeys()?))) {
            Ok((health, listing)) if health.file_is_sound => {
                assert_eq!(listing.live.len(), passkeys.len())
            }
            Ok(_) | Err(Error::StoreDamaged) => noticed += 1,
            Err(other) => panic!("page {page}: {other}"),
        }
    }
    assert!(noticed > 10, "{noticed}");
}
