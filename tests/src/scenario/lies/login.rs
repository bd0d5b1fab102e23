//! Lies at login.

use super::*;
use ServerFault::*;
use passloom_core::protocol::Secret;
use passloom_core::protocol::calls::{FetchRoster, LoginFinish, LoginStart};

#[test]
fn not_a_member_is_not_believed_without_a_removal() {
    let story = Story::new();
    for claim in [
        Refusal::NotRecognised,
        Refusal::Removed,
        Refusal::AccountClosed,
        Refusal::RosterDiffers,
    ] {
        answer::<Pull>(&story.phone, move |_| Err(claim));
        story.caught(MembershipDenied);
    }
    story
        .phone
        .wire
        .intercept(|_| Ok((401, encode(&Refusal::NotRecognised))));
    story.caught(MembershipDenied);
}

#[test]
fn not_a_member_is_not_proved_by_the_roster_of_an_earlier_day() {
    let story = Story::new();
    let first = Stored::of(&story.laptop).page.entries.remove(0);
    story
        .phone
        .wire
        .intercept(move |exchange| match exchange.path.as_str() {
            Pull::PATH => Ok((403, encode(&Refusal::Removed))),
            FetchRoster::PATH => Ok((200, encode(&(vec![&first], false)))),
            _ => exchange.forward(),
        });
    story.caught(RolledBack);
}

#[test]
fn a_changed_password_is_not_believed_without_its_entry() {
    let story = Story::new();
    story.phone.world.clock.advance(DAY);
    answer::<LoginStart>(&story.phone, |_| Err(Refusal::PasswordChanged));
    story.caught(UnprovenPasswordChange);
}

#[test]
fn a_login_that_is_granted_by_a_server_which_does_not_know_the_password_is_not_used() {
    let story = Story::with_news();
    story.phone.world.clock.advance(DAY);
    story
        .phone
        .wire
        .intercept(|exchange| match exchange.path.as_str() {
            LoginStart::PATH => {
                // The answer ends in the MAC by which the server shows that it holds the password's
                // record.
                let (status, mut started) = exchange.forward()?;
                *started.last_mut().unwrap() ^= 1;
                Ok((status, started))
            }
            LoginFinish::PATH => Ok((200, encode(&Secret::random()))),
            _ => exchange.forward(),
        });
    story.phone.wire.take_sent();
    story.refuses(MalformedAnswer);
    let last = story.phone.wire.take_sent().pop().unwrap();
    assert!(
        last.is::<LoginFinish>()
            && decode::<LoginFinish>(&last.request().body)
                .unwrap()
                .ke3
                .is_empty()
    );
    // Past the time for which the server holds the unfinished login against the next.
    story.phone.world.clock.advance(HOUR);
    story.converges();
}
