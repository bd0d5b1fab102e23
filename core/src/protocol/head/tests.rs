//! Each rule for heads, broken on its own.

use super::*;
use crate::protocol::Change::{DeviceRemoved, PasswordChanged};
use crate::protocol::encode;
use crate::protocol::roster::tests::{Account, amend, new_epoch};
use crate::testing::Forger;
use HeadFault::*;

/// What is wrong with the head that `signer` would make under `roster`, once it is edited.
fn fault(roster: &Roster, signer: &Forger, edit: impl FnOnce(&mut Head)) -> Option<HeadFault> {
    let mut head = signer.head(roster, HeadRef::default(), &[]);
    edit(&mut head);
    signer.sign_head(encode(&head)).verify(roster).err()
}

#[test]
fn a_head_must_be_of_this_version_and_account() {
    let Account { roster, laptop, .. } = Account::new();
    assert_eq!(fault(&roster, &laptop, |_| ()), None);
    assert_eq!(
        laptop.sign_head(vec![VERSION, 2, 3]).verify(&roster),
        Err(Malformed)
    );
    assert_eq!(
        fault(&roster, &laptop, |head| head.version = 0),
        Some(Malformed)
    );
    assert_eq!(
        fault(&roster, &laptop, |head| head.version += 1),
        Some(UnknownVersion)
    );
    assert_eq!(
        fault(&roster, &laptop, |head| head.account = AccountId([7; 16])),
        Some(OtherAccount)
    );
}

#[test]
fn only_a_repair_skips_numbers_and_none_runs_them_out() {
    let Account { roster, laptop, .. } = Account::new();
    let numbered = |previous, seq, repair| {
        fault(&roster, &laptop, |head| {
            (head.previous.seq, head.seq, head.repair) = (previous, seq, repair)
        })
    };
    let leap = limits::REPAIR_LEAP;
    let last = i64::MAX as u64;
    assert_eq!(numbered(0, leap, true), None);
    for (previous, seq, repair) in [
        (5, 7, false),
        (5, 5, true),
        (5, 4, true),
        (0, leap + 1, true),
        (last, last + 1, false),
    ] {
        assert_eq!(
            numbered(previous, seq, repair),
            Some(Malformed),
            "{previous} to {seq}"
        );
    }
}

#[test]
fn a_head_must_cite_the_newest_entry() {
    let Account { roster, laptop, .. } = Account::new();
    assert_eq!(
        fault(&roster, &laptop, |head| head.roster_len += 1),
        Some(WithheldEntry)
    );
    assert_eq!(
        fault(&roster, &laptop, |head| head.roster_len -= 1),
        Some(Stale)
    );
    assert_eq!(
        fault(&roster, &laptop, |head| head.roster_tip[0] ^= 1),
        Some(OtherRoster)
    );
}

#[test]
fn a_head_must_be_signed_by_the_member_that_it_names() {
    let it = Account::new();
    assert_eq!(
        fault(&it.roster, &it.stranger(), |_| ()),
        Some(UnknownSigner)
    );
    assert_eq!(
        fault(&it.roster, &it.phone, |head| head.signer = it.laptop.id()),
        Some(BadSignature)
    );
    let removed = amend(
        &it.roster,
        &it.laptop,
        vec![DeviceRemoved(it.phone.id()), new_epoch()],
    )
    .unwrap();
    assert_eq!(fault(&removed, &it.phone, |_| ()), Some(RemovedSigner));
}

#[test]
fn a_device_that_leaves_signs_only_the_head_that_goes_with_its_removal() {
    let Account {
        roster,
        laptop,
        phone,
        ..
    } = Account::new();
    let left = amend(&roster, &phone, vec![DeviceRemoved(phone.id())]).unwrap();
    assert_eq!(fault(&left, &phone, |_| ()), None);
    assert_eq!(
        fault(&left, &phone, |head| (head.previous.seq, head.seq) = (1, 2)),
        Some(RemovedSigner)
    );
    assert_eq!(
        fault(&left, &phone, |head| (head.repair, head.seq) = (true, 9)),
        Some(RemovedSigner)
    );
    let later = amend(&left, &laptop, vec![PasswordChanged([0; 32]), new_epoch()]).unwrap();
    assert_eq!(fault(&later, &phone, |_| ()), Some(RemovedSigner));
}
