//! Lies about the chain of heads.

use super::*;
use ServerFault::{Forked, RolledBack};
use passloom_core::HeadFault::*;
use passloom_core::protocol::calls::Commit;

#[test]
fn a_rollback_is_caught() {
    let story = Story::new();
    let earlier = Stored::of(&story.laptop);
    story.site.register(&story.phone);
    earlier.show_to(&story.phone);
    story.caught(RolledBack);
}

#[test]
fn old_heads_sent_as_news_are_a_rollback() {
    let story = Story::new();
    let heads = Stored::of(&story.laptop).page.heads;
    story.catches(RolledBack, move |page| page.heads.clone_from(&heads));
}

#[test]
fn a_commit_that_was_acknowledged_and_not_stored_is_caught_by_the_next_sync() {
    let story = Story::new();
    answer::<Commit>(&story.phone, |_| Ok(None));
    let passkey = story.site.register(&story.phone);
    assert!(passkey.flags.backup_state);
    story.phone.wire.mend();
    story.refuses(RolledBack);
    assert!(!story.site.sees_backed_up(&story.phone, &passkey));

    story.phone.repair().unwrap();
    story.converges();
    assert!(story.site.sees_backed_up(&story.laptop, &passkey));
}

#[test]
fn devices_that_are_kept_apart_show_different_fingerprints_and_catch_the_fork_when_they_meet() {
    let story = Story::new();
    let mut made = Vec::new();
    let server = story.laptop.world.server();
    let parting = server.back_up();
    made.push(story.site.register(&story.phone));
    server.restore(&parting);
    made.push(story.site.register(&story.laptop));
    assert_eq!(
        [&story.laptop, &story.phone].map(|it| it.status().unwrap().standing),
        [Standing::Member; 2]
    );
    assert_ne!(story.laptop.fingerprint(), story.phone.fingerprint());

    // Once with the other branch as long as the phone's, and once with it longer.
    story.refuses(Forked);
    made.push(story.site.register(&story.laptop));
    story.refuses(Forked);

    story.phone.repair().unwrap();
    story.converges();
    assert!(
        made.iter()
            .all(|passkey| story.site.sees_backed_up(&story.laptop, passkey))
    );
}

#[test]
fn a_gap_in_the_heads_is_caught() {
    let broken = ServerFault::Head(BrokenLink);
    Story::with_news().catches(broken, |page| drop(page.heads.remove(0)));
    Story::with_news().catches(broken, |page| page.heads.clear());
    Story::with_news().catches(broken, |page| page.heads.reverse());
}

#[test]
fn an_earlier_head_cannot_be_passed_off_as_a_repair() {
    Story::with_news().catches(ServerFault::Head(BrokenLink), |page| {
        page.heads[0].bytes = encode(&Head {
            repair: true,
            ..decode(&page.heads[0].bytes).unwrap()
        });
    });
}

#[test]
fn a_head_that_the_server_signed_is_caught_whoever_it_names() {
    let story = Story::new();
    let laptop = Forger::with_keys_of(&story.laptop);
    let server = Forger::stranger(laptop.account);
    for (named, repair, fault) in [
        (&server, false, UnknownSigner),
        (&laptop, false, BadSignature),
        (&laptop, true, BadSignature),
    ] {
        let mut stored = Stored::of(&story.laptop);
        stored.page.items.pop();
        stored.add_head(&server, |head| {
            (head.signer, head.repair) = (named.id(), repair)
        });
        stored.show_to(&story.phone);
        story.caught(ServerFault::Head(fault));
    }
}

#[test]
fn a_server_that_always_says_the_head_has_moved_is_given_up_on() {
    let story = Story::new();
    story.phone.wire.cut();
    story.site.register(&story.phone);
    answer::<Commit>(&story.phone, |_| Err(Refusal::HeadMoved));
    story.stops(Refusal::HeadMoved.into(), Standing::Member);
    assert_eq!(story.phone.status().unwrap().pending, 1);
    story.converges();
}
