//! Retired is not stolen: taking marks off, putting them back, and replacing a passkey.

use crate::world::{DAY, Device, HOUR, NEW_PASSWORD, PASSWORD, Registered, Site, World, password};
use passloom_core::protocol::calls::Pull;
use passloom_core::{Error, PasskeyKind, PasskeyState};

/// An account with one passkey, whose first device has been removed.
struct AfterRemoval {
    old: Device,
    laptop: Device,
    site: Site,
    passkey: Registered,
}

impl AfterRemoval {
    fn new() -> Self {
        let old = World::new().sign_up("old laptop");
        let site = Site::new();
        let passkey = site.register(&old);
        let laptop = old.pair("laptop");
        laptop.remove(&old).unwrap();
        Self {
            old,
            laptop,
            site,
            passkey,
        }
    }

    fn create(&self, user: u64) -> Result<Registered, Error> {
        self.site
            .register_through(user, &[&self.passkey], |origin, options| {
                self.laptop
                    .create_passkey(origin, options, PasskeyKind::Synced)
            })
    }
}

fn retire(member: &Device, removed: &Device, is_retired: bool) {
    let uploaded = member.set_retired(&removed.id(), is_retired, &password(PASSWORD));
    assert_eq!(uploaded, Ok(None));
}

fn exposed(device: &Device) -> usize {
    device.sync().unwrap();
    device.review().unwrap().exposed.len()
}

#[test]
fn a_retirement_clears_the_marks_on_every_device_and_any_member_can_take_it_back() {
    let AfterRemoval { old, laptop, .. } = AfterRemoval::new();
    assert_eq!(exposed(&laptop), 1);

    retire(&laptop, &old, true);
    let phone = laptop.pair("phone");
    assert_eq!([exposed(&laptop), exposed(&phone)], [0, 0]);
    assert!(!phone.removed_devices().unwrap()[0].counts_as_lost);

    retire(&phone, &old, false);
    assert_eq!([exposed(&laptop), exposed(&phone)], [1, 1]);
    assert!(laptop.removed_devices().unwrap()[0].counts_as_lost);
}

#[test]
fn a_retirement_covers_no_other_removal_earlier_or_later() {
    let AfterRemoval { old, laptop, .. } = AfterRemoval::new();
    let phone = laptop.pair("phone");
    Site::at("bank.example.com").register(&phone);
    laptop.remove(&phone).unwrap();

    retire(&laptop, &old, true);
    assert_eq!(exposed(&laptop), 2);
    retire(&laptop, &phone, true);
    assert_eq!(exposed(&laptop), 0);
    retire(&laptop, &old, false);
    assert_eq!(exposed(&laptop), 1);
}

#[test]
fn two_members_who_speak_of_different_devices_at_once_both_prevail() {
    let AfterRemoval { old, laptop, .. } = AfterRemoval::new();
    let phone = laptop.pair("phone");
    let tablet = laptop.pair("tablet");
    laptop.remove(&tablet).unwrap();
    retire(&laptop, &old, true);
    phone.sync().unwrap();

    phone.wire.lose::<Pull>();
    let upload_error = phone.set_retired(&tablet.id(), true, &password(PASSWORD));
    assert_eq!(upload_error.unwrap().unwrap().code(), "unreachable");
    retire(&laptop, &old, false);
    phone.wire.intercept(|exchange| exchange.forward());

    for device in [&phone, &laptop] {
        device.sync().unwrap();
        let removed = device.removed_devices().unwrap();
        let lost = Vec::from_iter(removed.iter().map(|removed| removed.counts_as_lost));
        assert_eq!(lost, [true, false]);
    }
}

#[test]
fn it_takes_the_password_and_a_removal_and_the_removed_device_cannot_do_it() {
    let AfterRemoval { old, laptop, .. } = AfterRemoval::new();
    let attempt =
        |by: &Device, of: &Device, typed| by.set_retired(&of.id(), true, &password(typed));

    let wrong = attempt(&laptop, &old, NEW_PASSWORD);
    assert_eq!(
        wrong,
        Err(Error::WrongPassword {
            tries_before_wait: 9
        })
    );
    assert_eq!(attempt(&laptop, &laptop, PASSWORD), Err(Error::NotRemoved));
    assert_eq!(attempt(&old, &old, PASSWORD).unwrap_err().code(), "removed");
}

