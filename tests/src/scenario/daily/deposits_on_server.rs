//! Whose deposits the server takes, how many, and for how long it keeps them.

use super::deposits::{Pair, on_server};
use crate::world::*;
use passloom_core::protocol::calls::{DeliverDeposit, DiscardDeposits, ListDeposits};
use passloom_core::protocol::{AccountId, Deposit, Refusal, limits};
use passloom_core::testing::Forger;
use passloom_core::{Deposits, Error};

fn deliver(caller: &Caller, deposit: Deposit) -> Result<(), Refusal> {
    caller.call(&DeliverDeposit { deposit })
}

/// The server cannot tell this from a real one.
fn numbered(signer: &Forger, number: usize, bytes: usize) -> Deposit {
    signer.sign_deposit((number as u128).to_le_bytes(), 1, vec![0; bytes])
}

#[test]
fn only_a_present_members_signature_leaves_a_deposit() {
    let Pair { laptop, phone, .. } = Pair::new();
    let caller = laptop.caller();
    let member = Forger::with_keys_of(&laptop);
    let good = numbered(&member, 0, 40);
    let changed = |change: &dyn Fn(&mut Deposit)| {
        let mut deposit = good.clone();
        change(&mut deposit);
        deposit
    };

    let other_account = laptop.world.sign_up("other");
    let mut outsider = Forger::with_keys_of(&other_account);
    let of_outsider = outsider.account;
    outsider.account = member.account;
    for forged in [
        numbered(&Forger::stranger(member.account), 0, 40),
        numbered(&Forger::stranger(AccountId([7; 16])), 0, 40),
        numbered(&outsider, 0, 40),
        changed(&|it| it.account = of_outsider),
        changed(&|it| it.id[0] ^= 1),
        changed(&|it| it.epoch = 0),
        changed(&|it| it.ciphertext[0] ^= 1),
    ] {
        assert_eq!(deliver(&caller, forged), Err(Refusal::NotRecognised));
    }

    let too_large = numbered(&member, 0, limits::SEALED_ITEM_BYTES + 1);
    assert_eq!(deliver(&caller, too_large), Err(Refusal::TooLarge));
    let ahead = member.sign_deposit([0; 16], 2, Vec::new());
    assert_eq!(deliver(&caller, ahead), Err(Refusal::RosterDiffers));

    phone.remove(&laptop).unwrap();
    assert_eq!(deliver(&caller, good.clone()), Err(Refusal::Removed));
    assert_eq!(on_server(&laptop), 0);
}

#[test]
fn no_deposit_is_taken_while_the_operator_demands_a_new_password() {
    let Pair { laptop, site, .. } = Pair::new();
    laptop.register_offline(&site);
    let disk = laptop.world.server().disk();
    disk.run("UPDATE accounts SET password_change_required = TRUE");
    assert_eq!(
        laptop.deliver(),
        Err(Refusal::PasswordChangeRequired.into())
    );
    assert_eq!(laptop.deposits(), [1, 0, 0]);
}

#[test]
fn a_repeat_changes_nothing_and_after_the_commit_brings_no_purged_passkey_back() {
    let Pair {
        laptop,
        phone,
        site,
    } = Pair::new();
    let passkey = laptop.register_offline(&site);
    laptop.wire.lose_replies_to::<DeliverDeposit>();
    let lost = laptop.deliver().unwrap_err();
    assert_eq!(Deposits::retry_after(&lost).as_secs(), 10);

    laptop.wire.mend();
    let [deposit] = laptop.delivered().try_into().unwrap();
    assert_eq!(on_server(&laptop), 1);

    phone.sync().unwrap();
    phone.delete(&passkey.id).unwrap();
    phone.purge(&passkey.id).unwrap();
    assert_eq!(deliver(&laptop.caller(), deposit), Ok(()));
    assert_eq!(on_server(&laptop), 0);
    assert_eq!(phone.pair("tablet").info(&passkey.id), None);
}

#[test]
fn only_a_later_epoch_replaces_a_deposit_that_waits() {
    let Pair { laptop, phone, .. } = Pair::new();
    laptop.remove(&phone).unwrap();
    let member = laptop.logged_in();
    let signer = Forger::with_keys_of(&laptop);
    let version = |epoch, byte| signer.sign_deposit([1; 16], epoch, vec![byte]);

    for (epoch, byte) in [(1, 0), (2, 1), (2, 2), (1, 3)] {
        deliver(&member, version(epoch, byte)).unwrap();
    }
    assert_eq!(
        member.call(&ListDeposits {}),
        Ok(vec![version(2, 1).name()])
    );
}

