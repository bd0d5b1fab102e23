//! Joining with a home that has passkeys in it.

use super::{NOW, members, refused};
use crate::world::*;
use passloom_core::{Client, Error, PasskeyKind, Refusal};

/// Pairs `phone` with `laptop`, and checks that only its device-bound passkey stays behind.
fn passkeys_merge(laptop: &Device, phone: &Device, before_joining: impl FnOnce()) {
    let site = Site::new();
    let uploaded = site.register(phone);
    let bound = site
        .register_user(phone, site.new_user(), PasskeyKind::DeviceBound)
        .unwrap();
    before_joining();
    phone.wire.cut();
    let pending = site.register(phone);
    let theirs = site.register(laptop);
    phone.wire.mend();

    laptop.admit(phone).unwrap();
    laptop.sync().unwrap();
    for passkey in [&uploaded, &pending, &theirs] {
        assert!(site.sees_backed_up(laptop, passkey) && site.sees_backed_up(phone, passkey));
    }
    assert_eq!(laptop.live(), [uploaded.id, pending.id, theirs.id].into());
    assert!(!site.sign_in(phone, &bound).unwrap().backup_eligible);
    assert_eq!(phone.fingerprint(), laptop.fingerprint());
}

#[test]
fn a_removed_device_rejoins_with_new_keys_and_its_passkeys() {
    let laptop = World::new().sign_up("laptop");
    let phone = laptop.pair("phone");
    let old = phone.caller();
    passkeys_merge(&laptop, &phone, || drop(laptop.remove(&phone).unwrap()));
    assert_eq!(members(&laptop), ["laptop", "phone"]);
    assert_eq!(old.log_in(PASSWORD).err(), Some(Refusal::Removed));
}

#[test]
fn a_member_that_joins_again_keeps_its_passkeys() {
    let laptop = World::new().sign_up("laptop");
    passkeys_merge(&laptop, &laptop.pair("phone"), || {});
}

#[test]
fn a_device_of_another_account_brings_its_passkeys_and_takes_the_new_password() {
    let world = World::new();
    let laptop = world.sign_up("laptop");
    let phone = world.blank("phone");
    phone.person.knows(NEW_PASSWORD);
    phone
        .sign_up(&world.add_server(|_| {}).invite(), "bea")
        .unwrap();
    passkeys_merge(&laptop, &phone, || {});

    assert_eq!(phone.status().unwrap().account, "ada");
    let unlock = |typed| Client::unlock(&phone.home, phone.host(), &password(typed)).err();
    assert_eq!(
        (unlock(NEW_PASSWORD), unlock(PASSWORD)),
        (
            Some(Error::WrongPassword {
                tries_before_wait: 9
            }),
            None
        )
    );
}

#[test]
fn a_device_stays_in_its_account_until_another_admits_it() {
    let world = World::new();
    let site = Site::new();
    let laptop = world.sign_up("laptop");
    let phone = world.sign_up("phone");
    let offer = laptop.offer().unwrap();
    let account = phone.status().unwrap().account_id;
    let joining = phone.join(&offer.expose_link()).unwrap();
    assert!(site.register(&phone).flags.backup_state);
    offer.decline().unwrap();
    assert_eq!(joining.wait(NOW).err(), refused(Refusal::PairingDeclined));
    assert!(site.register(&phone).flags.backup_state);
    assert_eq!(
        (phone.status().unwrap().account_id, phone.live().len()),
        (account, 2)
    );
}
