//! A site with one browser's session, under a clock that stands still until a test moves it.

use crate::authenticator::*;
use passloom_rp::{
    Error, Factor, Passkey, Policy, PolicyError, RelyingParty, Request, Session, Verdict,
};
use rcgen::KeyPair;
use std::fs;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, SystemTime};
use tempfile::TempDir;

pub(crate) const MINUTE: u64 = 60;
pub(crate) const HOUR: u64 = 60 * MINUTE;
pub(crate) const DAY: u64 = 24 * HOUR;

/// Seven lines, so that what follows starts on line 8.
pub(crate) const HEADER: &str = r#"version = 1
kind = "enterprise"
[roots.keys]
file = "keys.pem"
hardware = true
[roots.vault]
file = "vault.pem"
"#;

/// Signs revocation lists.
pub(crate) static SERVER_KEY: LazyLock<KeyPair> = LazyLock::new(new_key);

/// Reads `content` from a file that has the certificates of [`KEYS`] and [`VAULT`] and the key of
/// [`SERVER_KEY`] beside it.
pub(crate) fn read_policy(content: impl AsRef<[u8]>) -> Result<Policy, PolicyError> {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("keys.pem"), KEYS.ca.pem()).unwrap();
    fs::write(folder.path().join("vault.pem"), VAULT.ca.pem()).unwrap();
    fs::write(
        folder.path().join("revocation-key.pem"),
        SERVER_KEY.public_key_pem(),
    )
    .unwrap();
    fs::write(folder.path().join("policy.toml"), content).unwrap();
    Policy::from_file(folder.path().join("policy.toml"))
}

/// Rules for the application "app", each as the inside of an inline table.
pub(crate) fn rules(rules: &[&str]) -> Policy {
    let rules: String = rules.iter().map(|rule| format!("{{ {rule} }},")).collect();
    read_policy(format!("{HEADER}[applications]\napp = [{rules}]")).unwrap()
}

pub(crate) fn app() -> Request {
    Request::to("app")
}

/// So many seconds after the clock's start, on 15 January 2027.
pub(crate) fn time(seconds: u64) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_secs(1_800_000_000 + seconds)
}

pub(crate) struct Site {
    pub(crate) rp: RelyingParty,
    pub(crate) session: Session,
    elapsed: Arc<AtomicU64>,
}

impl Site {
    pub(crate) fn new(policy: Policy) -> Self {
        let elapsed = Arc::<AtomicU64>::default();
        let rp = RelyingParty::new("Example", RP_ID, &[ORIGIN], policy).unwrap();
        let clock = elapsed.clone();
        Self {
            rp: rp.with_clock(move || time(clock.load(Ordering::SeqCst))),
            session: Session::default(),
            elapsed,
        }
    }

    pub(crate) fn public() -> Self {
        Self::new(Policy::public())
    }

    pub(crate) fn revoking(
        self,
        is_revoked: impl Fn(&Passkey) -> bool + Send + Sync + 'static,
    ) -> Self {
        Self {
            rp: self.rp.with_revocation(is_revoked),
            ..self
        }
    }

    pub(crate) fn wait(&self, seconds: u64) {
        self.elapsed.fetch_add(seconds, Ordering::SeqCst);
    }

    pub(crate) fn register(
        &mut self,
        authenticator: &Authenticator,
    ) -> Result<(Passkey, Verdict), Error> {
        let challenge = self.rp.start_registration(USER, "user", &[]).unwrap();
        let response = authenticator.create(&challenge.options);
        self.rp
            .finish_registration(challenge.pending, &response, &mut self.session, &app())
    }

    /// Registers, and then leaves the session empty.
    pub(crate) fn enrol(&mut self, authenticator: &Authenticator) -> Passkey {
        let (passkey, _) = self.register(authenticator).unwrap();
        self.session = Session::default();
        passkey
    }

    /// Without a user name.
    pub(crate) fn sign_in(
        &mut self,
        authenticator: &Authenticator,
        passkey: &mut Passkey,
    ) -> Result<Verdict, Error> {
        let challenge = self.rp.start_sign_in().unwrap();
        let response = authenticator.get(&challenge.options);
        self.rp.finish_sign_in(
            challenge.pending,
            &response,
            passkey,
            &mut self.session,
            &app(),
        )
    }

    pub(crate) fn give(&mut self, factors: &[Factor]) -> Verdict {
        factors.iter().for_each(|factor| {
            self.rp
                .add_factor(&mut self.session, USER, *factor)
                .unwrap()
        });
        self.peek()
    }

    pub(crate) fn check(&mut self) -> Verdict {
        self.rp.check(&mut self.session, &app())
    }

    pub(crate) fn peek(&self) -> Verdict {
        self.rp.peek(&self.session, &app())
    }
}
