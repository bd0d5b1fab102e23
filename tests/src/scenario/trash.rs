//! The trash: a key ends only when the user purges it, or after 30 days in which they could have
//! restored it.

use crate::world::*;
use passloom_core::protocol::system_time;
use passloom_core::{Error, PasskeyKind, PasskeyState, PasskeyState::*};
use std::collections::BTreeSet;

/// Two members, and a passkey for [`USER`] that both have.
struct Household {
    laptop: Device,
    phone: Device,
    site: Site,
    passkey: Registered,
}

const USER: u64 = 100;
const ANY_PASSKEY: &str = r#"{"challenge": "AAAAAAAAAAAAAAAAAAAAAA"}"#;

impl Household {
    fn new() -> Self {
        let laptop = World::new().sign_up("laptop");
        let site = Site::new();
        let passkey = site
            .register_user(&laptop, USER, PasskeyKind::Synced)
            .unwrap();
        Self {
            phone: laptop.pair("phone"),
            laptop,
            site,
            passkey,
        }
    }

    /// Lets time pass and both sync. Returns the passkey's state on the laptop and on the phone.
    fn after(&self, seconds: i64) -> [Option<PasskeyState>; 2] {
        self.laptop.world.clock.advance(seconds);
        for device in [&self.laptop, &self.phone, &self.laptop] {
            device.sync().unwrap();
        }
        [&self.laptop, &self.phone]
            .map(|device| device.info(&self.passkey.id).map(|info| info.state))
    }

    fn delete_and_purge(&self, device: &Device) {
        device.delete(&self.passkey.id).unwrap();
        device.purge(&self.passkey.id).unwrap();
    }

    fn server_has_the_key(&self) -> bool {
        self.laptop
            .pair("newcomer")
            .info(&self.passkey.id)
            .is_some()
    }

    fn works_everywhere(&self) -> bool {
        [&self.laptop, &self.phone]
            .iter()
            .all(|device| self.site.sees_backed_up(device, &self.passkey))
            && self.server_has_the_key()
    }

    fn register_again(&self, device: &Device, kind: PasskeyKind) -> Registered {
        self.site.register_user(device, USER, kind).unwrap()
    }
}

#[test]
fn a_deleted_passkey_answers_no_site_and_can_be_restored_for_30_days() {
    let home = Household::new();
    home.laptop.delete(&home.passkey.id).unwrap();
    let expires = system_time(home.laptop.world.clock.time() + 30 * DAY);
    assert_eq!(
        home.laptop.info(&home.passkey.id).unwrap().expires,
        Some(expires)
    );
    assert_eq!(home.after(30 * DAY - 1), [Some(Trashed); 2]);
    assert_eq!(
        home.site
            .sign_in(&home.phone, &home.passkey)
            .unwrap_err()
            .code(),
        "NotAllowedError"
    );

    home.phone.restore(&home.passkey.id).unwrap();
    assert_eq!(home.after(DAY), [Some(Live); 2]);
    assert!(home.works_everywhere());
}

#[test]
fn after_30_days_the_key_is_gone_from_the_device_and_the_server() {
    let home = Household::new();
    home.laptop.delete(&home.passkey.id).unwrap();
    assert_eq!(home.after(30 * DAY), [None, Some(Purged)]);
    assert_eq!(
        home.laptop.restore(&home.passkey.id).unwrap_err(),
        Error::NoSuchPasskey
    );
    assert!(!home.server_has_the_key());
}

#[test]
fn neither_a_rename_nor_a_second_deletion_changes_the_day_but_a_restore_does() {
    let home = Household::new();
    let id = &home.passkey.id;
    let expiry = || home.laptop.info(&home.passkey.id).unwrap().expires.unwrap();
    home.laptop.delete(id).unwrap();
    let first = expiry();
    home.after(20 * DAY);
    home.laptop.rename(id, "Shop").unwrap();
    home.laptop.delete(id).unwrap();
    assert_eq!(expiry(), first);

    home.laptop.restore(id).unwrap();
    home.laptop.delete(id).unwrap();
    assert_eq!(
        expiry(),
        system_time(home.laptop.world.clock.time() + 30 * DAY)
    );
}

#[test]
fn only_a_passkey_in_the_trash_can_be_purged() {
    let home = Household::new();
    assert_eq!(
        home.laptop.purge(&home.passkey.id).unwrap_err(),
        Error::NotInTrash
    );
    assert!(home.works_everywhere());
}

