//! A world whose server sends its mail to aiosmtpd.

use crate::world::World;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::net::TcpListener;
use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::process::{Child, Command};
use std::time::Duration;

pub(super) const CONTACT: &str = "the help desk, room 12";

pub(super) struct Relay {
    pub(super) world: World,
    /// Held here, so that the port stays ours while the relay is down.
    listener: TcpListener,
    process: Option<Child>,
    printed: PathBuf,
    taken: usize,
}

/// As Python's mail parser read it.
#[derive(Debug)]
pub(super) struct Mail {
    pub(super) to: String,
    pub(super) headers: BTreeMap<String, String>,
    pub(super) body: String,
}

impl Relay {
    pub(super) fn new() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("smtp://{}", listener.local_addr().unwrap());
        let world = World::with_settings(move |options| {
            options.smtp_url = Some(url.clone());
            options.mail_from = Some("passloom@example.org".into());
            options.contact = Some(CONTACT.into());
        });
        let mut relay = Self {
            printed: world.path("mail"),
            world,
            listener,
            process: None,
            taken: 0,
        };
        relay.start();
        relay
    }

    pub(super) fn start(&mut self) {
        let process = Command::new("python3")
            .args(["-c", include_str!("relay.py")])
            .stdin(OwnedFd::from(self.listener.try_clone().unwrap()))
            .stdout(
                File::options()
                    .create(true)
                    .append(true)
                    .open(&self.printed)
                    .unwrap(),
            )
            .spawn();
        self.process = Some(process.unwrap());
    }

    pub(super) fn stop(&mut self) {
        if let Some(mut process) = self.process.take() {
            process.kill().unwrap();
            process.wait().unwrap();
        }
    }

    /// While the relay is stopped: waits for the server to connect, and hangs up.
    pub(super) fn hang_up(&mut self) {
        self.listener.set_nonblocking(true).unwrap();
        self.wait_until(|relay| relay.listener.accept().is_ok());
    }

    /// Waits until the outbox has no mail for an address that exists, and gives what is new, by
    /// recipient.
    pub(super) fn take(&mut self) -> Vec<Mail> {
        self.wait_until(|relay| {
            relay
                .world
                .server()
                .disk()
                .count("outbox WHERE recipient NOT LIKE 'gone@%'")
                == 0
        });
        let read = |line| {
            let ([to], headers, body): ([String; 1], _, _) = serde_json::from_str(line).unwrap();
            Mail { to, headers, body }
        };
        let printed = fs::read_to_string(&self.printed).unwrap();
        let mut mails: Vec<_> = printed.lines().skip(self.taken).map(read).collect();
        self.taken += mails.len();
        mails.sort_by(|a, b| a.to.cmp(&b.to));
        mails
    }

    pub(super) fn wait_until(&mut self, done: impl Fn(&Self) -> bool) {
        for _ in 0..2400 {
            if done(self) {
                return;
            }
            let ended = self
                .process
                .as_mut()
                .and_then(|process| process.try_wait().unwrap());
            assert_eq!(
                ended, None,
                "the relay ended; `tests/run mail` installs aiosmtpd"
            );
            std::thread::sleep(Duration::from_millis(50));
        }
        panic!("nothing happened for two minutes");
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.stop();
    }
}
