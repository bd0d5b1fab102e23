//! Answers that are endless, oversized, malformed or damaged.

use super::*;
use ServerFault::{EndlessAnswer, MalformedAnswer, OversizedAnswer};
use passloom_core::protocol::calls::FetchRoster;
use passloom_core::protocol::{Event, EventKind, Item, limits};

#[test]
fn pages_that_bring_next_to_nothing_are_not_followed() {
    let story = Story::with_news();
    story.catches(EndlessAnswer, |page| page.end = None);
    story
        .phone
        .wire
        .intercept(|exchange| match exchange.path.as_str() {
            Pull::PATH => Ok((403, encode(&Refusal::Removed))),
            FetchRoster::PATH => Ok((200, encode(&(Vec::<ReceiptedEntry>::new(), true)))),
            _ => exchange.forward(),
        });
    story.caught(EndlessAnswer);
}

#[test]
fn full_pages_are_followed_only_as_far_as_the_largest_vault() {
    let story = Story::new();
    let per_page = (limits::PAGE_BYTES / limits::ITEM_BYTES) as u64;
    answer::<Pull>(
        &story.phone,
        move |Pull {
                  items_after: (after, _),
                  ..
              }| {
            assert!(
                after as usize * limits::ITEM_BYTES < 2 * limits::PULL_BYTES,
                "the device does not give up"
            );
            let item = |commit| Item {
                commit,
                id: [1; 16],
                epoch: 1,
                ciphertext: vec![0; limits::ITEM_BYTES],
            };
            let items = (after + 1..=after + per_page).map(item).collect();
            Ok(Page {
                entries: Vec::new(),
                heads: Vec::new(),
                items,
                end: None,
            })
        },
    );
    story.caught(EndlessAnswer);
}

#[test]
fn each_part_of_an_answer_is_held_to_its_limit() {
    type Lie = Box<dyn Fn(&mut Page) + Send + Sync>;
    fn event(subject: &str) -> (u64, Event) {
        (
            1,
            Event {
                time: 0,
                kind: EventKind::LOCKED_OUT,
                subject: subject.into(),
            },
        )
    }
    let story = Story::with_news();
    story.laptop.pair("tablet");
    let device = Forger::with_keys_of(&story.laptop).id();
    let lies: [Lie; 7] = [
        Box::new(|page| page.heads[0].bytes = vec![0; limits::MESSAGE_BYTES]),
        Box::new(|page| page.items[0].ciphertext = vec![0; limits::SEALED_ITEM_BYTES + 1]),
        Box::new(|page| page.entries[0].receipt = vec![0; limits::RECEIPT_BYTES + 1]),
        Box::new(|page| {
            page.end.as_mut().unwrap().events = vec![event(""); limits::EVENTS_PER_PULL + 1]
        }),
        Box::new(|page| {
            page.end.as_mut().unwrap().events = vec![event(&"a".repeat(limits::TEXT_CHARS + 1))]
        }),
        Box::new(|page| page.end.as_mut().unwrap().events = vec![event("two\nlines")]),
        Box::new(move |page| {
            page.end.as_mut().unwrap().positions = vec![(device, 1); limits::DEVICES + 1]
        }),
    ];
    for lie in lies {
        story.phone.wire.rewrite::<Pull>(lie);
        story.refuses(OversizedAnswer);
    }
    story.converges();
}

/// From now on the bytes of each page pass through `damage`.
fn damage_pages(device: &Device, damage: impl Fn(&mut Vec<u8>) + Send + Sync + 'static) {
    device.wire.intercept(move |exchange| {
        let (status, mut body) = exchange.forward()?;
        if exchange.is::<Pull>() {
            damage(&mut body);
        }
        Ok((status, body))
    });
}

#[test]
fn an_answer_that_cannot_be_decoded_is_malformed() {
    let story = Story::with_news();
    let damages: [fn(&mut Vec<u8>); 5] = [
        Vec::clear,
        |body| body.truncate(body.len() - 1),
        |body| body.push(0),
        |body| body[..4].fill(0xff),
        |body| *body = b"<html>Welcome to the hotel's network</html>".into(),
    ];
    for damage in damages {
        damage_pages(&story.phone, damage);
        story.refuses(MalformedAnswer);
    }
    story.converges();
}

#[test]
fn a_flipped_bit_in_a_pull_leaves_the_passkeys_as_they_were_or_as_they_should_be() {
    let story = Story::new();
    let mut random = fastrand::Rng::with_seed(3);
    let mut refused = 0;
    let mut taken = 0;
    for round in 0..24 {
        story
            .laptop
            .rename(&story.shared[round % 2].id, &format!("round {round}"))
            .unwrap();
        match round % 8 {
            0 => drop(story.laptop.remove(&story.laptop.pair("tablet")).unwrap()),
            4 => drop(story.site.register(&story.laptop)),
            _ => {}
        }
        let before = held(&story.phone);
        let truth = held(&story.laptop);
        for _ in 0..12 {
            let place = random.f64();
            damage_pages(&story.phone, move |body| {
                let bit = (place * 8.0 * body.len() as f64) as usize;
                body[bit / 8] ^= 1 << (bit % 8);
            });
            let outcome = story.phone.sync();
            assert_eq!(
                &held(&story.phone),
                if outcome.is_ok() { &truth } else { &before },
                "round {round}, at {place}"
            );
            match outcome {
                Err(Error::ServerMisbehaved(_) | Error::UpdateRequired) => refused += 1,
                Err(other) => panic!("round {round}, at {place}: {other:?}"),
                Ok(_) => {
                    taken += 1;
                    break;
                }
            }
        }
        story.converges();
    }
    // Positions, events and receipts are the server's own word, so some flips go unnoticed.
    assert!(
        refused > 50 && taken > 0,
        "{refused} refused, {taken} taken"
    );
}
