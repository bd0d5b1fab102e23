//! The server's secret under a key in a PKCS#11 token, played by SoftHSM2.

use crate::programs::{Home, Process, Ran, Scratch, ServerProcess, eventually};
use crate::world::Disk;
use passloom_core::protocol::organisation::pem;
use passloom_core::protocol::{Secret, ServerSecret};
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const MODULE: &str = "/usr/lib/softhsm/libsofthsm2.so";
const PIN: &str = "tulip-4711";

type Environment = Vec<(&'static str, String)>;

/// A SoftHSM2 of its own, with one empty token. Gives the settings that lead the server to it.
fn new_token(scratch: &Scratch, name: &str) -> Environment {
    fs::create_dir(scratch.path(name)).unwrap();
    let settings = scratch.file(
        &format!("{name}.conf"),
        format!("directories.tokendir = {}\n", scratch.path(name)),
    );
    add_token(&settings);
    vec![
        ("SOFTHSM2_CONF", settings),
        ("PASSLOOM_PKCS11_MODULE", MODULE.into()),
        ("PASSLOOM_PKCS11_TOKEN", "fabric".into()),
        (
            "PASSLOOM_PKCS11_PIN_FILE",
            scratch.file("pin", format!("{PIN}\r\n")),
        ),
    ]
}

fn add_token(settings: &str) {
    let mut command = Command::new("softhsm2-util");
    command.args([
        "--init-token",
        "--free",
        "--label",
        "fabric",
        "--so-pin",
        "officer-1",
        "--pin",
        PIN,
    ]);
    Ran::from(
        command
            .env("SOFTHSM2_CONF", settings)
            .output()
            .expect("softhsm2 is installed"),
    )
    .words();
}

/// What the token's own files say of its objects, on one line.
fn dump(folder: &str) -> String {
    let mut command = Command::new("find");
    command.args([
        folder,
        "-name",
        "*.object",
        "-exec",
        "softhsm2-dump-file",
        "{}",
        ";",
    ]);
    let is_name_or_value =
        |word: &&str| word.starts_with("CKA_") || matches!(*word, "TRUE" | "FALSE");
    Vec::from_iter(
        Ran::from(command.output().unwrap())
            .words()
            .split_whitespace()
            .filter(is_name_or_value),
    )
    .join(" ")
}

fn secret_file(server: &ServerProcess) -> PathBuf {
    Path::new(&server.data).join("server.secret")
}

fn disk(server: &ServerProcess) -> Disk {
    Disk::at(Path::new(&server.data).join("fabric.db"))
}

/// Tries every 32 bytes of the data folder that could be random, against a public key that the
/// secret gives.
fn shows_its_secret(server: &ServerProcess) -> bool {
    let folder = disk(server).bytes();
    let key = server.run(&["org", "revocation-key"]);
    let could_be =
        |bytes: &&[u8]| !bytes.is_ascii() && BTreeSet::from_iter(bytes.iter()).len() >= 20;
    BTreeSet::from_iter(folder.windows(32).filter(could_be))
        .into_iter()
        .any(|bytes| {
            let secret = ServerSecret::new(Secret::from(<[u8; 32]>::try_from(bytes).unwrap()));
            pem("PUBLIC KEY", &secret.revocation_key()).trim() == key.words().trim()
        })
}

/// Gives the exit code and the message of a start, or of a command, that must fail.
#[track_caller]
fn refusal(server: &ServerProcess, arguments: &[&str], changes: &[(&str, &str)]) -> (i32, String) {
    let mut command = server.command(arguments);
    let mut process = Process(command.envs(changes.iter().copied()).spawn().unwrap());
    let exit = eventually(|| {
        process
            .0
            .try_wait()
            .unwrap()
            .ok_or_else(|| "it is serving".to_owned())
    });
    let words = std::io::read_to_string(process.0.stderr.take().unwrap()).unwrap();
    assert!(!words.contains(PIN));
    // Lines of the log may come first.
    (
        exit.code().unwrap(),
        words.split_once("Error: ").unwrap().1.trim().into(),
    )
}

const START: &[&str] = &["--listen", "127.0.0.1:0"];
const WRONG_PIN: &str = "The token refused the PIN. Check --pkcs11-pin-file before you try again: \
                         wrong PINs can lock a token.";

#[test]
#[ignore = "needs SoftHSM2, which `tests/run organisations` installs"]
fn a_new_server_never_writes_its_secret_in_the_clear_and_logs_devices_in_after_a_restart() {
    let scratch = Scratch::new();
    let mut server = ServerProcess::start_with(&scratch, new_token(&scratch, "hsm"));
    server.kill();
    assert!(!shows_its_secret(&server));
    let key = dump(&scratch.path("hsm"));
    assert!(
        key.contains("CKA_NEVER_EXTRACTABLE TRUE") && key.contains("CKA_ALWAYS_SENSITIVE TRUE"),
        "{key}"
    );
    let mut plain = ServerProcess::start(&scratch, &[]);
    plain.kill();
    assert!(
        shows_its_secret(&plain),
        "the search must be able to find one"
    );

    server.resume();
    let laptop = Home::new(&scratch, "laptop");
    laptop.sign_up(&server.invite());
    server.kill();
    server.resume();
    assert!(laptop.register("ada", &[]).backed_up);
    assert!(!server.log().contains(PIN) && !disk(&server).holds(PIN.as_bytes()));
}

#[test]
#[ignore = "needs SoftHSM2, which `tests/run organisations` installs"]
fn moving_the_secret_keeps_every_login_working_and_leaves_no_copy_in_the_folder() {
    let scratch = Scratch::new();
    let (mut server, laptop) = scratch.account();
    let plain = fs::read(secret_file(&server)).unwrap();
    let key = server.run(&["org", "revocation-key"]);
    let no_token =
        "The setting `pkcs11-module` is not valid: give it, pkcs11-token and pkcs11-pin-file.";
    assert_eq!(
        refusal(&server, &["move-secret"], &[]),
        (2, no_token.into())
    );

    server.environment = new_token(&scratch, "hsm");
    let not_moved = "The server's secret is still a plain file. Run `passloom-server move-secret` \
                     with these settings, or leave the PKCS#11 settings out.";
    assert_eq!(refusal(&server, START, &[]), (1, not_moved.into()));
    let wrong_pin = [(
        "PASSLOOM_PKCS11_PIN_FILE",
        &*scratch.file("wrong", "tulip-4712"),
    )];
    assert_eq!(
        refusal(&server, &["move-secret"], &wrong_pin),
        (1, WRONG_PIN.into())
    );
    assert_eq!(fs::read(secret_file(&server)).unwrap(), plain);

    // Beside the running server.
    assert!(
        server
            .run(&["move-secret"])
            .words()
            .starts_with("The secret now needs the token.")
    );
    let moved = fs::read(secret_file(&server)).unwrap();
    assert_eq!(
        server.run(&["move-secret"]).words(),
        "The secret is under this token's key already.\n"
    );
    assert_eq!(fs::read(secret_file(&server)).unwrap(), moved);

    server.kill();
    server.resume();
    assert!(laptop.register("ada", &[]).backed_up);
    assert_eq!(server.run(&["org", "revocation-key"]).words(), key.words());
    assert!(!disk(&server).holds(&plain[1..]));
}

#[test]
#[ignore = "needs SoftHSM2, which `tests/run organisations` installs"]
fn without_its_token_the_server_says_why_and_makes_no_new_secret() {
    let scratch = Scratch::new();
    let own = new_token(&scratch, "hsm");
    let other = new_token(&scratch, "other");
    let mut server = ServerProcess::start_with(&scratch, own.clone());
    server.kill();
    let stored = fs::read(secret_file(&server)).unwrap();
    let refused = |server: &ServerProcess, changes: &[(&str, &str)]| {
        let before = fs::read(secret_file(server)).unwrap();
        let (exit, words) = refusal(server, START, changes);
        assert_eq!(
            (exit, fs::read(secret_file(server)).unwrap()),
            (1, before),
            "{words}"
        );
        words
    };
    let tokens = |found: u8, label: &str| {
        format!(
            "The PKCS#11 module has {found} tokens labelled “{label}”. Connect exactly one, or \
             check --pkcs11-token."
        )
    };
    for pin in ["tulip-4712", ""] {
        assert_eq!(
            refused(
                &server,
                &[("PASSLOOM_PKCS11_PIN_FILE", &scratch.file("wrong", pin))]
            ),
            WRONG_PIN
        );
    }
    assert_eq!(
        refused(&server, &[("PASSLOOM_PKCS11_TOKEN", "fabrik")]),
        tokens(0, "fabrik")
    );
    for setting in ["PASSLOOM_PKCS11_MODULE", "SOFTHSM2_CONF"] {
        let words = refused(&server, &[(setting, &scratch.path("missing"))]);
        assert!(
            words.starts_with("Cannot load the PKCS#11 module: "),
            "{words}"
        );
        assert!(
            words.ends_with("Check --pkcs11-module, and the module's own configuration."),
            "{words}"
        );
    }
    let id = data_encoding::HEXLOWER.encode(&stored[1..17]);
    let words = refused(&server, &[(other[0].0, &other[0].1)]);
    assert!(
        words.starts_with(&format!(
            "The token has no key with the id {id}, and no device can log in"
        )),
        "{words}"
    );
    add_token(&other[0].1);
    assert_eq!(
        refused(&server, &[(other[0].0, &other[0].1)]),
        tokens(2, "fabric")
    );

    let mut damaged = stored.clone();
    *damaged.last_mut().unwrap() ^= 1;
    for (file, reason) in [
        (&damaged[..], "did not open server.secret"),
        (&stored[..40], "is missing, damaged or from"),
    ] {
        fs::write(secret_file(&server), file).unwrap();
        let words = refused(&server, &[]);
        assert!(words.contains(reason), "{words}");
    }
    fs::write(secret_file(&server), &stored).unwrap();

    server.environment.clear();
    let no_settings = "The server's secret is kept under a key in a PKCS#11 token. Give \
                       --pkcs11-module, --pkcs11-token and --pkcs11-pin-file.";
    assert_eq!(refused(&server, &[]), no_settings);
    let half = "The setting `pkcs11-module` is not valid: give it together with pkcs11-token and \
                pkcs11-pin-file.";
    assert_eq!(
        refusal(&server, START, &[("PASSLOOM_PKCS11_MODULE", MODULE)]),
        (2, half.into())
    );
    server.environment = own;
    server.resume();
}