/// Gives how many the server took before it ran out of room.
fn fill(device: &Device, bytes: usize) -> usize {
    let caller = device.caller();
    let signer = Forger::with_keys_of(device);
    let mut taken = 0;
    loop {
        match deliver(&caller, numbered(&signer, taken, bytes)) {
            Ok(()) => taken += 1,
            Err(refusal) => {
                assert_eq!(refusal, Refusal::TooManyDeposits);
                return taken;
            }
        }
    }
}

#[test]
fn each_device_and_the_account_are_bounded_in_count_and_in_bytes() {
    for (bytes, expected) in [
        (1, [400, 400, 200]),
        (limits::SEALED_ITEM_BYTES, [15, 15, 1]),
    ] {
        let Pair { laptop, phone, .. } = Pair::new();
        let tablet = laptop.pair("tablet");
        let taken = [&laptop, &phone, &tablet].map(|device| fill(device, bytes));
        assert_eq!(taken, expected);

        // None of them opens, so one sync makes room again.
        phone.sync().unwrap();
        assert_eq!(on_server(&phone), 0);
    }
}

#[test]
fn a_vault_at_its_quota_takes_no_deposit() {
    let Pair { laptop, site, .. } = Pair::new();
    laptop.register_offline(&site);
    let full = format!("UPDATE accounts SET item_bytes = {}", limits::VAULT_BYTES);
    laptop.world.server().disk().run(&full);
    assert_eq!(laptop.deliver(), Err(Refusal::VaultFull.into()));
}

#[test]
fn a_device_has_a_rate_that_repeats_do_not_use_up() {
    let Pair { laptop, .. } = Pair::new();
    let member = laptop.logged_in();
    let signer = Forger::with_keys_of(&laptop);

    for number in 0..limits::DEPOSITS_PER_HOUR as usize {
        let deposit = numbered(&signer, number, 1);
        deliver(&member, deposit.clone()).unwrap();
        if number % 200 == 199 {
            deliver(&member, deposit).unwrap();
            let names = member.call(&ListDeposits {}).unwrap();
            member.call(&DiscardDeposits { names }).unwrap();
        }
    }
    let refusal = deliver(&member, numbered(&signer, 0, 1)).unwrap_err();
    assert_eq!(refusal, Refusal::TooFast { wait: 6 });
    assert_eq!(Deposits::retry_after(&Error::from(refusal)).as_secs(), 10);
    laptop.sync().unwrap();
}

#[test]
fn a_deposit_outlasts_years_of_housekeeping_and_a_restore() {
    let Pair {
        laptop,
        phone,
        site,
    } = Pair::new();
    let passkey = laptop.register_offline(&site);
    laptop.deliver().unwrap();

    let server = laptop.world.server();
    laptop.world.clock.advance(3 * 365 * DAY);
    server.service().run_housekeeping().unwrap();
    server.restore(&server.back_up());

    phone.sync().unwrap();
    assert!(site.sees_backed_up(&phone, &passkey));
}

#[test]
fn one_that_is_damaged_in_the_database_is_named_and_loses_no_other() {
    let Pair {
        laptop,
        phone,
        site,
    } = Pair::new();
    laptop.register_offline(&site);
    laptop.register_offline(&site);
    laptop.deliver().unwrap();
    laptop.world.server().disk().flip("signed", "deposits");

    phone.sync().unwrap();
    assert_eq!((phone.live().len(), on_server(&phone)), (1, 0));
    assert_eq!(phone.deposit_notices(), ["deposit_damaged"]);

    laptop.sync().unwrap();
    phone.sync().unwrap();
    assert_eq!(phone.live().len(), 2);
}

#[test]
fn a_managed_device_delivers_only_from_the_policys_networks_and_while_it_has_access() {
    let company = Company::found(World::new(), "[allow]\nnetworks = [\"127.0.0.0/8\"]");
    let desk = company.employee("bo", "desk");
    desk.register_offline(&Site::new());

    desk.wire.come_from("192.0.2.7");
    assert_eq!(desk.deliver(), Err(Refusal::NetworkNotAllowed.into()));
    desk.wire.mend();

    let disk = company.world.server().disk();
    disk.run("UPDATE people SET active = FALSE");
    assert_eq!(desk.deliver(), Err(Refusal::Deactivated.into()));
    disk.run("UPDATE people SET active = TRUE");
    assert_eq!(desk.deliver().unwrap().delivered, 1);

    desk.register_offline(&Site::new());
    company.administrator().block(&desk.id(), false).unwrap();
    assert_eq!(desk.deliver(), Err(Refusal::Blocked.into()));
    assert_eq!(on_server(&desk), 1);
}
