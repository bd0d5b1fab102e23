//! Retired and lost devices, clearing a mark, and passkeys that are not backed up.

use crate::programs::{Home, Process, Scratch, eventually};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader};

/// Its `exposed` and `exposure_dismissed`, for a home with one passkey.
fn marks(home: &Home) -> Value {
    let passkey = &home.run(&["list"]).json()[0];
    json!([passkey["exposed"], passkey["exposure_dismissed"]])
}

#[test]
fn a_retired_device_marks_nothing_until_a_member_says_that_it_was_lost() {
    let scratch = Scratch::new();
    let (_server, laptop) = scratch.account();
    laptop.register("ada", &[]);
    let phone = laptop.pair("phone");
    let id = laptop.id();

    let message = phone
        .run(&["device", "retired", &id])
        .fails(7, "not_removed");
    assert!(message.contains("passloom device remove"));
    phone
        .run(&["device", "remove", &id, "--retired", "--lost"])
        .fails(2, "usage");

    let removed = phone.run(&["device", "remove", &id, "--retired"]).json();
    assert_eq!(removed["removed"], json!([id]));
    assert_eq!(removed["exposed"], json!([]));
    let former = &phone.run(&["device", "list", "--removed"]).json()[0];
    assert_eq!(former["name"], "laptop");
    assert_eq!(former["counts_as_lost"], false);

    assert_eq!(phone.run(&["device", "lost", &id]).json()["exposed"], 1);
    assert_eq!(marks(&phone), json!([true, false]));
    assert_eq!(phone.run(&["device", "retired", &id]).json()["exposed"], 0);
    phone
        .run(&["device", "lost", "nonsense"])
        .fails(7, "no_such_device");
}

#[test]
fn a_device_that_removes_itself_names_the_command_that_retires_it() {
    let scratch = Scratch::new();
    let (_server, laptop) = scratch.account();
    laptop.register("ada", &[]);
    let phone = laptop.pair("phone");
    let id = laptop.id();

    let left = laptop.run(&["device", "remove", &id, "--retired"]);
    left.json();
    assert!(
        left.stderr
            .contains(&format!("passloom device retired {id}"))
    );

    phone.run(&["sync"]).json();
    assert_eq!(marks(&phone), json!([true, false]));
    phone.run(&["device", "retired", &id]).json();
    assert_eq!(marks(&phone), json!([false, false]));
}

#[test]
fn a_mark_is_dismissed_put_back_and_then_cleared_by_a_replacement() {
    let scratch = Scratch::new();
    let (_server, laptop) = scratch.account();
    let old = laptop.register("ada", &[]).id;
    let phone = laptop.pair("phone");
    let removed = laptop.run(&["device", "remove", &phone.id()]).json();
    assert_eq!(removed["exposed"], json!([old]));

    let review = laptop.run_plainly(&["review"]);
    assert!(review.words().contains("passloom exposure replace ID"));
    assert!(
        laptop
            .run_plainly(&["list"])
            .stderr
            .contains("how to clear")
    );

    let dismissed = laptop.run(&["exposure", "dismiss", &old]).json();
    assert_eq!(dismissed["uploaded"], true);
    assert_eq!(marks(&laptop), json!([false, true]));
    laptop.run(&["exposure", "restore", &old]).json();
    assert_eq!(marks(&laptop), json!([true, false]));
    laptop
        .run(&["exposure", "dismiss", "AAAA"])
        .fails(7, "no_such_passkey");

    // Offline, so that the test asks no real site for its page.
    let begun = laptop.run_plainly(&["--offline", "exposure", "replace", &old]);
    for expected in [
        "https://shop.example.com/",
        "Remove the old passkey at the site",
    ] {
        assert!(begun.words().contains(expected), "{begun:?}");
    }
    let new = laptop.register("ada", &[]).id;
    assert_eq!(laptop.list(&[]), [new]);
    assert_eq!(laptop.list(&["--trash"]), [old]);
    assert_eq!(laptop.run(&["review"]).json()["exposed"], json!([]));
}

#[test]
fn status_says_that_a_passkey_is_not_backed_up_until_it_is() {
    let scratch = Scratch::new();
    let (mut server, laptop) = scratch.account();
    server.stop();
    laptop.register("ada", &[]);

    let status = laptop.run(&["status"]).json();
    assert_eq!(status["not_backed_up"], 1);
    assert_eq!(status["deposits"]["undelivered"], 1);
    let shown = laptop.run_plainly(&["status"]);
    for expected in ["1 passkey is NOT backed up", "passloom sync"] {
        assert!(shown.words().contains(expected), "{shown:?}");
    }

    server.resume();
    laptop.run(&["sync"]).json();
    let status = laptop.run(&["status"]).json();
    assert_eq!(status["not_backed_up"], 0);
    assert_eq!(status["deposits"]["undelivered"], 0);
}

#[test]
fn watching_uploads_what_another_command_made_offline() {
    let scratch = Scratch::new();
    let (_server, laptop) = scratch.account();
    let mut watching = Process(laptop.spawn(&["sync", "--watch"], ""));
    let mut lines = BufReader::new(watching.0.stdout.take().unwrap()).lines();
    lines.next().unwrap().unwrap();

    laptop.register("ada", &["--offline"]);
    eventually(|| {
        let status = laptop.run(&["status"]).json();
        let is_backed_up = status["not_backed_up"] == 0;
        is_backed_up.then_some(()).ok_or(status.to_string())
    });
}
