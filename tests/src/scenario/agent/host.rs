//! The native host, started as a browser starts it, where it has no window to ask in.

use super::*;
use serde_json::json;
use std::io::{Read, Write};
use std::process::{Command, Stdio};

/// Installs for a user whose folders are in the scratch one, and returns the launcher that Firefox is told of.
fn install(scratch: &Scratch, home: &str) -> String {
    let ran = program("passloom")
        .args(["--home", home, "--json", "browser", "install"])
        .env("HOME", scratch.path("user"))
        .output();
    let folders = Ran::from(ran.unwrap()).json();
    let read = |path: String| serde_json::from_slice::<Value>(&fs::read(path).unwrap()).unwrap();
    let extension = read(format!("{}/manifest.json", folders["firefox"].as_str().unwrap()));
    let manifest = read(scratch.path("user/.mozilla/native-messaging-hosts/passloom.host.json"));
    assert_eq!(manifest["allowed_extensions"], json!([extension["browser_specific_settings"]["gecko"]["id"]]));
    manifest["path"].as_str().unwrap().into()
}

fn ask(launcher: &str, password_file: &str, message: &[u8]) -> Value {
    let mut command = Command::new(launcher);
    command.args(["--yes", "extension@passloom"]).env_clear().env("PASSLOOM_PASSWORD_FILE", password_file);
    let mut host = Process(command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap());
    drop(host.0.stdin.as_ref().unwrap().write_all(&[&(message.len() as u32).to_ne_bytes(), message].concat()));
    let mut reply = Vec::new();
    host.0.stdout.as_mut().unwrap().read_to_end(&mut reply).unwrap();
    assert_eq!(reply[..4], (reply.len() as u32 - 4).to_ne_bytes());
    serde_json::from_slice(&reply[4..]).unwrap()
}

#[test]
fn it_answers_the_same_locked_and_unlocked_and_never_signs_without_a_window() {
    let desk = Desk::new(&[]);
    let launcher = install(&desk.scratch, &desk.laptop.folder);
    let message = |kind, options| {
        json!({"kind": kind, "origin": "https://shop.example.com", "options": options, "yes": true}).to_string()
    };
    for hidden in [false, true] {
        for (message, reply) in [
            (message("get", json!({"challenge": "AQID"})), json!({"useBrowser": "once"})),
            (message("get", json!({"challenge": "AQID", "rpId": "com"})), json!({"error": "SecurityError"})),
            (message("create", json!({})), json!({"error": "TypeError"})),
            (message("export", json!({})), json!({"error": "TypeError"})),
            (message("get", json!({"challenge": "A".repeat(3 << 20)})), json!({"error": "TypeError"})),
            (
                message("unknownCredential", json!({"rpId": "shop.example.com", "credentialId": desk.passkey})),
                json!({"done": true}),
            ),
        ] {
            assert_eq!(ask(&launcher, &desk.laptop.password_file, message.as_bytes()), reply, "{message:.200}");
        }
        assert_eq!(desk.laptop.run(&["list"]).json()[0]["hidden"], hidden);
        desk.laptop.run(&["unlock"]).json();
    }
}

#[test]
fn before_there_is_an_account_the_browser_keeps_its_requests() {
    let scratch = Scratch::new();
    let launcher = install(&scratch, &scratch.path("it's a $home"));
    let message = json!({"kind": "get", "origin": "https://shop.example.com", "options": {"challenge": "AQID"}});
    assert_eq!(ask(&launcher, "unused", message.to_string().as_bytes()), json!({"useBrowser": "once"}));
}
