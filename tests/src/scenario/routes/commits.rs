//! Commits and receipts that the server must not take, from a member that is logged in.

use crate::world::*;
use passloom_core::protocol::calls::{FetchRoster, ReceiptedEntry, RestoreRoster};
use passloom_core::protocol::{Change, Domain, Epoch, limits};
use passloom_core::{CommitFault, HeadFault, Refusal, RosterFault};

fn spoiled(mut draft: Draft, spoil: impl FnOnce(&mut Draft)) -> Draft {
    spoil(&mut draft);
    draft
}

fn new_epoch() -> Vec<Change> {
    vec![Change::EpochStarted(Epoch {
        commitment: [1; 32],
        previous_key: vec![1; 61],
    })]
}

fn additions(member: &Caller, count: usize) -> Draft {
    member.draft().with_entry(
        (0..count)
            .map(|_| Change::DeviceAdded(member.with_new_key().as_new_device()))
            .collect(),
    )
}

#[test]
fn a_faulty_commit_is_refused_with_its_fault_and_stores_nothing() {
    use CommitFault::*;
    let laptop = World::new().sign_up("laptop");
    let phone = laptop.pair("phone").logged_in();
    let member = laptop.logged_in();
    let empty = || member.draft();
    let item = || member.draft().with_item(2, 9);
    let password_change = |record: &[u8], sent: Option<&[u8]>| {
        let change =
            Change::PasswordChanged(Domain::PASSWORD_RECORD.hash(member.account, &[record]));
        spoiled(empty().with_entry(vec![change]), |draft| {
            draft.password_record = sent.map(Vec::from)
        })
    };
    let cases: [(Draft, Refusal); 17] = [
        (phone.draft(), Refusal::Commit(WrongSigner)),
        (
            spoiled(empty().with_entry(new_epoch()), |draft| {
                draft.entry.as_mut().unwrap().header.follows.seq -= 1
            }),
            Refusal::Commit(EntryMisplaced),
        ),
        (
            spoiled(item(), |draft| draft.items[0].commit -= 1),
            Refusal::Commit(ItemMisplaced),
        ),
        (
            spoiled(item(), |draft| draft.items[0].epoch += 1),
            Refusal::Commit(ItemMisplaced),
        ),
        (item().with_item(2, 9), Refusal::Commit(ItemMisplaced)),
        (item().with_item(1, 9), Refusal::Commit(ItemMisplaced)),
        (
            empty().with_item(1, limits::SEALED_ITEM_BYTES + 1),
            Refusal::Commit(ItemTooLarge),
        ),
        (
            spoiled(empty(), |draft| draft.password_record = Some(vec![1])),
            Refusal::Commit(BadRecord),
        ),
        (password_change(b"signed", None), Refusal::Commit(BadRecord)),
        (
            password_change(b"signed", Some(b"other")),
            Refusal::Commit(BadRecord),
        ),
        (
            password_change(b"not OPAQUE's", Some(b"not OPAQUE's")),
            Refusal::Commit(BadRecord),
        ),
        (additions(&member, 1), Refusal::Commit(NotPaired)),
        (
            spoiled(empty(), |draft| draft.head.previous.hash[0] ^= 1),
            Refusal::HeadMoved,
        ),
        (
            spoiled(empty(), |draft| draft.head.seq += 1),
            Refusal::Head(HeadFault::Malformed),
        ),
        (
            spoiled(empty(), |draft| draft.head.roster_len -= 1),
            Refusal::Head(HeadFault::Stale),
        ),
        (
            spoiled(empty(), |draft| {
                draft.head.signer = phone.draft().head.signer
            }),
            Refusal::Head(HeadFault::BadSignature),
        ),
        (
            empty().with_entry(vec![Change::DeviceRemoved(phone.draft().head.signer)]),
            Refusal::Roster(RosterFault::EpochMissing),
        ),
    ];
    let rows = || laptop.world.server().disk().rows_with(&member.account.0);
    let before = rows();
    for (case, (draft, refusal)) in cases.iter().enumerate() {
        assert_eq!(member.commit(draft), Err(*refusal), "case {case}");
    }
    assert_eq!(rows(), before);
    assert_eq!(
        member.commit(&empty().with_item(1, limits::SEALED_ITEM_BYTES)),
        Ok(())
    );
}

