//! The agent as a real process, with no display: its socket, the command line, the native host, and
//! the TPM.

mod command_line;
mod host;
mod lifetime;
mod logging;
mod socket;
mod tpm;

use crate::programs::{Home, Process, Ran, Scratch, ServerProcess, eventually, program};
use serde_json::Value;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

const PIN: &str = "493817";
const SIGN_IN: &str = r#"{"challenge": "AAAAAAAAAAAAAAAAAAAAAA"}"#;

/// A device with one passkey and a PIN, whose agent is running and locked.
struct Desk {
    agent: Process,
    scratch: Scratch,
    server: ServerProcess,
    laptop: Home,
    passkey: String,
}

impl Desk {
    fn new(server_options: &[&str]) -> Self {
        let scratch = Scratch::new();
        let server = ServerProcess::start(&scratch, server_options);
        let laptop = Home::new(&scratch, "laptop");
        laptop.sign_up(&server.invite());
        let passkey = laptop.register("ada", &[]).id;
        laptop
            .run(&["pin", "set", "--pin-file", &scratch.file("pin", PIN)])
            .json();

        Self {
            agent: start_agent(&scratch, &laptop, laptop.command(&["agent", "serve"])),
            scratch,
            server,
            laptop,
            passkey,
        }
    }

    fn unlocked() -> Self {
        let desk = Self::new(&[]);
        assert_eq!(desk.laptop.run(&["unlock"]).json()["unlocked"], true);
        desk
    }

    /// With neither a password file nor a terminal.
    fn run(&self, arguments: &[&str]) -> Ran {
        program("passloom")
            .args(["--json", "--home", &self.laptop.folder])
            .args(arguments)
            .output()
            .unwrap()
            .into()
    }

    fn is_unlocked(&self) -> bool {
        self.run(&["agent", "status"]).json()["unlocked"] == Value::Bool(true)
    }

    fn notifies(&self, text: &str) {
        eventually(|| {
            let notified = fs::read_to_string(self.scratch.path("notified")).unwrap();
            notified.contains(text).then_some(()).ok_or(notified)
        });
    }
}

/// Runs `serve` with a stand-in for `notify-send`, and waits until the agent listens.
fn start_agent(scratch: &Scratch, home: &Home, mut serve: Command) -> Process {
    let notified = scratch.file("notified", "");
    let script = format!("#!/bin/sh\necho \"$4\" >>'{notified}'\n");
    let notifier = scratch.file("notify-send", script);
    fs::set_permissions(notifier, fs::Permissions::from_mode(0o700)).unwrap();

    let agent = Process(serve.env("PATH", scratch.path("")).spawn().unwrap());
    let socket = format!("{}/agent.socket", home.folder);
    eventually(|| fs::metadata(&socket).map_err(|error| error.to_string()));
    agent
}
