//! The kit and one more factor bring an account back, once.

mod factors;
mod interrupted;
mod kit;
mod password_change;

use crate::world::*;
use passloom_core::{
    Client, Error, Kit, KitError, KitReplacement, PasskeyKind, Refusal, SecondFactor,
};

/// Recovers with a factor other than the password, and opens the home again with the new one.
fn reset_password(device: &mut Device, kit: &Kit, factor: SecondFactor) -> Result<(), Error> {
    device.restart();
    let mut recovery = device.begin_recovery(kit, factor)?;
    device.finish_recovery(&mut recovery)?;
    device.person.knows(NEW_PASSWORD);
    device.restart();
    Ok(())
}

fn unlock(device: &Device, typed: &str) -> Result<(), Error> {
    Client::unlock(&device.home, device.host(), &password(typed)).map(drop)
}

fn times_in_history(device: &Client, kind: &str) -> usize {
    device
        .history()
        .unwrap()
        .iter()
        .filter(|notice| notice.kind == kind)
        .count()
}

#[test]
fn the_kit_and_the_password_bring_everything_back() {
    let laptop = World::new().sign_up("laptop");
    let site = Site::new();
    let first_epoch = site.register(&laptop);
    laptop.remove(&laptop.pair("phone")).unwrap();
    let second_epoch = site.register(&laptop);

    let mut spare = laptop.world.blank("spare");
    spare.recover(&laptop.kit()).unwrap();
    spare.restart();
    assert!(
        site.sees_backed_up(&spare, &first_epoch) && site.sees_backed_up(&spare, &second_epoch)
    );
    laptop.sync().unwrap();
    assert_eq!(laptop.fingerprint(), spare.fingerprint());
    assert!(!spare.info(&second_epoch.id).unwrap().exposed);
}

#[test]
fn a_used_kit_does_not_pass_for_a_new_recovery_on_the_same_device() {
    let laptop = World::new().sign_up("laptop");
    let mut spare = laptop.world.blank("spare");
    spare.recover(&laptop.kit()).unwrap();

    assert_eq!(
        spare.recover(&laptop.kit()),
        Err(Refusal::KitReplaced.into())
    );
    assert_eq!(spare.check_kit(&spare.kit()), Ok(()));
}

#[test]
fn a_recovery_to_a_file_can_be_repeated_with_that_file_alone() {
    let laptop = World::new().sign_up("laptop");
    let spare = laptop.world.blank("spare");
    let recover_to = |kit_file: &std::path::Path| {
        spare
            .begin_recovery(&laptop.kit(), SecondFactor::Password(&password(PASSWORD)))?
            .finish_to_file("spare", &[], kit_file)
            .map(drop)
    };

    let kit_file = laptop.world.path("kit");
    assert_eq!(recover_to(&kit_file), Ok(()));
    assert_eq!(recover_to(&kit_file), Ok(()));
    assert_eq!(
        recover_to(&laptop.world.path("elsewhere")),
        Err(Refusal::KitReplaced.into())
    );
}

#[test]
fn each_use_replaces_the_kit() {
    let laptop = World::new().sign_up("laptop");
    let mut spare = laptop.world.blank("spare");
    let mut next = laptop.world.blank("next");
    spare.recover(&laptop.kit()).unwrap();
    assert_eq!(
        next.recover(&laptop.kit()),
        Err(Refusal::KitReplaced.into())
    );
    assert_eq!(
        spare.check_kit(&laptop.kit()),
        Err(Refusal::KitReplaced.into())
    );
    next.recover(&spare.kit()).unwrap();
    assert_eq!(next.check_kit(&next.kit()), Ok(()));
}

#[test]
fn of_two_recoveries_with_one_kit_only_the_first_goes_through() {
    let laptop = World::new().sign_up("laptop");
    let mut slow = laptop.world.blank("slow");
    let mut quick = laptop.world.blank("quick");
    let mut recovery = slow
        .begin_recovery(&laptop.kit(), SecondFactor::Password(&password(PASSWORD)))
        .unwrap();
    quick.recover(&laptop.kit()).unwrap();
    assert_eq!(
        slow.finish_recovery(&mut recovery),
        Err(Refusal::KitReplaced.into())
    );
    slow.recover(&quick.kit()).unwrap();
    assert_eq!(slow.devices().unwrap().len(), 3);
}

