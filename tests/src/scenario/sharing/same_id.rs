//! A sender chooses the id of what they give, and may choose that of a passkey which the recipient
//! has at another site.

use super::*;
use passloom_core::PasskeyState;

/// Ada holds a passkey with the id of the one on Bob's laptop.
fn with_a_namesake(kind: PasskeyKind) -> (Device, Device, Foreign, Site, Registered) {
    let (ada, bob, _) = neighbours();
    let site = Site::new();
    let mut namesake = Foreign::es256("a gift");
    let own = site.register_user(&bob, 7, kind).unwrap();
    namesake.id = own.id.clone();
    import(&ada, &cxf(&[&namesake]));
    (ada, bob, namesake, site, own)
}

#[test]
fn a_device_that_holds_the_other_passkey_refuses_it() {
    let (ada, bob, namesake, ..) = with_a_namesake(PasskeyKind::Synced);
    assert_eq!(
        share(&ada, &bob, &namesake),
        Err(Error::NotTaken(Reason::Conflict))
    );
}

#[test]
fn where_it_arrives_by_another_device_neither_is_deleted_or_shared_for_the_other() {
    let (ada, bob, namesake, site, own) = with_a_namesake(PasskeyKind::DeviceBound);
    share(&ada, &bob.pair("phone"), &namesake).unwrap();
    bob.sync().unwrap();
    assert_eq!(bob.delete(&own.id).err(), Some(Error::AmbiguousId));
    assert_eq!(
        bob.offer_share(&own.id, &password(PASSWORD)).err(),
        Some(Error::AmbiguousId)
    );

    // What the error advises.
    site.register_user(&bob, 7, PasskeyKind::DeviceBound)
        .unwrap();
    assert_eq!(bob.delete(&own.id).unwrap().before.user_name, "a gift");
    assert_eq!(bob.purge(&own.id).err(), Some(Error::AmbiguousId));
    bob.world.clock.advance(30 * DAY);
    bob.sync().unwrap();
    assert_eq!(
        Vec::from_iter(bob.passkeys().unwrap().trash.iter().map(|left| left.state)),
        [PasskeyState::Replaced]
    );
    site.sign_in(&bob, &own).unwrap();
}
