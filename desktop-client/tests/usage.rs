//! Wrong usage exits with 2, in the form that was asked for.

use std::process::{Command, Output};

fn passloom(arguments: &[&str]) -> std::io::Result<Output> {
    Command::new(env!("CARGO_BIN_EXE_passloom"))
        .args(arguments)
        .env_clear()
        .output()
}

#[test]
fn with_no_command_it_says_how_to_begin() {
    let ran = passloom(&[]).unwrap();
    assert_eq!(ran.status.code(), Some(2));
    assert!(
        String::from_utf8(ran.stderr)
            .unwrap()
            .contains("passloom signup")
    );
}

#[test]
fn a_script_gets_wrong_usage_as_json() {
    for arguments in [["--json", "lsit"], ["create", "--json"]] {
        let ran = passloom(&arguments).unwrap();
        let printed: serde_json::Value = serde_json::from_slice(&ran.stdout).unwrap();
        assert_eq!(
            (ran.status.code(), &printed["error"]["code"]),
            (Some(2), &"usage".into())
        );
    }
}
