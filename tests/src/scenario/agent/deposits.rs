//! The agent delivers deposits without being unlocked.

use super::*;

#[track_caller]
fn wait_for_arrival(phone: &Home, passkey: &str) {
    eventually(|| {
        phone.run(&["sync"]).json();
        let held = phone.list(&[]);
        let has_arrived = held.iter().any(|id| id == passkey);
        has_arrived.then_some(()).ok_or(format!("{held:?}"))
    });
}

#[test]
fn a_locked_agent_delivers_each_deposit_that_another_process_leaves() {
    let desk = Desk::new(&[]);
    let phone = desk.laptop.pair("phone");

    // The first makes the folder, and the second only a file in it.
    for name in ["grace", "edsger"] {
        let passkey = desk.laptop.register(name, &["--offline"]);
        wait_for_arrival(&phone, &passkey.id);
    }
    assert_eq!(desk.state(), "locked");
    assert_eq!(desk.notifications(), "");
}

#[test]
fn it_reminds_the_user_after_an_hour_and_delivers_when_the_server_is_back() {
    let mut desk = Desk::with_clock();
    let phone = desk.laptop.pair("phone");
    desk.server.kill();
    let passkey = desk.laptop.register("grace", &[]);
    eventually(|| {
        let has_tried = desk.log().contains("the deposits were not delivered");
        has_tried.then_some(()).ok_or_else(|| desk.log())
    });
    assert_eq!(desk.notifications(), "");

    desk.set_clock("+61m");
    desk.notifies("A passkey has waited over an hour");

    desk.set_clock("+0");
    desk.server.resume();
    wait_for_arrival(&phone, &passkey.id);
    assert_eq!(desk.notifications().lines().count(), 1);
}
