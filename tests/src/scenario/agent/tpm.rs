//! The device key in a TPM, which swtpm plays.

use super::*;
use std::process::Command;

/// Starts the TPM whose memory is the folder `name`. Its control channel is on the next port.
fn swtpm(scratch: &Scratch, name: &str) -> (Process, Vec<(&'static str, String)>) {
    let is_free = |port: &u16| std::net::TcpListener::bind(("127.0.0.1", *port)).is_ok();
    let port = std::iter::repeat_with(crate::programs::free_port)
        .map(|port| port % 2000 * 2 + 5000)
        .take(99);
    let port = port
        .into_iter()
        .find(|port| is_free(port) && is_free(&(port + 1)))
        .unwrap();
    fs::create_dir_all(scratch.path(name)).unwrap();
    let mut command = Command::new("swtpm");
    command.args([
        "socket",
        "--tpm2",
        "--flags",
        "not-need-init,startup-clear",
        "--tpmstate",
        &format!("dir={}", scratch.path(name)),
    ]);
    for (channel, port) in [("--server", port), ("--ctrl", port + 1)] {
        command.args([channel, &format!("type=tcp,bindaddr=127.0.0.1,port={port}")]);
    }
    let process = Process(command.spawn().unwrap());
    eventually(|| {
        std::net::TcpStream::connect(("127.0.0.1", port + 1)).map_err(|error| error.to_string())
    });
    (
        process,
        vec![(
            "TPM2TOOLS_TCTI",
            format!("swtpm:host=127.0.0.1,port={port}"),
        )],
    )
}

#[test]
#[ignore = "needs swtpm and the tpm feature: tests/run agent"]
fn the_home_and_the_password_do_not_log_in_without_the_tpm_that_made_the_key() {
    let scratch = Scratch::new();
    let server = ServerProcess::start(&scratch, &[]);
    let mut laptop = Home::new(&scratch, "laptop");
    let own = swtpm(&scratch, "own");
    laptop.environment = own.1.clone();
    laptop
        .run(&[
            "signup",
            &server.invite(),
            "--account",
            "ada",
            "--device",
            "laptop",
            "--kit",
            &laptop.kit(),
            "--tpm",
        ])
        .json();
    let passkey = laptop.register("ada", &[]);
    assert!(laptop.pair("phone").sign_in(&passkey));
    drop(own);

    let other = swtpm(&scratch, "other");
    laptop.environment = other.1.clone();
    assert!(
        laptop
            .run(&["sync"])
            .fails(1, "key_store")
            .contains("not the one that made the key")
    );
    assert!(
        laptop.sign_in(&passkey),
        "the passkeys do not depend on the TPM"
    );

    let restarted = swtpm(&scratch, "own");
    laptop.environment = restarted.1.clone();
    laptop.run(&["sync"]).json();
}
