//! A TPM, which swtpm plays.
//!
//! The desktop program's own tests use this file too, so it imports nothing from this crate.

use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command};
use std::sync::atomic::{AtomicU16, Ordering};
use std::time::Duration;
use tempfile::TempDir;

pub(crate) const LOCKOUT_PASSWORD: &str = "the owner's";

/// A new one allows three wrong tries, and has no lock-out password.
pub(crate) struct Swtpm {
    process: Child,
    pub(crate) tcti: String,
    _state: TempDir,
}

impl Swtpm {
    pub(crate) fn new() -> Self {
        let state = TempDir::new().unwrap();
        let port = free_pair_of_ports();
        let channel = |port| format!("type=tcp,bindaddr=127.0.0.1,port={port}");
        let process = Command::new("swtpm")
            .args(["socket", "--tpm2", "--flags", "not-need-init,startup-clear"])
            .args(["--tpmstate", &format!("dir={}", state.path().display())])
            .args(["--server", &channel(port), "--ctrl", &channel(port + 1)])
            .spawn()
            .unwrap();
        let swtpm = Self {
            process,
            tcti: format!("swtpm:host=127.0.0.1,port={port}"),
            _state: state,
        };

        let has_started = (0..9000).any(|_| {
            std::thread::sleep(Duration::from_millis(10));
            TcpStream::connect(("127.0.0.1", port + 1)).is_ok()
        });
        assert!(has_started);
        swtpm
    }

    pub(crate) fn with_lockout_password() -> Self {
        let swtpm = Self::new();
        swtpm.tool("tpm2_changeauth", &["-c", "lockout", LOCKOUT_PASSWORD]);
        swtpm
    }

    pub(crate) fn tool(&self, name: &str, arguments: &[&str]) {
        let mut tool = Command::new(name);
        tool.env("TPM2TOOLS_TCTI", &self.tcti).args(arguments);
        assert!(tool.status().unwrap().success());
    }
}

impl Drop for Swtpm {
    fn drop(&mut self) {
        drop((self.process.kill(), self.process.wait()));
    }
}

fn free_pair_of_ports() -> u16 {
    static NEXT: AtomicU16 = AtomicU16::new(0);
    let is_free = |port| TcpListener::bind(("127.0.0.1", port)).is_ok();
    let first = 3000 + (std::process::id() % 50) as u16 * 30;
    (0..100)
        .map(|_| first + NEXT.fetch_add(2, Ordering::Relaxed))
        .find(|&port| is_free(port) && is_free(port + 1))
        .unwrap()
}
