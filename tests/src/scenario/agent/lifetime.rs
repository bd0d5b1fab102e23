//! What the agent does by itself.

use super::*;

#[test]
fn it_takes_changes_as_they_arrive_uploads_its_own_and_passes_notices_on() {
    let desk = Desk::unlocked();
    let phone = desk.laptop.pair("<b>phone");
    desk.notifies("The device “&lt;b&gt;phone” was added.");
    let theirs = phone.register("work", &[]).id;
    eventually(|| {
        desk.run(&["list"])
            .stdout
            .contains(&theirs)
            .then_some(())
            .ok_or("not there".into())
    });

    let offline = desk.laptop.register("offline", &["--offline"]);
    phone
        .run(&["rename", &theirs, "a change that wakes it"])
        .json();
    eventually(|| {
        (desk.run(&["status"]).json()["pending"] == 0)
            .then_some(())
            .ok_or("pending".into())
    });
    phone.run(&["sync"]).json();
    assert!(phone.list(&[]).contains(&offline.id));
}

#[test]
fn the_end_of_a_login_does_not_lock_the_vault() {
    let desk = Desk::serving(&["--idle-minutes", "1"], give_a_clock);
    desk.laptop.run(&["unlock"]).json();
    desk.run(&["sync"]).json();

    desk.set_clock("+20m");
    assert_eq!(desk.state(), "open");
    assert_eq!(desk.notifications(), "");
}

#[test]
fn without_a_pin_it_locks_when_idle_and_stays() {
    let desk = Desk::with_clock();
    desk.laptop.run(&["pin", "remove"]).json();
    desk.laptop.run(&["unlock"]).json();

    desk.set_clock("+31m");
    let status = desk.run(&["agent", "status"]).json();
    assert_eq!(status["state"], "locked");
    desk.wait_for_restart(0);
    assert_eq!(desk.run(&["agent", "status"]).json(), status);
    assert_eq!(status["process"], desk.agent.0.id());
}

#[test]
fn it_warns_of_the_time_limit_only_while_it_is_in_use() {
    let desk = Desk::resting();
    desk.set_clock(&format!("+{}m", 14 * 24 * 60 - 9));
    assert_eq!(desk.state(), "resting");
    assert_eq!(desk.notifications(), "");

    desk.wake(PIN).json();
    desk.notifies("locks within 10 minutes");
    desk.set_clock("+15d");
    assert_eq!(desk.state(), "locked");
}

#[test]
fn told_to_stay_it_outlasts_the_lock_command() {
    let mut desk = Desk::unlocked();
    assert_eq!(desk.run(&["agent", "serve", "--stay"]).exit, Some(0));
    assert!(desk.is_unlocked(), "the running agent stays instead");

    for _ in 0..2 {
        desk.run(&["lock"]).json();
        let status = desk.run(&["agent", "status"]).json();
        assert_eq!(status["state"], "locked");
        assert_eq!(status["process"], desk.agent.0.id());
    }
    assert!(desk.agent.0.try_wait().unwrap().is_none());
}

#[test]
fn it_exits_when_its_home_is_deleted_or_moved() {
    let delete = |home: &str| fs::remove_dir_all(home);
    let rename = |home: &str| fs::rename(home, format!("{home}.old"));
    for remove in [delete, rename] {
        let mut desk = Desk::serving(&[], |_, serve| {
            serve.arg("--stay");
        });
        assert_eq!(desk.state(), "locked");
        remove(&desk.laptop.folder).unwrap();

        let ended = eventually(|| desk.agent.0.try_wait().unwrap().ok_or("running".into()));
        assert!(ended.success());
    }
}

#[test]
fn it_leaves_no_core_dump() {
    let desk = Desk::unlocked();
    let limits = fs::read_to_string(format!("/proc/{}/limits", desk.agent.0.id())).unwrap();
    let core = limits
        .lines()
        .find_map(|line| line.strip_prefix("Max core file size"))
        .unwrap();
    assert_eq!(
        core.split_whitespace().collect::<Vec<_>>(),
        ["0", "0", "bytes"]
    );
}