#[test]
fn a_device_that_left_by_itself_is_retired_by_another() {
    let old = World::new().sign_up("old laptop");
    Site::new().register(&old);
    let laptop = old.pair("laptop");
    old.remove(&old).unwrap();

    retire(&laptop, &old, true);
    assert_eq!(exposed(&laptop), 0);
}

#[test]
fn a_retired_devices_deletions_still_destroy_no_key_on_any_device() {
    let world = World::new();
    let old = world.sign_up("old laptop");
    let site = Site::new();
    site.register(&old);
    let deleted = site.register(&old);
    let laptop = old.pair("laptop");
    let phone = old.pair("phone");
    old.delete(&deleted.id).unwrap();

    laptop.remove(&old).unwrap();
    retire(&laptop, &old, true);
    let dismissed = laptop.set_exposure_dismissed(&deleted.id, true);
    assert_eq!(dismissed.unwrap_err(), Error::DeletionInDoubt);

    assert_eq!(exposed(&phone), 0);
    world.clock.advance(31 * DAY);
    for device in [&laptop, &phone] {
        device.sync().unwrap();
        assert!(device.info(&deleted.id).unwrap().deletion_in_doubt);
    }
}

#[test]
fn a_dismissal_keeps_the_key_syncs_can_be_undone_and_ends_at_the_next_loss() {
    let AfterRemoval {
        laptop,
        site,
        passkey,
        ..
    } = AfterRemoval::new();
    let phone = laptop.pair("phone");

    laptop.set_exposure_dismissed(&passkey.id, true).unwrap();
    assert_eq!(exposed(&phone), 0);
    assert!(phone.info(&passkey.id).unwrap().exposure_dismissed);
    assert!(site.sees_backed_up(&phone, &passkey));

    phone.set_exposure_dismissed(&passkey.id, false).unwrap();
    assert_eq!(exposed(&laptop), 1);

    phone.set_exposure_dismissed(&passkey.id, true).unwrap();
    laptop.remove(&phone).unwrap();
    assert_eq!(exposed(&laptop), 1);
}

#[test]
fn a_guided_replacement_passes_the_sites_exclusion_and_clears_the_mark() {
    let account = AfterRemoval::new();
    let AfterRemoval {
        laptop,
        site,
        passkey,
        ..
    } = &account;
    assert_eq!(account.create(0).unwrap_err().code(), "InvalidStateError");

    laptop.begin_replacement(&passkey.id).unwrap();
    assert_eq!(exposed(laptop), 1);
    assert_eq!(account.create(7).unwrap_err().code(), "InvalidStateError");

    account.create(0).unwrap();
    assert_eq!(exposed(&laptop.pair("phone")), 0);
    assert_eq!(
        laptop.info(&passkey.id).unwrap().state,
        PasskeyState::Replaced
    );
    site.sign_in(laptop, passkey).unwrap();
}

#[test]
fn a_replacement_that_is_not_made_within_an_hour_lapses() {
    let account = AfterRemoval::new();
    account
        .laptop
        .begin_replacement(&account.passkey.id)
        .unwrap();
    account.laptop.world.clock.advance(HOUR);
    assert_eq!(account.create(0).unwrap_err().code(), "InvalidStateError");
}

#[test]
fn the_page_to_open_is_the_sites_own_choice_if_that_is_a_plain_https_address() {
    let AfterRemoval {
        laptop, passkey, ..
    } = AfterRemoval::new();
    let front_page = "https://shop.example.com/";

    for (document, page) in [
        (
            r#"{"enroll": "https://a.example/new", "manage": "https://a.example/keys"}"#,
            "https://a.example/keys",
        ),
        (
            r#"{"enroll": "https://a.example/new", "manage": "file:///etc/passwd"}"#,
            "https://a.example/new",
        ),
        (
            r#"{"manage": "https://shop.example.com@evil.example/"}"#,
            front_page,
        ),
        (r#"{"manage": "http://shop.example.com/keys"}"#, front_page),
        (r#"{"manage": 7}"#, front_page),
        ("<html>", front_page),
    ] {
        let address = format!("{front_page}.well-known/passkey-endpoints");
        laptop
            .wire
            .documents
            .lock()
            .unwrap()
            .insert(address, document.into());
        assert_eq!(
            laptop.begin_replacement(&passkey.id).unwrap(),
            page,
            "{document}"
        );
    }
}
