//! The list of passkeys that deserve attention, and the reminder to look at it.

use super::*;

#[test]
fn a_review_lists_the_exposed_the_old_and_the_never_uploaded() {
    let laptop = World::new().sign_up("laptop");
    let site = Site::new();
    let oldest = site.register(&laptop).id;
    laptop.remove(&laptop.pair("phone")).unwrap();
    let old = site.register(&laptop).id;
    laptop.world.clock.advance(DAY);
    site.register(&laptop);
    laptop.world.clock.advance(2 * 365 * DAY);
    site.register_user(&laptop, site.new_user(), PasskeyKind::DeviceBound)
        .unwrap();
    let never_uploaded = register_offline(&site, &laptop).id;

    let review = laptop.review().unwrap();
    assert_eq!(ids(&review.exposed), BTreeSet::from([oldest.clone()]));
    assert_eq!(ids(&review.old), BTreeSet::from([oldest, old]));
    assert_eq!(ids(&review.not_backed_up), BTreeSet::from([never_uploaded]));
}

#[test]
fn an_exposed_passkey_stays_listed_after_its_replacement_until_it_is_purged() {
    let laptop = World::new().sign_up("laptop");
    let site = Site::new();
    let register = || {
        site.register_user(&laptop, 1, PasskeyKind::Synced)
            .unwrap()
            .id
    };
    let old = register();
    laptop.remove(&laptop.pair("phone")).unwrap();
    register();
    assert_eq!(exposed(&laptop), BTreeSet::from([old.clone()]));
    laptop.purge(&old).unwrap();
    assert_eq!(exposed(&laptop), BTreeSet::new());
}

#[test]
fn a_review_is_due_every_half_year_if_there_is_anything_to_review() {
    let laptop = World::new().sign_up("laptop");
    let site = Site::new();
    let due_after = |days| {
        laptop.world.clock.advance(days * DAY);
        laptop.status().unwrap().review_due
    };
    assert!(!due_after(200));
    site.register(&laptop);
    assert!(due_after(0));
    laptop.review().unwrap();
    assert_eq!([due_after(181), due_after(1)], [false, true]);
}

#[test]
fn a_review_does_not_report_nothing_exposed_when_it_cannot_tell() {
    let mut laptop = World::new().sign_up("laptop");
    let site = Site::new();
    site.register(&laptop);
    laptop.remove(&laptop.pair("phone")).unwrap();
    laptop.restart();
    laptop.disk().flip("sealed", "entries");
    assert_eq!(laptop.review().err(), Some(Error::StoreDamaged));
}
