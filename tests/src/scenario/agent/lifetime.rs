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

    desk.laptop.register("offline", &["--offline"]);
    phone
        .run(&["rename", &theirs, "a change that wakes it"])
        .json();
    eventually(|| {
        (desk.run(&["status"]).json()["pending"] == 0)
            .then_some(())
            .ok_or("pending".into())
    });
    assert_eq!(phone.run(&["sync"]).json()["pulled"], 1);
}

#[test]
fn it_warns_and_then_exits_at_the_idle_limit_however_often_it_is_polled() {
    let mut desk = Desk::new(&["--idle-minutes", "1"]);
    desk.laptop.run(&["unlock"]).json();
    desk.notifies("locks within 2 minutes");
    let ended = eventually(|| {
        desk.run(&["sync"]);
        std::thread::sleep(std::time::Duration::from_secs(2));
        desk.agent
            .0
            .try_wait()
            .unwrap()
            .ok_or("still unlocked".into())
    });
    assert!(ended.success() && !desk.is_unlocked());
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
