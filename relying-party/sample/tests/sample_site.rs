//! What the sample site tells its owner. tests/browser/sample-site has the site at work.
#![cfg(test)]

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};
use tempfile::TempDir;

fn refusal(folder: &TempDir, arguments: &[&str]) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_passloom-sample-site"));
    let output = command
        .current_dir(folder)
        .args(arguments)
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn a_misspelt_policy_stops_the_site_and_names_the_line() {
    let folder = TempDir::new().unwrap();
    let policy = "version = 1\nkind = \"public\"\n[[applications.payslips]]\nlevle = 2\n";
    std::fs::write(folder.path().join("typo.toml"), policy).unwrap();
    let words = refusal(&folder, &["--policy", "typo.toml", "--port", "0"]);
    assert!(
        words.starts_with("typo.toml, line 4: unknown field `levle`"),
        "{words}"
    );
}

#[test]
fn a_port_in_use_or_a_file_that_is_no_database_names_the_option_to_change() {
    let folder = TempDir::new().unwrap();
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let words = refusal(
        &folder,
        &["--port", &taken.local_addr().unwrap().port().to_string()],
    );
    assert!(words.ends_with("Choose another with --port.\n"), "{words}");

    let notes = folder.path().join("notes.txt");
    std::fs::write(&notes, "These notes are not a database.").unwrap();
    let words = refusal(&folder, &["--port", "0", "--database", "notes.txt"]);
    assert!(
        words.ends_with("Choose another file with --database.\n"),
        "{words}"
    );
    assert_eq!(
        std::fs::read_to_string(notes).unwrap(),
        "These notes are not a database."
    );
}

#[test]
fn a_revocation_list_that_the_policy_would_ignore_stops_the_site() {
    let words = refusal(
        &TempDir::new().unwrap(),
        &["--port", "0", "--revocations", "list.jws"],
    );
    assert_eq!(
        words,
        "The policy names no key for revocation lists. Add [revocation] to it.\n"
    );
}

#[test]
fn a_missing_or_damaged_list_is_reported_once_and_the_site_goes_on() {
    let folder = TempDir::new().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let key = "MFkwEwYHKoZIzj0CAQYIKoZIzj0DAQcDQgAErEACQHvvmoaL/xx+qEITAiR5VgX9\n\
               vwfcaLC304FsmLmIb+1J1MaED1C8LI3JOUMLNSqD8CtaovGcfL0M0Jc1Vg==";
    write(
        "key.pem",
        &format!("-----BEGIN PUBLIC KEY-----\n{key}\n-----END PUBLIC KEY-----\n"),
    );
    write("root.pem", include_str!("../../tests/fixtures/root.pem"));
    let policy = "version = 1\nkind = \"enterprise\"\n[roots.company]\nfile = \
                  \"root.pem\"\n[revocation]\nkey = \"key.pem\"\nroots = [\"company\"]\nif_stale \
                  = \"refuse\"\n[[applications.notice-board]]\nlevel = \
                  1\n[[applications.passkeys]]\nlevel = 1\n";
    write("site.toml", policy);

    let mut command = Command::new(env!("CARGO_BIN_EXE_passloom-sample-site"));
    command.current_dir(&folder).args([
        "--port",
        "0",
        "--policy",
        "site.toml",
        "--revocations",
        "list.jws",
    ]);
    let mut site = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let welcome = BufReader::new(site.stdout.take().unwrap())
        .lines()
        .next()
        .unwrap()
        .unwrap();
    let host = welcome.split(['/', ' ']).nth(3).unwrap();
    let visit = || {
        let mut stream = TcpStream::connect(host.replace("localhost", "127.0.0.1")).ok()?;
        write!(stream, "GET / HTTP/1.1\r\nHost: {host}\r\n\r\n").ok()?;
        BufReader::new(stream).lines().next()?.ok()
    };
    let first = visit();
    write("list.jws", "<html>502 Bad Gateway</html>");
    let answers = [first, visit(), visit()];
    site.kill().unwrap();
    assert_eq!(
        String::from_utf8(site.wait_with_output().unwrap().stderr).unwrap(),
        "Cannot read list.jws: entity not found. Fetch the revocation list to it.\nlist.jws: This \
         is not a revocation list, or it is cut short. Fetch it again.\n"
    );
    assert_eq!(
        answers.each_ref().map(Option::as_deref),
        [Some("HTTP/1.1 200 OK"); 3]
    );
}
