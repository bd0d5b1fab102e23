//! The laws of the merge, and what a device does with what it receives.

use super::passkey::Field;
use super::*;
use crate::crypto::{CredentialKey, Secret, VaultKey};
use crate::protocol::{AccountId, DeviceId, limits};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const ACCOUNT: AccountId = AccountId([1; 16]);
const LAPTOP: DeviceId = DeviceId([1; 16]);
const PHONE: DeviceId = DeviceId([2; 16]);

fn credential(key: u8) -> Credential {
    let key = CredentialKey::Es256(Secret::from([key; 32]));
    Credential {
        rp_id: "example.com".into(),
        id: vec![1; 16],
        user_handle: vec![2; 16],
        key,
        prf: None,
    }
}

fn passkey() -> Passkey {
    Passkey::new(credential(1), LAPTOP, &Made::default())
}

fn in_state(device: DeviceId, state: PasskeyState, mut passkey: Passkey) -> Passkey {
    passkey.set_state(device, state);
    passkey
}

fn tombstone(mut passkey: Passkey) -> Passkey {
    passkey.purge();
    passkey
}

fn record(passkey: Passkey) -> Option<Record> {
    Some(Record::new([0; 16], passkey, false))
}

/// Few counters, devices and values, so that ties are common; and tags that this version does not
/// know.
fn versions() -> impl Strategy<Value = Passkey> {
    let field = (
        prop_oneof![0..3u32, Just(u32::MAX)],
        0..3u8,
        prop::collection::vec(0..4u8, 0..2),
    )
        .prop_map(|(counter, device, value)| Field {
            counter,
            device: DeviceId([device; 16]),
            value,
        });
    let tag = prop_oneof![1..4u16, 0x8000..0x8002u16].prop_map(Tag);
    (
        any::<bool>(),
        0..4u32,
        prop::collection::btree_map(tag, field, 0..5),
    )
        .prop_map(|(key, first_epoch, fields)| Passkey {
            credential: key.then(|| credential(1)),
            first_epoch,
            fields,
        })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn merge_is_commutative(a in versions(), b in versions()) {
        prop_assert_eq!(a.clone().merge(&b), b.merge(&a));
    }

    #[test]
    fn merge_is_associative(a in versions(), b in versions(), c in versions()) {
        prop_assert_eq!(a.clone().merge(&b).merge(&c), a.merge(&b.merge(&c)));
    }

    #[test]
    fn merge_is_idempotent(a in versions()) {
        prop_assert_eq!(a.clone().merge(&a), a);
    }

    #[test]
    fn merge_keeps_the_key_and_every_field(a in versions(), b in versions()) {
        let merged = a.clone().merge(&b);
        let either_has_the_key = a.credential.is_some() || b.credential.is_some();
        prop_assert_eq!(merged.credential.is_some(), either_has_the_key);
        for (tag, field) in a.fields.iter().chain(&b.fields) {
            prop_assert!(merged.fields[tag] >= *field);
        }
    }

    #[test]
    fn nothing_received_destroys_a_key_or_shortens_its_time_in_the_trash(remote in versions()) {
        let received = Record::receive(record(passkey()), [0; 16], &remote, 1, 1000);
        prop_assert!(received.passkey.credential.is_some());
        let full_term = 1000 + limits::TRASH_LIFETIME;
        prop_assert!(received.expires.is_none_or(|expires| expires == full_term));
    }

    #[test]
    fn a_restore_beats_whatever_it_follows(before in versions()) {
        let restored = in_state(LAPTOP, PasskeyState::Live, before.clone());
        prop_assert_eq!(restored.merge(&before).state(), PasskeyState::Live);
    }
}

#[test]
fn a_restore_beats_a_purge_with_a_counter_that_was_run_out() {
    let mut hostile = passkey();
    hostile.fields.insert(
        Tag(1),
        Field {
            counter: u32::MAX,
            device: DeviceId([255; 16]),
            value: vec![3],
        },
    );
    assert_eq!(hostile.state(), PasskeyState::Purged);
    assert_eq!(
        in_state(LAPTOP, PasskeyState::Live, hostile.clone())
            .merge(&hostile)
            .state(),
        PasskeyState::Live
    );
}

