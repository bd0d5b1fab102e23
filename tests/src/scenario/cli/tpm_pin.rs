//! `pin set --tpm`, and what follows from it for a real agent.

use crate::programs::{Process, Scratch, Swtpm, eventually};
use crate::world::NEW_PASSWORD;
use serde_json::json;
use std::fs;

#[test]
#[ignore = "needs swtpm, tpm2-tools and the tpm feature: tests/run agent"]
fn a_pin_in_the_tpm_opens_a_locked_agent_follows_a_new_pin_and_ends_with_the_password() {
    let scratch = Scratch::new();
    let (_server, mut laptop) = scratch.account();
    let tpm = Swtpm::with_lockout_password();
    laptop.environment = vec![("TPM2TOOLS_TCTI", tpm.tcti.clone())];
    let old = scratch.file("old", "493817");
    let new = scratch.file("new", "730264");

    let set = laptop.run(&["pin", "set", "--tpm", "--pin-file", &old]);
    assert_eq!(set.json(), json!({"pin": true, "tpm": true}));
    let renewed = laptop.run(&["pin", "set", "--pin-file", &new]);
    assert_eq!(renewed.json()["tpm"], true);

    let agent = Process(laptop.spawn(&["agent", "serve"], ""));
    let socket = format!("{}/agent.socket", laptop.folder);
    eventually(|| fs::metadata(&socket).map_err(|error| error.to_string()));
    let unlock = |pin_file| laptop.run(&["agent", "unlock", "--pin-file", pin_file]);
    unlock(&old).fails(3, "wrong_pin");
    assert_eq!(unlock(&new).json()["state"], "open");
    drop(agent);

    let changed = laptop.with_password(NEW_PASSWORD);
    let new_password = ["--new-password-file", &changed.password_file];
    laptop
        .run(&[&["password", "change"][..], &new_password].concat())
        .json();
    assert_eq!(changed.run(&["settings"]).json()["tpm"], false);

    changed
        .run(&["pin", "set", "--tpm", "--pin-file", &new])
        .json();
    let taken_out = changed.run(&["pin", "remove", "--tpm"]);
    assert_eq!(taken_out.json(), json!({"pin": true, "tpm": false}));

    // A new PIN that the TPM cannot take must still end the old one.
    changed
        .run(&["pin", "set", "--tpm", "--pin-file", &new])
        .json();
    drop(tpm);
    changed
        .run(&["pin", "set", "--pin-file", &old])
        .fails(1, "pin_not_in_tpm");
    assert_eq!(changed.run(&["settings"]).json()["tpm"], false);
}
