//! The PIN in a TPM, which swtpm plays.

use super::sealer::Sealer;
use super::tpm_pin::{is_set, set_in, unlock_in};
use crate::error::{AppError, Result};
use passloom_core::testing::Example;
use passloom_core::{Client, Error, Password};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command};
use std::sync::atomic::{AtomicU16, Ordering};
use std::time::Duration;
use tempfile::TempDir;

const PIN: &str = "493817";
const LOCKOUT_PASSWORD: &str = "the owner's";

/// A new one allows three wrong tries, and has no lock-out password.
struct Swtpm {
    process: Child,
    tcti: String,
    _state: TempDir,
}

impl Swtpm {
    fn new() -> Self {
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

    fn with_lockout_password() -> Self {
        let swtpm = Self::new();
        swtpm.tool("tpm2_changeauth", &["-c", "lockout", LOCKOUT_PASSWORD]);
        swtpm
    }

    fn tool(&self, name: &str, arguments: &[&str]) {
        let mut tool = Command::new(name);
        tool.env("TPM2TOOLS_TCTI", &self.tcti).args(arguments);
        assert!(tool.status().unwrap().success());
    }

    fn sealer(&self) -> Sealer {
        Sealer(self.tcti.parse().unwrap())
    }

    fn set(&self, device: &Example, pin: &str) -> Result {
        set_in(&self.sealer(), &device.client, &password(), pin)
    }

    fn unlock(&self, device: &Example, pin: &str) -> Result<Client> {
        unlock_in(&self.sealer(), device.home(), device.host.clone(), pin)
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

fn password() -> Password {
    Password::new(Example::PASSWORD)
}

#[track_caller]
fn code<T>(outcome: Result<T>) -> String {
    outcome.err().unwrap().code().into()
}

#[test]
#[ignore = "needs swtpm and tpm2-tools: tests/run agent"]
fn the_tpm_counts_wrong_pins_and_then_takes_none_while_the_password_still_works() {
    let tpm = Swtpm::with_lockout_password();
    let device = Example::with_passkey();
    tpm.set(&device, PIN).unwrap();
    let client = tpm.unlock(&device, PIN).unwrap();
    assert_eq!(client.passkeys().unwrap().live.len(), 1);

    for expected in [2, 1] {
        assert!(matches!(
            tpm.unlock(&device, "000001").err(),
            Some(AppError::Core(Error::WrongPin { tries_left })) if tries_left == expected
        ));
    }
    assert_eq!(code(tpm.unlock(&device, "000001")), "tpm_locked_out");
    assert_eq!(code(tpm.unlock(&device, PIN)), "tpm_locked_out");
    Client::unlock(device.home(), device.host.clone(), &password()).unwrap();

    let clear = ["--clear-lockout", "--auth", LOCKOUT_PASSWORD];
    tpm.tool("tpm2_dictionarylockout", &clear);
    tpm.unlock(&device, PIN).unwrap();
}

#[test]
#[ignore = "needs swtpm and tpm2-tools: tests/run agent"]
fn a_tpm_that_would_let_a_thief_go_on_guessing_is_refused() {
    let tpm = Swtpm::new();
    let device = Example::empty();
    assert_eq!(code(tpm.set(&device, PIN)), "tpm_lock_out_resettable");

    let never_counts = ["--setup-parameters", "-n", "3", "-t", "0", "-l", "0"];
    tpm.tool("tpm2_dictionarylockout", &never_counts);
    tpm.tool("tpm2_changeauth", &["-c", "lockout", LOCKOUT_PASSWORD]);
    assert_eq!(code(tpm.set(&device, PIN)), "tpm_lock_out_off");

    assert!(!is_set(device.home()));
    assert!(!device.client.has_pin().unwrap());
}

#[test]
#[ignore = "needs swtpm and tpm2-tools: tests/run agent"]
fn the_pin_opens_nothing_with_another_tpm_or_once_it_is_replaced_or_removed() {
    let tpm = Swtpm::with_lockout_password();
    let device = Example::empty();
    tpm.set(&device, PIN).unwrap();
    assert_eq!(code(Swtpm::new().unlock(&device, PIN)), "other_tpm");

    tpm.set(&device, "a longer one, with an \u{e9}").unwrap();
    assert_eq!(code(tpm.unlock(&device, PIN)), "wrong_pin");

    // The first release removes a PIN without knowing of the TPM.
    device.client.set_pin(&password(), None).unwrap();
    let unlocked = tpm.unlock(&device, "a longer one, with an \u{e9}");
    assert_eq!(code(unlocked), "no_pin");
}

#[test]
#[ignore = "needs swtpm and tpm2-tools: tests/run agent"]
fn a_sealed_secret_that_is_cut_short_or_changed_is_refused() {
    let tpm = Swtpm::with_lockout_password();
    let sealer = tpm.sealer();
    let mut sealed = sealer.seal(&[7; 32], PIN).unwrap();
    for length in 0..sealed.len() {
        assert_eq!(code(sealer.unseal(&sealed[..length], PIN)), "other_tpm");
    }

    *sealed.last_mut().unwrap() ^= 1;
    assert_eq!(code(sealer.unseal(&sealed, PIN)), "other_tpm");
}