#[test]
fn a_restore_beats_a_purge_made_at_the_same_time() {
    let deleted = in_state(PHONE, PasskeyState::Trashed, passkey());
    let restored = in_state(LAPTOP, PasskeyState::Live, deleted.clone());
    let received = Record::receive(record(tombstone(deleted)), [0; 16], &restored, 1, 0);
    assert_eq!((received.passkey, received.pending), (restored, false));
}

#[test]
fn a_purged_key_does_not_return_with_an_older_version() {
    let deleted = in_state(PHONE, PasskeyState::Trashed, passkey());
    let received = Record::receive(record(tombstone(deleted.clone())), [0; 16], &deleted, 1, 0);
    assert_eq!(
        (received.passkey.credential, received.pending),
        (None, true)
    );
}

#[test]
fn an_acknowledgement_marks_only_the_version_that_was_sent_clean() {
    let sent = passkey();
    let mut renamed = sent.clone();
    renamed.set(Tag::LABEL, LAPTOP, b"work");
    let acknowledged = |local| Record::receive(record(local), [0; 16], &sent, 7, 0);
    assert!(!acknowledged(sent.clone()).pending);
    assert_eq!(
        (
            acknowledged(renamed.clone()).pending,
            acknowledged(renamed).server_copy.since_commit()
        ),
        (true, Some(7))
    );
}

#[test]
fn a_tombstone_is_no_backup() {
    let purged = tombstone(in_state(PHONE, PasskeyState::Trashed, passkey()));
    let backed_up = Record::receive(None, [0; 16], &passkey(), 1, 0);
    assert_eq!(
        Record::receive(Some(backed_up), [0; 16], &purged, 2, 0)
            .server_copy
            .since_commit(),
        None
    );
}

#[test]
fn an_item_cannot_hold_another_key_or_drop_its_key_while_live() {
    let key = VaultKey::generate(ACCOUNT, 3);
    let id = credential(1).item_id(ACCOUNT);
    let read = |passkey: Passkey| {
        let item = passkey.seal(id, 1, &key);
        Passkey::from_item(
            ACCOUNT,
            &item,
            &key.open_item(&id, 1, &item.ciphertext).unwrap(),
        )
    };
    assert_eq!(
        read(passkey()),
        Some(Passkey {
            first_epoch: 3,
            ..passkey()
        })
    );
    assert_eq!(
        read(Passkey {
            credential: Some(credential(2)),
            ..passkey()
        }),
        None
    );
    assert_eq!(
        read(Passkey {
            credential: None,
            ..passkey()
        }),
        None
    );
}

#[test]
fn an_items_size_shows_only_its_class() {
    let size = |passkey: Passkey| {
        passkey
            .seal([0; 16], 1, &VaultKey::generate(ACCOUNT, 1))
            .ciphertext
            .len()
    };
    let with_blob = |len| {
        let mut passkey = passkey();
        passkey.set(Tag::LARGE_BLOB, LAPTOP, &vec![0; len]);
        passkey
    };
    assert_eq!(
        size(tombstone(in_state(PHONE, PasskeyState::Trashed, passkey()))),
        size(with_blob(200))
    );
    assert_eq!(size(with_blob(40_000)), limits::SEALED_ITEM_BYTES);
    assert!(with_blob(65_000).fits() && !with_blob(65_536).fits());
}

#[test]
fn the_highest_version_that_either_device_saw_outlasts_more_edits_on_the_other() {
    let saw = |versions: &[u64]| {
        let mut key = passkey();
        versions
            .iter()
            .for_each(|version| key.set_highest(Tag::POLICY_SEEN, *version));
        key
    };
    assert_eq!(saw(&[2, 3, 255]).merge(&saw(&[256])), saw(&[256]));
}
