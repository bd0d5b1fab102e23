//! A device's store.

use super::*;
use data_encoding::HEXLOWER;
use passloom_core::protocol::calls::ReceiptedEntry;
use passloom_core::protocol::{AccountId, Domain, Signature, SignedEntry, encode};
use passloom_core::{Client, PasskeyKind, SecondFactor};

const UPDATE: Option<Error> = Some(Error::UpdateRequired);

type Call<'a> = &'a dyn Fn(&Client) -> Option<Error>;

fn blob(bytes: &[u8]) -> String {
    format!("x'{}'", HEXLOWER.encode(bytes))
}

/// Each call is made on the device newly unlocked, as a command would.
#[track_caller]
fn assert_refused(device: &mut Device, calls: &[Call]) {
    device.restart();
    assert_untouched(&device.home, || {
        for (number, call) in calls.iter().enumerate() {
            let unlocked = Client::unlock(&device.home, device.host(), &password(PASSWORD));
            assert_eq!(
                unlocked.map_or_else(Some, |client| call(&client)),
                UPDATE,
                "call {number}"
            );
        }
    });
}

#[test]
fn a_newer_schema_or_lock_keeps_every_way_in_shut_and_counts_as_no_wrong_password() {
    let lock = [2; 80];
    let checksum = Domain::STORE_LOCK_CHECKSUM.hash(AccountId::NONE, &[&lock]);
    for change in [
        format!("{MIGRATED}; DROP TABLE locks"),
        format!("{MIGRATED}; PRAGMA journal_mode = DELETE"),
        format!(
            "UPDATE locks SET password = {}, password_checksum = {}",
            blob(&lock),
            blob(&checksum)
        ),
    ] {
        let (mut laptop, typed) = (World::new().sign_up("laptop"), password(PASSWORD));
        laptop.set_unlock_key(&typed, Some(&Fingerprint)).unwrap();
        laptop.restart();
        laptop.disk().run(&change);
        assert_untouched(&laptop.home, || {
            let (home, kit) = (&laptop.home, &laptop.kit());
            let refusals = [
                Client::exists(home).err(),
                Client::unlock(home, laptop.host(), &typed).err(),
                Client::set_up(home, laptop.host(), &typed).err(),
                Client::unlock_with_key(home, laptop.host(), &Fingerprint).err(),
                Client::adopt_password_with_kit(home, laptop.host(), kit, &typed).err(),
                laptop
                    .begin_recovery(kit, SecondFactor::Password(&typed))
                    .err(),
            ];
            assert_eq!(refusals, [UPDATE; 6], "{change}");
        });
    }
}

#[test]
fn a_process_that_has_the_store_open_stops_once_a_newer_one_has_migrated_it() {
    let (laptop, site) = (World::new().sign_up("laptop"), Site::new());
    let passkey = site.register(&laptop);
    laptop.disk().run(&format!("{MIGRATED}; DROP TABLE events"));
    let rows = laptop.disk().rows_with(&[]);
    let refusals = [
        site.register_user(&laptop, 9, PasskeyKind::Synced).err(),
        laptop.delete(&passkey.id).err(),
        laptop.sync().err(),
        laptop.history().err(),
    ];
    assert_eq!(
        (refusals, laptop.disk().rows_with(&[])),
        ([UPDATE; 4], rows)
    );
}

#[test]
fn a_newer_record_of_the_device_is_not_replaced() {
    let mut laptop = World::new().sign_up("laptop");
    let (link, kit, typed) = (
        laptop.world.server().invite(),
        laptop.kit(),
        password(PASSWORD),
    );
    laptop.disk().run(&format!(
        "UPDATE state SET sealed = {}",
        blob(&laptop.seal_record("state", &[], &[2]))
    ));
    let sign_up: Call = &|it| it.sign_up(&link, "ada", "laptop", &typed, |_| Ok(())).err();
    assert_refused(
        &mut laptop,
        &[
            &|it| it.status().err(),
            &|it| it.health().err(),
            &|it| it.repair().err(),
            sign_up,
        ],
    );
    assert_untouched(&laptop.home, || {
        assert_eq!(
            laptop
                .begin_recovery(&kit, SecondFactor::Password(&typed))
                .err(),
            UPDATE
        );
    });
}

#[test]
fn a_newer_passkey_is_not_counted_as_damaged_nor_replaced_by_a_repair() {
    let (mut laptop, site) = (World::new().sign_up("laptop"), Site::new());
    let (passkey, id) = (
        site.register(&laptop),
        laptop.disk().blobs("id", "passkeys").remove(0),
    );
    laptop.disk().run(&format!(
        "UPDATE passkeys SET sealed = {}",
        blob(&laptop.seal_record("passkeys", &id, &[2]))
    ));
    let sign_in: Call = &|it| site.sign_in(it, &passkey).err();
    assert_refused(
        &mut laptop,
        &[
            &|it| it.passkeys().err(),
            &|it| it.health().err(),
            &|it| it.repair().err(),
            sign_in,
        ],
    );
}

#[test]
fn a_newer_roster_entry_or_notice_is_not_taken_for_damage() {
    let entry = SignedEntry {
        bytes: vec![2],
        signature: Signature([0; 64]),
    };
    for record in [
        vec![2],
        encode(&(
            1u8,
            ReceiptedEntry {
                entry,
                receipt: Vec::new(),
            },
        )),
    ] {
        let mut laptop = World::new().sign_up("laptop");
        let sealed = blob(&laptop.seal_record("entries", &1i64.to_le_bytes(), &record));
        laptop
            .disk()
            .run(&format!("INSERT INTO entries VALUES (1, {sealed})"));
        assert_refused(
            &mut laptop,
            &[&|it| it.devices().err(), &|it| it.health().err(), &|it| {
                it.repair().err()
            }],
        );
    }
    let mut laptop = World::new().sign_up("laptop");
    let sealed = blob(&laptop.seal_record("events", &1i64.to_le_bytes(), &[2]));
    laptop
        .disk()
        .run(&format!("INSERT INTO events VALUES (1, {sealed})"));
    assert_refused(
        &mut laptop,
        &[&|it| it.history().err(), &|it| it.take_notices().err()],
    );
}
