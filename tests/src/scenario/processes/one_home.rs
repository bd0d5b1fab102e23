//! Several commands at once on one device.

use crate::programs::{Ran, Scratch};

#[test]
fn commands_that_share_a_home_all_succeed_and_lose_nothing() {
    let (_server, laptop) = Scratch::new().account();
    let phone = laptop.pair("phone");
    let first = laptop.register("first", &[]);
    let mut ids = vec![first.id.clone()];
    for round in ["one", "two"] {
        let devices = [&laptop, &laptop, &laptop, &laptop, &phone];
        let creating = devices.map(|device| device.begin_registering(round, &[]));
        let others = [
            &["sync"][..],
            &["sync", "--repair"],
            &["rename", &first.id, round],
            &["list"],
        ];
        for child in others.map(|command| laptop.spawn(command, "")) {
            Ran::from(child).json();
        }
        ids.extend(creating.map(|(child, registration)| registration.finish(&child.into()).id));
    }
    ids.sort();
    for device in [&laptop, &phone, &laptop] {
        device.run(&["sync"]).json();
    }
    assert_eq!(
        (
            laptop.list(&[]),
            phone.list(&[]),
            phone.list(&["two", "first"])
        ),
        (ids.clone(), ids, vec![first.id])
    );
    laptop.run(&["doctor"]).json();
}
