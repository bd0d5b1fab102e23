//! How the sample site refuses to start. tests/browser/sample-site has the site at work.
#![cfg(test)]

use std::net::TcpListener;
use std::process::Command;
use tempfile::TempDir;

fn refusal(folder: &TempDir, arguments: &[&str]) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_passloom-sample-site"));
    let output = command.current_dir(folder).args(arguments).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn a_misspelt_policy_stops_the_site_and_names_the_line() {
    let folder = TempDir::new().unwrap();
    let policy = "version = 1\nkind = \"public\"\n[[applications.payslips]]\nlevle = 2\n";
    std::fs::write(folder.path().join("typo.toml"), policy).unwrap();
    let words = refusal(&folder, &["--policy", "typo.toml", "--port", "0"]);
    assert!(words.starts_with("typo.toml, line 4: unknown field `levle`"), "{words}");
}

#[test]
fn a_port_in_use_or_a_file_that_is_no_database_names_the_option_to_change() {
    let (folder, taken) = (TempDir::new().unwrap(), TcpListener::bind("127.0.0.1:0").unwrap());
    let words = refusal(&folder, &["--port", &taken.local_addr().unwrap().port().to_string()]);
    assert!(words.ends_with("Choose another with --port.\n"), "{words}");

    let notes = folder.path().join("notes.txt");
    std::fs::write(&notes, "These notes are not a database.").unwrap();
    let words = refusal(&folder, &["--port", "0", "--database", "notes.txt"]);
    assert!(words.ends_with("Choose another file with --database.\n"), "{words}");
    assert_eq!(std::fs::read_to_string(notes).unwrap(), "These notes are not a database.");
}

#[test]
fn a_revocation_list_that_the_policy_would_ignore_stops_the_site() {
    let words = refusal(&TempDir::new().unwrap(), &["--port", "0", "--revocations", "list.jws"]);
    assert_eq!(words, "The policy names no key for revocation lists. Add [revocation] to it.\n");
}
