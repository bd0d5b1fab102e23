//! What the agent asks during a sign-in, as its data changes.

use super::socket::{Talk, passkey_that_answered};
use super::*;
use serde_json::json;

/// A resting agent whose device has no passkey for the shop.
fn desk_without_a_passkey() -> Desk {
    let desk = Desk::resting();
    desk.laptop.run(&["delete", &desk.passkey]).json();
    desk
}

#[test]
fn the_pin_alone_signs_in_with_a_passkey_that_only_the_server_has() {
    let desk = desk_without_a_passkey();
    let theirs = desk.laptop.pair("phone").register("grace", &[]).id;

    let (mut talk, question) = Talk::sign_in(&desk);
    assert_eq!(question["task"], "FindAndSignIn");
    assert_eq!(question["needs"], "Pin");

    // The agent's own background sync may have found it before the request has to wait.
    let mut reply = talk.type_pin(PIN);
    if reply == "Searching" {
        reply = talk.outcome();
    }
    assert_eq!(passkey_that_answered(&reply), theirs);
}

#[test]
fn it_says_that_there_is_no_passkey_only_after_a_sync() {
    let mut desk = desk_without_a_passkey();
    for is_certain in [true, false] {
        let (mut talk, question) = Talk::sign_in(&desk);
        assert_eq!(question["task"], "FindAndSignIn");
        assert_eq!(talk.type_pin(PIN), "Searching");

        let follow_up = talk.outcome()["Ask"].take();
        assert_eq!(follow_up["task"]["NoPasskey"]["is_certain"], is_certain);
        assert_eq!(
            talk.say(json!("Decline"))["Failed"]["code"],
            "NotAllowedError"
        );
        desk.server.kill();
    }
}

#[test]
fn the_wait_for_a_silent_server_can_be_cancelled() {
    let desk = desk_without_a_passkey();
    desk.server.signal("STOP");

    let (mut talk, _) = Talk::sign_in(&desk);
    assert_eq!(talk.type_pin(PIN), "Searching");
    assert_eq!(
        talk.say(json!("Decline"))["Failed"]["code"],
        "NotAllowedError"
    );
}

#[test]
fn a_follow_up_asks_only_for_the_choice_and_names_a_missing_backup() {
    let mut desk = Desk::resting();
    desk.server.kill();
    let newer = desk.laptop.register("grace", &["--offline"]).id;

    let (mut talk, _) = Talk::sign_in(&desk);
    let follow_up = talk.type_pin(PIN)["Ask"].take();
    assert_eq!(follow_up["needs"], Value::Null);

    let choices = follow_up["task"]["SignIn"]["choices"].as_array().unwrap();
    let choice_of = |name| choices.iter().find(|choice| choice["user_name"] == name);
    assert_eq!(choice_of("ada").unwrap()["lacks_backup"], false);
    let chosen = choice_of("grace").unwrap();
    assert_eq!(chosen["lacks_backup"], true);

    let reply = talk.say(json!({"Approve": {"credential_id": chosen["credential_id"]}}));
    assert_eq!(passkey_that_answered(&reply), newer);
}

#[test]
fn an_open_prompt_follows_what_the_background_sync_brings() {
    let desk = Desk::unlocked();
    let phone = desk.laptop.pair("phone");
    let (mut talk, _) = Talk::sign_in(&desk);
    let theirs = phone.register("grace", &[]).id;

    let changed = talk.hear()["Changed"].take();
    let choices = changed["task"]["SignIn"]["choices"].as_array().unwrap();
    let arrived = choices.iter().find(|choice| choice["user_name"] == "grace");
    let id = &arrived.unwrap()["credential_id"];

    let reply = talk.say(json!({"Approve": {"credential_id": id, "typed": ["Pin", PIN]}}));
    assert_eq!(passkey_that_answered(&reply), theirs);
}
