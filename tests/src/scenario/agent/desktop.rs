//! The agent on a desktop: a private D-Bus, with a stand-in for fprintd.

use super::socket::{Talk, passkey_that_answered};
use super::*;
use crate::world::{PASSWORD, Person};
use passloom_core::{Client, Host, Password};
use serde_json::json;
use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::sync::Arc;

const BUS_CONFIGURATION: &str = r#"<busconfig>
    <listen>unix:path=SOCKET</listen>
    <policy context="default">
        <allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
    </policy>
</busconfig>"#;

/// A desk whose agent is open and takes fingerprints.
struct Desktop {
    desk: Desk,
    address: String,
    bus: Process,
    _fprintd: Process,
    scratch: Scratch,
}

impl Desktop {
    fn new() -> Self {
        let scratch = Scratch::new();
        let configuration = BUS_CONFIGURATION.replace("SOCKET", &scratch.path("bus"));
        let configuration = scratch.file("bus.conf", configuration);
        let mut daemon = Command::new("dbus-daemon");
        daemon.args([
            "--nofork",
            "--print-address",
            "--config-file",
            &configuration,
        ]);
        let (bus, address) = start_until_first_line(daemon);

        let mut python = Command::new("/usr/bin/python3");
        python
            .args(["-c", include_str!("fprintd.py"), &scratch.path("finger")])
            .env("DBUS_SYSTEM_BUS_ADDRESS", &address);
        let (fprintd, _) = start_until_first_line(python);

        let desk = Desk::serving(&[], |_, serve| {
            serve
                .env("DBUS_SYSTEM_BUS_ADDRESS", &address)
                .env("DBUS_SESSION_BUS_ADDRESS", &address);
        });
        turn_the_fingerprint_on(&desk);
        desk.laptop.run(&["unlock"]).json();
        Self {
            desk,
            address,
            bus,
            _fprintd: fprintd,
            scratch,
        }
    }

    /// The finger stays on the reader until a scan has read it.
    fn touch(&self, result: &str) {
        let next = self.scratch.file("next finger", result);
        fs::rename(next, self.scratch.path("finger")).unwrap();
    }

    fn is_finger_unread(&self) -> bool {
        fs::exists(self.scratch.path("finger")).unwrap()
    }

    fn lock_the_screen(&self) {
        let restarts = self.desk.restarts();
        eventually(|| {
            let sent = Command::new("dbus-send")
                .args(["--session", "--type=signal", "/"])
                .args(["org.freedesktop.ScreenSaver.ActiveChanged", "boolean:true"])
                .env("DBUS_SESSION_BUS_ADDRESS", &self.address)
                .status();
            assert!(sent.unwrap().success());
            let state = self.desk.state();
            (state == "resting").then_some(()).ok_or(state)
        });
        self.desk.wait_for_restart(restarts);
    }
}

fn start_until_first_line(mut command: Command) -> (Process, String) {
    let mut process = Process(command.stdout(Stdio::piped()).spawn().unwrap());
    let mut lines = BufReader::new(process.0.stdout.as_mut().unwrap()).lines();
    let line = lines.next().unwrap().unwrap();
    (process, line)
}

fn turn_the_fingerprint_on(desk: &Desk) {
    let password = Password::new(PASSWORD);
    let host = Host::new(Arc::new(Person::default())).offline();
    let client = Client::unlock(desk.laptop.folder.as_ref(), host, &password).unwrap();

    let mut settings = client.lock_settings().unwrap();
    settings.fingerprint = true;
    client.set_lock_settings(&password, settings).unwrap();
}

#[test]
fn the_screens_lock_ends_a_prompt_and_rests_it_and_the_sessions_end_locks_it() {
    let mut desktop = Desktop::new();
    let (mut talk, _) = Talk::sign_in(&desktop.desk);
    desktop.lock_the_screen();
    assert_eq!(talk.outcome()["Failed"]["code"], "NotAllowedError");

    // The new run of the agent watches the bus too.
    desktop.desk.wake(PIN).json();
    desktop.lock_the_screen();
    desktop.desk.wake(PIN).json();

    desktop.bus.0.kill().unwrap();
    eventually(|| {
        let state = desktop.desk.state();
        (state == "locked").then_some(()).ok_or(state)
    });
}

#[test]
fn a_fingerprint_signs_in_from_rest_but_only_for_a_prompt_that_is_shown() {
    let desktop = Desktop::new();
    let desk = &desktop.desk;
    desktop.lock_the_screen();
    desktop.touch("verify-match");

    let (mut talk, question) = Talk::sign_in(desk);
    assert_eq!(question["takes_fingerprint"], true);
    assert!(talk.type_pin("000000")["Ask"].is_object());
    assert!(desktop.is_finger_unread());

    let reply = talk.say(json!("Shown"));
    assert_eq!(passkey_that_answered(&reply), desk.passkey);
}

#[test]
fn a_fingerprint_picks_no_account_among_several() {
    let desktop = Desktop::new();
    let desk = &desktop.desk;
    desk.laptop.register("grace", &[]);
    desktop.touch("verify-match");

    let (mut talk, _) = Talk::sign_in(desk);
    let question = talk.say(json!("Shown"))["Ask"].take();
    assert_eq!(question["needs"], Value::Null);

    let choices = question["task"]["SignIn"]["choices"].as_array().unwrap();
    let ada = choices.iter().find(|choice| choice["user_name"] == "ada");
    let reply = talk.say(json!({"Approve": {"credential_id": ada.unwrap()["credential_id"]}}));
    assert_eq!(passkey_that_answered(&reply), desk.passkey);
}

#[test]
fn while_two_requests_wait_neither_takes_a_fingerprint() {
    let desktop = Desktop::new();
    let (mut first, _) = Talk::sign_in(&desktop.desk);
    let (mut second, question) = Talk::sign_in(&desktop.desk);
    assert_eq!(question["takes_fingerprint"], false);
    assert_eq!(first.hear()["Changed"]["takes_fingerprint"], false);

    desktop.touch("verify-match");
    first.send(json!("Shown"));
    second.send(json!("Shown"));
    assert!(desktop.desk.is_unlocked() && desktop.is_finger_unread());

    assert_eq!(
        second.say(json!("Decline"))["Failed"]["code"],
        "NotAllowedError"
    );
    assert_eq!(
        passkey_that_answered(&first.outcome()),
        desktop.desk.passkey
    );
}

#[test]
fn after_five_misses_only_the_pin_verifies_the_user() {
    let desktop = Desktop::new();
    let desk = &desktop.desk;
    let (mut talk, _) = Talk::sign_in(desk);
    talk.send(json!("Shown"));
    for _ in 0..5 {
        desktop.touch("verify-no-match");
        eventually(|| {
            (!desktop.is_finger_unread())
                .then_some(())
                .ok_or("unread".into())
        });
    }
    while talk.hear()["Changed"]["takes_fingerprint"]
        .as_bool()
        .unwrap()
    {}

    // A restart does not forgive them.
    desktop.lock_the_screen();
    desktop.touch("verify-match");
    let refusal = Talk::to(desk).say(json!("Scan"))["Failed"]["message"].take();
    assert_eq!(
        refusal,
        "The fingerprint reader is not available. Type your PIN."
    );

    assert_eq!(desk.wake(PIN).json()["fingerprint"], true);
    desktop.lock_the_screen();
    assert_eq!(Talk::to(desk).say(json!("Scan"))["Status"]["state"], "Open");
}
