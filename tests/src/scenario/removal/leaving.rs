//! A device that removes itself.

use super::*;
use passloom_core::{Kit, KitError};

#[test]
fn a_device_that_leaves_uploads_first_and_the_next_member_starts_the_epoch() {
    let laptop = World::new().sign_up("laptop");
    let site = Site::new();
    let phone = laptop.pair("phone");
    let theirs = register_offline(&site, &phone);
    phone.remove(&phone).unwrap();
    assert_eq!(commits(&phone), [(false, vec![1]), (true, vec![])]);
    assert_eq!(
        phone.sync(),
        Err(Error::Removed {
            time: phone.world.clock.time()
        })
    );

    // An epoch that is due takes no fresh login.
    laptop.world.clock.advance(10 * MINUTE);
    laptop.wire.take_sent();
    assert!(site.register(&laptop).flags.backup_state);
    assert_eq!(commits(&laptop), [(true, vec![]), (false, vec![2])]);
    assert_eq!(exposed(&laptop), BTreeSet::from([theirs.id]));
}

#[test]
fn nothing_is_uploaded_until_the_epoch_that_is_due_has_started() {
    let laptop = World::new().sign_up("laptop");
    let site = Site::new();
    let phone = laptop.pair("phone");
    phone.remove(&phone).unwrap();
    laptop.wire.lose::<Commit>();
    laptop.wire.take_sent();
    site.register(&laptop);
    assert_eq!(commits(&laptop), [(true, vec![])]);
    assert_eq!(exposed(&laptop), BTreeSet::new());
}

#[test]
fn the_last_device_leaves_only_with_the_kit_which_then_brings_everything_back() {
    let laptop = World::new().sign_up("laptop");
    let site = Site::new();
    let passkey = site.register(&laptop);
    let plan = laptop.plan_removal(&laptop.id()).unwrap();
    assert!(plan.needs_kit);
    let leave = |kit: Option<&Kit>| (*laptop).remove(&plan, &[], &password(PASSWORD), kit);
    assert_eq!(leave(None), Err(Error::KitNeeded));
    assert_eq!(
        leave(Some(&laptop.world.sign_up("another's").kit())),
        Err(KitError::OtherAccount.into())
    );
    leave(Some(&laptop.kit())).unwrap();
    assert_eq!(laptop.devices().unwrap(), []);

    let mut spare = laptop.world.blank("spare");
    spare.recover(&laptop.kit()).unwrap();
    assert!(site.sees_backed_up(&spare, &passkey));
    site.register(&spare);
    assert_eq!(exposed(&spare), BTreeSet::from([passkey.id]));
}

#[test]
fn of_two_devices_that_leave_at_once_the_second_needs_the_kit() {
    let laptop = World::new().sign_up("laptop");
    let phone = laptop.pair("phone");
    let plan = laptop.plan_removal(&laptop.id()).unwrap();
    phone.remove(&phone).unwrap();
    assert_eq!(
        (*laptop).remove(&plan, &[], &password(PASSWORD), None),
        Err(Error::KitNeeded)
    );
}