#[test]
fn nothing_is_uploaded_after_a_device_has_left_until_an_epoch_starts() {
    let laptop = World::new().sign_up("laptop");
    let phone = laptop.pair("phone");
    let member = laptop.logged_in();
    phone.remove(&phone).unwrap();
    assert_eq!(
        member.commit(&member.draft().with_item(1, 9)),
        Err(Refusal::Commit(CommitFault::EpochDue))
    );

    // Starting that epoch is routine, so it takes no fresh login. Starting one more does.
    laptop.world.clock.advance(5 * MINUTE);
    assert_eq!(
        member.commit(&member.draft().with_entry(new_epoch())),
        Ok(())
    );
    assert_eq!(
        member.commit(&member.draft().with_entry(new_epoch())),
        Err(Refusal::LoginNotFresh)
    );
    assert_eq!(member.commit(&member.draft().with_item(1, 9)), Ok(()));
}

#[test]
fn entries_that_are_handed_back_take_their_own_receipts_and_then_a_repair() {
    let laptop = World::new().sign_up("laptop");
    let server = laptop.world.server();
    let member = laptop.logged_in();
    let backup = server.back_up();
    laptop.pair("phone");
    let genuine = member.call(&FetchRoster { from: 0 }).unwrap().entries;
    server.restore(&backup);

    let restore_roster = |entries| {
        member.call(&RestoreRoster {
            account: member.account,
            entries,
        })
    };
    let entry = genuine[1].entry.clone();
    let mut receipt = genuine[1].receipt.clone();
    let never_accepted = additions(&member, 1).sign().entry.unwrap();
    let borrowed = ReceiptedEntry {
        entry: never_accepted,
        receipt: receipt.clone(),
    };
    *receipt.last_mut().unwrap() ^= 1;
    let forged = [receipt, genuine[0].receipt.clone(), Vec::new()].map(|receipt| ReceiptedEntry {
        entry: entry.clone(),
        receipt,
    });
    for forged in forged.into_iter().chain([borrowed]) {
        assert_eq!(
            restore_roster(vec![genuine[0].clone(), forged]),
            Err(Refusal::BadReceipt)
        );
    }
    assert_eq!(restore_roster(Vec::new()), Err(Refusal::BadReceipt));
    assert_eq!(
        member.call(&FetchRoster { from: 0 }).unwrap().entries.len(),
        1
    );

    assert_eq!(restore_roster(genuine), Ok(()));
    assert_eq!(
        member.commit(&member.draft()),
        Err(Refusal::Commit(CommitFault::RepairDue))
    );
    assert_eq!(
        member.commit(&spoiled(member.draft(), |draft| draft.head.repair = true)),
        Ok(())
    );
}

#[test]
fn the_hundred_and_first_device_is_one_too_many() {
    let member = World::new().sign_up("laptop").logged_in();
    assert_eq!(
        member.commit(&additions(&member, 100)),
        Err(Refusal::Roster(RosterFault::TooManyDevices))
    );
    assert_eq!(
        member.commit(&additions(&member, 99)),
        Err(Refusal::Commit(CommitFault::NotPaired))
    );
}

#[test]
fn a_full_vault_takes_no_more() {
    let laptop = World::new().sign_up("laptop");
    let server = laptop.world.server();
    let member = laptop.logged_in();
    for (id, count, bytes) in [(1, limits::ITEMS - 1, 0), (3, 0, limits::VAULT_BYTES - 9)] {
        server.disk().run(&format!(
            "UPDATE accounts SET item_count = {count}, item_bytes = {bytes}"
        ));
        assert_eq!(member.commit(&member.draft().with_item(id, 9)), Ok(()));
        assert_eq!(
            member.commit(&member.draft().with_item(id + 1, 1)),
            Err(Refusal::VaultFull)
        );
        assert_eq!(
            member.commit(&member.draft().with_item(id, 9)),
            Ok(()),
            "an item can still be replaced"
        );
    }
}
