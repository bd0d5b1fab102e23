//! Who may create an account, and finishing a sign-up that was cut short.

use crate::world::*;
use passloom_core::protocol::calls::{LoginFinish, SignUpFinish, SignUpStart};
use passloom_core::protocol::{SignUpLink, encode};
use passloom_core::{Error, Refusal};

const NOT_INVITED: Result<(), Error> = Err(Error::Refused(Refusal::InvitationInvalid));

#[test]
fn an_invitation_works_once() {
    let world = World::new();
    let link = world.server().invite();
    let slow = world.blank("slow");
    slow.wire.lose::<SignUpFinish>();
    slow.sign_up(&link, "bea").unwrap_err();
    let held_back = slow.wire.take_sent().pop().unwrap();

    world.blank("laptop").sign_up(&link, "ada").unwrap();
    assert_eq!(world.blank("late").sign_up(&link, "cy"), NOT_INVITED);
    assert_eq!(
        held_back.forward().unwrap().1,
        encode(&Refusal::InvitationInvalid)
    );
    assert_eq!(world.server().service().accounts().unwrap().len(), 1);
}

#[test]
fn an_invitation_lasts_seven_days() {
    let world = World::new();
    let links = [world.server().invite(), world.server().invite()];
    world.clock.advance(7 * DAY - 1);
    world.blank("laptop").sign_up(&links[0], "ada").unwrap();
    world.clock.advance(1);
    assert_eq!(world.blank("late").sign_up(&links[1], "bea"), NOT_INVITED);
}

#[test]
fn only_an_open_server_takes_sign_ups_without_an_invitation() {
    for open in [false, true] {
        let world = World::with_settings(move |options| options.open_signup = open.then_some(true));
        let link = SignUpLink {
            invitation: [0; 16],
            ..SignUpLink::parse(&world.server().invite()).unwrap()
        }
        .expose();
        for _ in 0..2 {
            assert_eq!(
                world.blank("laptop").sign_up(&link, "ada"),
                if open { Ok(()) } else { NOT_INVITED }
            );
        }
    }
}

#[test]
fn a_sign_up_that_is_cut_short_resumes_with_the_kit_that_was_saved() {
    let world = World::new();
    let mishaps = [
        (Wire::lose_replies_to::<SignUpStart> as fn(&Wire), false),
        (Wire::lose::<SignUpFinish>, true),
        (Wire::lose_replies_to::<SignUpFinish>, true),
        (Wire::lose_replies_to::<LoginFinish>, true),
    ];
    for (done, (mishap, kit_was_saved)) in mishaps.into_iter().enumerate() {
        let mut laptop = world.blank("laptop");
        let link = world.server().invite();
        mishap(&laptop.wire);
        assert!(matches!(
            laptop.sign_up(&link, "ada"),
            Err(Error::Unreachable { .. })
        ));
        let saved = kit_was_saved.then(|| laptop.kit());

        laptop.wire.mend();
        laptop.restart();
        laptop.sign_up(&link, "ada").unwrap();
        assert_eq!(
            laptop.check_kit(&saved.unwrap_or_else(|| laptop.kit())),
            Ok(())
        );
        assert_eq!(world.server().service().accounts().unwrap().len(), done + 1);
    }
}

#[test]
fn no_account_is_created_if_its_kit_cannot_be_saved() {
    let world = World::new();
    let laptop = world.blank("laptop");
    let link = world.server().invite();
    let full = || Error::Storage("the disk is full".into());
    assert_eq!(
        (*laptop).sign_up(&link, "ada", "laptop", &password(PASSWORD), |_| Err(full())),
        Err(full())
    );
    assert!(!world.server().service().has_accounts().unwrap());
    laptop.sign_up(&link, "ada").unwrap();
    assert_eq!(
        laptop.sign_up(&world.server().invite(), "bea"),
        Err(Error::AlreadySetUp)
    );
}
