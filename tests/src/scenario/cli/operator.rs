//! Running the server.

use crate::programs::{Fabric, Home, Ran, Scratch, program};
use std::fs;
use std::os::unix::fs::PermissionsExt;

#[test]
fn a_new_server_prints_the_command_that_creates_the_first_account() {
    let scratch = Scratch::new();
    let mut fabric = Fabric::start(&scratch, &[]);
    fabric.stop();
    let printed = fabric.log();
    let link = printed
        .split_once("passloom signup '")
        .unwrap()
        .1
        .split_once('\'')
        .unwrap()
        .0;
    fabric.resume();
    let laptop = Home::new(&scratch, "laptop");
    laptop.sign_up(link);

    fabric.stop();
    let before = fabric.log().len();
    fabric.resume();
    fabric.stop();
    assert!(!fabric.log()[before..].contains("signup"));
    let mode = |path: &str| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    let secrets = [
        format!("{}/server.secret", fabric.data),
        format!("{}/tls-key.pem", fabric.data),
        laptop.kit(),
    ];
    assert_eq!(
        (mode(&fabric.data), secrets.map(|path| mode(&path))),
        (0o700, [0o600; 3])
    );
}

#[test]
fn a_server_does_not_start_without_the_secret_that_its_database_belongs_to() {
    let (mut fabric, _laptop) = Scratch::new().account();
    fabric.stop();
    fs::remove_file(format!("{}/server.secret", fabric.data)).unwrap();
    let ran = fabric.run(&["--listen", "127.0.0.1:0"]);
    assert!(
        ran.exit == Some(1) && ran.stderr.contains("server.secret is missing"),
        "{ran:?}"
    );
}

#[test]
fn a_flag_beats_a_variable_which_beats_the_settings_file() {
    let scratch = Scratch::new();
    let database = format!("sqlite://{}", scratch.path("fabric.db"));
    let fabric = Fabric::start(&scratch, &["--database", &database]);
    let file = scratch.file(
        "settings.toml",
        format!(
            "\u{feff}data = {:?}\r\ndatabase = {database:?}\r\n",
            fabric.data
        ),
    );
    let invite = |variable: Option<&str>, flags: &[&str]| {
        let mut command = program("passloom-server");
        command
            .args(["invite", "--config", &file])
            .args(flags)
            .envs(variable.map(|data| ("PASSLOOM_DATA", data)));
        Ran::from(command.output().unwrap())
    };
    let elsewhere = scratch.path("elsewhere");
    assert!(
        invite(None, &[])
            .words()
            .starts_with(&format!("https://127.0.0.1:{}/#", fabric.port))
    );
    assert!(
        invite(Some(&elsewhere), &[])
            .stderr
            .contains("has never been served")
    );
    invite(Some(&elsewhere), &["--data", &fabric.data]).words();
}
