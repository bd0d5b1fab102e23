//! `settings`, the first PIN, and starting with the desktop.

use crate::programs::{Home, Office, Scratch, ServerProcess, eventually, program};
use serde_json::json;
use std::fs;
use std::process::Command;

const PIN: &str = "493817";

fn with_own_config(scratch: &Scratch, home: &mut Home) {
    home.environment = vec![("HOME", scratch.path("user"))];
}

#[test]
fn times_are_read_as_people_type_them_and_a_bad_one_changes_nothing() {
    let scratch = Scratch::new();
    let (_server, mut laptop) = scratch.account();
    with_own_config(&scratch, &mut laptop);
    assert_eq!(
        laptop.run(&["settings"]).json(),
        json!({
            "rest_after": 30 * 60, "lock_after": 14 * 86_400, "pin": false, "tpm": false,
            "fingerprint": false, "start_with_desktop": false,
        })
    );

    let set = |option, value| laptop.run(&["settings", "set", option, value]);
    assert_eq!(set("--rest-after", "1h30m").json()["rest_after"], 5400);
    assert_eq!(
        set("--lock-after", "2 Weeks").json()["lock_after"],
        1_209_600
    );
    assert_eq!(set("--lock-after", "3d").json()["lock_after"], 259_200);

    for unreadable in [
        "30",
        "soon",
        "1 month",
        "5m ago",
        "99999999999999999999d",
        "",
    ] {
        let message = set("--rest-after", unreadable).fails(2, "usage");
        assert!(message.contains("such as 30m"), "{message}");
    }
    set("--rest-after", "13h").fails(7, "bad_time_limit");
    set("--lock-after", "0s").fails(7, "bad_time_limit");
    laptop.run(&["settings", "set"]).fails(2, "usage");

    let shown = laptop.run_plainly(&["settings"]);
    for expected in ["90 minutes", "3 days", "passloom pin set"] {
        assert!(shown.words().contains(expected), "{shown:?}");
    }
}

#[test]
fn a_fingerprint_needs_a_pin_and_a_reader() {
    let scratch = Scratch::new();
    let (_server, laptop) = scratch.account();
    let turn_on = ["settings", "set", "--fingerprint", "on"];
    let message = laptop.run(&turn_on).fails(7, "pin_needed");
    assert!(message.contains("passloom pin set"));

    let pin_file = scratch.file("pin", PIN);
    laptop.run(&["pin", "set", "--pin-file", &pin_file]).json();
    laptop.run(&turn_on).fails(1, "no_fingerprint_reader");
    assert_eq!(laptop.run(&["settings"]).json()["fingerprint"], false);
}

#[test]
fn a_script_gives_the_first_pin_in_a_file_and_a_weak_one_does_not_undo_the_set_up() {
    let scratch = Scratch::new();
    let server = ServerProcess::start(&scratch, &[]);
    let laptop = Home::new(&scratch, "laptop");
    let link = server.invite();
    let kit = laptop.kit();
    let sign_up = |pin_file: &str| {
        let names = ["--account", "ada", "--device", "laptop"];
        let files = ["--kit", &kit, "--pin-file", pin_file];
        laptop.run(&[&["signup", &link][..], &names, &files].concat())
    };
    sign_up(&scratch.path("missing")).fails(7, "file");
    assert_eq!(sign_up(&scratch.file("pin", PIN)).json()["pin"], true);

    let new_kit = scratch.path("new.kit");
    let files = ["--kit", &kit, "--new-kit", &new_kit];
    let weak = scratch.file("weak", "123456");
    let recover = ["recover", "--device", "spare", "--pin-file", &weak];
    let recovered = Home::new(&scratch, "spare").run(&[&recover[..], &files].concat());
    assert_eq!(recovered.json()["pin"], false);
    assert!(recovered.stderr.contains("but its PIN is not"));
}

#[test]
fn a_managed_vault_cannot_put_its_pin_in_a_tpm() {
    let office = Office::open(&[], "");
    let laptop = office.employee("ada", "laptop");
    let pin_file = office.scratch.file("pin", PIN);
    laptop
        .run(&["pin", "set", "--tpm", "--pin-file", &pin_file])
        .fails(6, "tpm_pin_not_allowed");
}

#[test]
fn installing_in_the_browser_starts_the_agent_with_the_desktop_unless_the_user_said_no() {
    let scratch = Scratch::new();
    let (_server, mut laptop) = scratch.account();
    with_own_config(&scratch, &mut laptop);
    let starts_after = |arguments: &[&str]| {
        laptop.run(arguments).json();
        laptop.run(&["settings"]).json()["start_with_desktop"] == true
    };

    let switch = |to| ["settings", "set", "--start-with-desktop", to];
    assert!(starts_after(&["browser", "install"]));
    assert!(!starts_after(&switch("off")));
    assert!(!starts_after(&["browser", "install"]));
    assert!(starts_after(&switch("on")));
}

#[test]
#[ignore = "needs GLib's gio: tests/run agent"]
fn the_desktop_starts_the_agent_of_a_home_with_an_awkward_path() {
    let scratch = Scratch::new();
    let (_server, mut laptop) = scratch.account();
    with_own_config(&scratch, &mut laptop);
    let awkward = scratch.path("Zo\u{eb}'s \"100%u\" $HOME `a` \\n");
    fs::rename(&laptop.folder, &awkward).unwrap();
    laptop.folder = awkward;
    laptop.run(&["browser", "install"]).json();

    // A stand-in takes the program's place, and writes down the arguments that it gets.
    let mut entries = fs::read_dir(scratch.path("user/.config/autostart")).unwrap();
    let entry = fs::read_to_string(entries.next().unwrap().unwrap().path()).unwrap();
    let passloom = program("passloom").get_program().display().to_string();
    let arguments = scratch.path("arguments");
    let stand_in = scratch.file("stand-in", format!("printf '%s\\n' \"$@\" >{arguments}"));
    let entry = entry.replace(&format!("\"{passloom}\""), &format!("/bin/sh {stand_in}"));

    let mut launch = Command::new("gio");
    launch
        .args(["launch", &scratch.file("entry.desktop", entry)])
        .env("DBUS_SESSION_BUS_ADDRESS", "disabled:");
    assert!(launch.status().unwrap().success());
    let written = eventually(|| {
        let written = fs::read_to_string(&arguments).unwrap_or_default();
        let is_whole = written.ends_with("--stay\n");
        is_whole.then(|| written.clone()).ok_or(written)
    });
    assert_eq!(
        Vec::from_iter(written.lines()),
        ["--home", &laptop.folder, "agent", "serve", "--stay"]
    );
}