#[test]
fn a_purge_leaves_a_tombstone_and_its_receiver_keeps_the_key_for_30_days_of_its_own() {
    let home = Household::new();
    home.delete_and_purge(&home.laptop);
    assert_eq!(
        home.laptop.world.server().service().accounts().unwrap()[0].items,
        1
    );
    assert!(!home.server_has_the_key());

    assert_eq!(home.after(100 * DAY), [None, Some(Purged)]);
    assert!(!home.phone.info(&home.passkey.id).unwrap().backup_state);
    assert_eq!(home.after(30 * DAY - 1), [None, Some(Purged)]);
    assert_eq!(home.after(1), [None, None]);
    assert_eq!(home.phone.status().unwrap().pending, 0);
}

#[test]
fn the_receiver_of_a_tombstone_can_restore_the_key_for_everyone() {
    let home = Household::new();
    home.delete_and_purge(&home.laptop);
    home.after(0);
    home.phone.restore(&home.passkey.id).unwrap();
    assert_eq!(home.after(60 * DAY), [Some(Live); 2]);
    assert!(home.works_everywhere());
}

#[test]
fn a_restore_beats_a_purge_whichever_reaches_the_server_first() {
    for purge_is_first in [true, false] {
        let home = Household::new();
        home.laptop.delete(&home.passkey.id).unwrap();
        home.after(0);
        let late = if purge_is_first {
            &home.phone
        } else {
            &home.laptop
        };
        late.wire.cut();
        home.laptop.purge(&home.passkey.id).unwrap();
        home.phone.restore(&home.passkey.id).unwrap();

        late.wire.mend();
        assert_eq!(home.after(0), [Some(Live); 2]);
        assert!(home.works_everywhere());
    }
}

#[test]
fn a_restore_made_offline_beats_the_end_of_the_30_days_elsewhere() {
    let home = Household::new();
    home.laptop.delete(&home.passkey.id).unwrap();
    home.after(0);
    home.phone.wire.cut();
    home.phone.restore(&home.passkey.id).unwrap();
    home.phone.wire.mend();
    assert_eq!(home.after(100 * DAY), [Some(Live); 2]);
    assert!(home.works_everywhere());
}

#[test]
fn a_rename_made_meanwhile_does_not_bring_a_purged_key_back() {
    let home = Household::new();
    home.delete_and_purge(&home.laptop);
    home.phone.rename(&home.passkey.id, "Shop").unwrap();
    assert_eq!(home.after(0), [None, Some(Purged)]);
    assert!(!home.server_has_the_key());
}

#[test]
fn a_replaced_passkey_answers_only_when_it_is_named_and_never_expires() {
    let home = Household::new();
    let newer = home.register_again(&home.laptop, PasskeyKind::Synced);
    home.after(0);
    assert_eq!(home.after(1000 * DAY), [Some(Replaced); 2]);
    assert!(home.works_everywhere());
    assert_eq!(
        home.phone
            .sign_in(&home.site.origin, ANY_PASSKEY, None)
            .unwrap()
            .credential_id,
        newer.id
    );

    home.phone.delete(&newer.id).unwrap();
    assert_eq!(
        home.phone
            .sign_in(&home.site.origin, ANY_PASSKEY, None)
            .err()
            .unwrap()
            .code(),
        "NotAllowedError"
    );
    home.laptop.purge(&home.passkey.id).unwrap();
    assert_eq!(home.after(0), [None, Some(Purged)]);
}

#[test]
fn a_device_bound_passkey_replaces_no_synced_one() {
    let home = Household::new();
    home.register_again(&home.laptop, PasskeyKind::DeviceBound);
    assert_eq!(home.after(0), [Some(Live); 2]);
}

#[test]
fn two_passkeys_made_apart_for_one_user_both_stay_live() {
    let home = Household::new();
    home.phone.wire.cut();
    let made =
        [&home.laptop, &home.phone].map(|device| home.register_again(device, PasskeyKind::Synced));
    home.phone.wire.mend();

    assert_eq!(home.after(0), [Some(Replaced); 2]);
    for device in [&home.laptop, &home.phone] {
        assert_eq!(
            device.live(),
            BTreeSet::from(made.clone().map(|passkey| passkey.id))
        );
        assert!(
            made.iter()
                .all(|passkey| home.site.sees_backed_up(device, passkey))
        );
    }
}
