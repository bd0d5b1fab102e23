//! What a process gets that speaks to the socket directly.

use super::*;
use serde_json::json;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;

/// Sends each line in turn, and returns the answer to the last.
fn say(desk: &Desk, lines: &[Value]) -> Value {
    let mut stream = BufReader::new(UnixStream::connect(format!("{}/agent.socket", desk.laptop.folder)).unwrap());
    let answers = lines.iter().map(|line| {
        writeln!(stream.get_mut(), "{line}").unwrap();
        (&mut stream).lines().next().map_or(Value::Null, |answer| serde_json::from_str(&answer.unwrap()).unwrap())
    });
    answers.collect::<Vec<_>>().pop().unwrap()
}

#[test]
fn approval_without_the_pin_signs_nothing_even_where_the_site_wants_no_verification() {
    let desk = Desk::unlocked();
    let options = json!({"challenge": "AQID", "userVerification": "discouraged"}).to_string();
    let request = json!({"Ceremony": {"kind": {"Get": {}}, "origin": "https://shop.example.com", "options": options}});
    let approve = |typed: Value| say(&desk, &[request.clone(), json!({"Approve": {"typed": typed}})]);
    assert_eq!(approve(Value::Null)["Failed"]["code"], "NotAllowedError");
    assert!(approve(json!(["Pin", ""]))["Ask"]["problem"].as_str().unwrap().contains("PIN is wrong"));
    assert!(approve(json!(["Pin", PIN]))["Done"]["response"].as_str().unwrap().contains(&desk.passkey));
}

#[test]
fn it_runs_no_command_that_uses_or_destroys_a_passkey_and_outlives_rubbish() {
    let desk = Desk::unlocked();
    for command in
        [json!(["passloom", "--yes", "delete", desk.passkey]), json!(["passloom", "agent", "serve"]), json!([])]
    {
        assert_eq!(say(&desk, &[json!({"Command": command})]), json!({"Ran": null}));
    }
    assert_eq!(say(&desk, &[json!({"Unlock": 7})]), Value::Null);
    assert_eq!(desk.run(&["list"]).column("credential_id"), [desk.passkey.as_str()]);
}

#[test]
fn another_user_gets_no_answer_even_if_the_permissions_were_opened() {
    let desk = Desk::unlocked();
    let socket = format!("{}/agent.socket", desk.laptop.folder);
    assert_eq!(fs::metadata(&socket).unwrap().permissions().mode() & 0o777, 0o600);
    for path in [&desk.scratch.path(""), &desk.laptop.folder, &socket] {
        fs::set_permissions(path, fs::Permissions::from_mode(0o777)).unwrap();
    }
    let script =
        r#"$SIG{PIPE} = "IGNORE"; my $s = IO::Socket::UNIX->new(shift) or die; print $s qq("Status"\n); print <$s>"#;
    let mut perl = std::process::Command::new("perl");
    perl.args(["-MIO::Socket::UNIX", "-e", script, &socket]).current_dir("/");
    assert!(Ran::from(perl.output().unwrap()).words().contains("ends_if_idle"));
    match perl.uid(65534).output() {
        Ok(output) => assert_eq!(Ran::from(output).words(), ""),
        Err(_) => writeln!(std::io::stderr(), "skipped: only root can try the socket as another user").unwrap(),
    }
}
