//! The site's side of WebAuthn. The two ceremonies are in `registration` and `sign_in`.

use crate::challenge::Spent;
use crate::judge::Case;
use crate::passkey::{self, Record};
use crate::revocation::{List, Standing};
use crate::session::PasskeyProof;
use crate::stored::Time;
use crate::{Error, Factor, Passkey, Policy, Request, Session, Verdict};
use std::fmt;
use std::sync::RwLock;
use std::time::{Duration, SystemTime};
use url::{Host, Url};
use webauthn_rs_core::WebauthnCore;

/// One site. Make it once and share it between threads.
pub struct RelyingParty {
    pub(crate) id: String,
    pub(crate) policy: Policy,
    pub(crate) webauthn: WebauthnCore,
    pub(crate) spent: Spent,
    pub(crate) revocation_list: RwLock<Option<List>>,
    pub(crate) is_revoked: Box<dyn Fn(&Passkey) -> bool + Send + Sync>,
    clock: Box<dyn Fn() -> SystemTime + Send + Sync>,
}

impl RelyingParty {
    /// `name` is shown to users. `rp_id` is the domain that passkeys are tied to for good.
    /// `origins` are the exact origins of the pages that use them, at that domain or below it.
    pub fn new(name: &str, rp_id: &str, origins: &[&str], policy: Policy) -> Result<Self, Error> {
        if !matches!(Host::parse(rp_id), Ok(Host::Domain(canonical)) if canonical == rp_id) {
            return Err(Error::InvalidRpId);
        }
        let origins: Option<Vec<_>> = origins
            .iter()
            .map(|origin| origin_within(rp_id, origin))
            .collect();
        let origins = origins
            .filter(|origins| !origins.is_empty())
            .ok_or(Error::InvalidOrigin)?;
        Ok(Self {
            id: rp_id.into(),
            policy,
            // It only verifies, so its time limit for requests is not used.
            webauthn: WebauthnCore::new_unsafe_experts_only(
                name,
                rp_id,
                origins,
                Duration::ZERO,
                None,
                None,
            ),
            spent: Spent::default(),
            revocation_list: RwLock::default(),
            is_revoked: Box::new(|_| false),
            clock: Box::new(SystemTime::now),
        })
    }

    /// Asks `is_revoked` at each registration, sign-in and check, so that revoking also ends what a
    /// passkey proved in open sessions. It can go by id, model or certificate. If it cannot
    /// find out, it should answer true.
    #[must_use]
    pub fn with_revocation(
        self,
        is_revoked: impl Fn(&Passkey) -> bool + Send + Sync + 'static,
    ) -> Self {
        Self {
            is_revoked: Box::new(is_revoked),
            ..self
        }
    }

    /// Takes the time from `clock` instead of the system.
    #[must_use]
    pub fn with_clock(self, clock: impl Fn() -> SystemTime + Send + Sync + 'static) -> Self {
        Self {
            clock: Box::new(clock),
            ..self
        }
    }

    /// Records that the site has just verified another factor of this user.
    pub fn add_factor(
        &self,
        session: &mut Session,
        user_handle: &[u8],
        factor: Factor,
    ) -> Result<(), Error> {
        let user_handle = passkey::user_handle(user_handle)?;
        session.0.admits(&user_handle)?;
        session.0.add_factor(user_handle, factor, self.now());
        Ok(())
    }

    /// Judges a request that the user made, and counts it as activity. Store the session
    /// afterwards.
    pub fn check(&self, session: &mut Session, request: &Request) -> Verdict {
        session.0.touch(self.now());
        self.peek(session, request)
    }

    /// Judges without counting as activity, as befits a page's background polling.
    pub fn peek(&self, session: &Session, request: &Request) -> Verdict {
        self.case(session).verdict(request)
    }

    pub(crate) fn case<'a>(&'a self, session: &'a Session) -> Case<'a> {
        let standing = session
            .0
            .passkey
            .as_ref()
            .map_or(Standing::Good, |(proof, _)| self.standing(&proof.record));
        Case {
            policy: &self.policy,
            proofs: &session.0,
            standing,
            now: self.now(),
        }
    }

    /// The last step of both ceremonies.
    pub(crate) fn accept(
        &self,
        record: &Record,
        user_verified: bool,
        session: &mut Session,
        now: Time,
    ) {
        let anchors = record
            .attestation
            .anchors(&self.policy.roots, record.registered_at);
        session.0.add_passkey(
            PasskeyProof {
                record: record.clone(),
                user_verified,
                anchors,
            },
            now,
        );
    }

    pub(crate) fn now(&self) -> Time {
        (self.clock)()
            .duration_since(SystemTime::UNIX_EPOCH)
            .unwrap_or_default()
            .as_secs()
    }
}

impl fmt::Debug for RelyingParty {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("RelyingParty")
            .field("id", &self.id)
            .field("policy", &self.policy)
            .finish_non_exhaustive()
    }
}

fn origin_within(rp_id: &str, origin: &str) -> Option<Url> {
    let url = Url::parse(origin).ok()?;
    let host = url.domain()?;
    let within = |domain| {
        host.strip_suffix(domain)
            .is_some_and(|rest: &str| rest.is_empty() || rest.ends_with('.'))
    };
    let secure = url.scheme() == "https" || url.scheme() == "http" && within("localhost");
    let bare = url.as_str().strip_suffix('/') == Some(url.origin().ascii_serialization().as_str());
    (secure && bare && within(rp_id)).then_some(url)
}