#[test]
fn lost_devices_are_removed_in_the_same_step() {
    let laptop = World::new().sign_up("laptop");
    let site = Site::new();
    let phone = laptop.pair("phone");
    let passkey = site.register(&laptop);
    let spare = laptop.world.blank("spare");
    let mut recovery = spare
        .begin_recovery(&laptop.kit(), SecondFactor::Password(&password(PASSWORD)))
        .unwrap();
    let entries = || spare.world.server().disk().count("entries");
    let lost = recovery.other_devices();
    let before = entries();
    recovery.finish("spare", &lost, spare.save_kit()).unwrap();

    assert_eq!((entries(), spare.devices().unwrap().len()), (before + 1, 1));
    for lost in [&laptop, &phone] {
        assert_eq!(
            lost.sync(),
            Err(Error::Removed {
                time: spare.world.clock.time()
            })
        );
    }
    assert!(spare.info(&passkey.id).unwrap().exposed);
    assert!(!spare.info(&site.register(&spare).id).unwrap().exposed);
}

#[test]
fn a_device_added_while_the_lost_ones_are_chosen_is_shown_before_anything_changes() {
    let laptop = World::new().sign_up("laptop");
    let spare = laptop.world.blank("spare");
    let mut recovery = spare
        .begin_recovery(&laptop.kit(), SecondFactor::Password(&password(PASSWORD)))
        .unwrap();
    let lost = recovery.other_devices();
    laptop.pair("stranger");
    assert_eq!(
        recovery.finish("spare", &lost, spare.save_kit()).err(),
        Some(Error::RosterChanged)
    );

    let saved_first = spare.kit();
    let lost = recovery.other_devices();
    assert_eq!(lost.len(), 2);
    recovery.finish("spare", &lost, spare.save_kit()).unwrap();
    assert_eq!(
        (
            spare.devices().unwrap().len(),
            spare.check_kit(&saved_first)
        ),
        (1, Ok(()))
    );
}

#[test]
fn a_member_with_a_forgotten_password_keeps_its_place_and_what_only_it_had() {
    let mut laptop = World::new().sign_up("laptop");
    let site = Site::new();
    let phone = laptop.pair("phone");
    let kit = laptop.kit();
    let id = laptop.id();
    let new_password = &password(NEW_PASSWORD);
    laptop.wire.cut();
    let pending = site.register(&laptop);
    let bound = site
        .register_user(&laptop, 9, PasskeyKind::DeviceBound)
        .unwrap();
    laptop.wire.mend();
    laptop.restart();
    (0..10).for_each(|_| drop(unlock(&laptop, "a guess")));
    assert_eq!(
        unlock(&laptop, PASSWORD),
        Err(Error::LockedOut { wait_seconds: 300 })
    );

    reset_password(&mut laptop, &kit, SecondFactor::ThisDevice { new_password }).unwrap();
    assert_eq!(
        unlock(&laptop, PASSWORD),
        Err(Error::WrongPassword {
            tries_before_wait: 9
        })
    );
    assert_eq!(laptop.id(), id);
    assert!(site.sees_backed_up(&laptop, &pending) && !site.sees_backed_up(&laptop, &bound));
    assert_eq!(phone.sync(), Err(Error::PasswordChanged));
}

#[test]
fn a_store_locked_to_an_older_kit_opens_with_the_newest() {
    let laptop = World::new().sign_up("laptop");
    let site = Site::new();
    let mut phone = laptop.pair("phone");
    let mut spare = laptop.world.blank("spare");
    let bound = site
        .register_user(&phone, 1, PasskeyKind::DeviceBound)
        .unwrap();
    laptop
        .replace_kit(&password(PASSWORD), Some(&laptop.kit()), laptop.save_kit())
        .unwrap();
    spare.recover(&laptop.kit()).unwrap();

    let new_password = &password(NEW_PASSWORD);
    reset_password(
        &mut phone,
        &spare.kit(),
        SecondFactor::ThisDevice { new_password },
    )
    .unwrap();
    site.sign_in(&phone, &bound).unwrap();
}
