//! The transport: HTTPS to a pinned key or to a certificate that the system trusts. Our server gets
//! TLS 1.3 alone.

use super::Transport;
use super::retry_after::Silence;
use super::tls::{Cancelled, TlsConnector};
use super::trust::{Expected, TrustStore, Versions, tls_config};
use crate::error::{Error, Result};
use crate::fault::ServerFault;
use crate::host::User;
use crate::protocol::{ServerAddress, Succession, SystemClock, decode, limits, unix_time};
use rustls::pki_types::CertificateDer;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};
use ureq::Agent;
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{Connector, TcpConnector};

const SERVER_VERSIONS: Versions<'static> = &[&rustls::version::TLS13];
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// For all of a fetch from a site, redirects included.
const SITE_TIMEOUT: Duration = Duration::from_secs(5);
/// One sign-in checks its request several times. A site's document is kept for about as long as
/// that takes.
const DOCUMENT_LIFETIME: Duration = Duration::from_secs(60);

/// Keeps the connection to the last server open between requests.
#[derive(Default)]
pub struct Https {
    last: Mutex<Option<(ServerAddress, Agent)>>,
    silence: Silence,
    documents: Mutex<Vec<(String, Instant, Vec<u8>)>>,
    /// Who can cancel a request.
    user: Option<Arc<dyn User>>,
    trust: Option<Arc<dyn TrustStore>>,
    /// Stands in for the system's roots.
    pub(crate) root: Option<CertificateDer<'static>>,
}

impl Transport for Https {
    fn post(
        &self,
        server: &ServerAddress,
        path: &str,
        body: &[u8],
        timeout: Duration,
    ) -> Result<(u16, Vec<u8>)> {
        let (deadline, mut followed) = (Instant::now() + timeout, false);
        let has_cancelled = || self.user.as_ref().is_some_and(|user| user.has_cancelled());
        loop {
            self.silence
                .sit_out(&server.origin, deadline, has_cancelled)?;
            match self
                .exchange(server, path, body, deadline)
                .map_err(|error| explain(server, error))
            {
                Ok(Some(answer)) => return Ok(answer),
                Ok(None) => {}
                Err(Error::ServerMisbehaved(ServerFault::WrongCertificate))
                    if !followed && self.follow_succession(server, deadline).is_some() =>
                {
                    followed = true;
                }
                Err(error) => return Err(error),
            }
        }
    }

    fn get_json(&self, url: &str, redirects: u32) -> Option<Vec<u8>> {
        let documents = || {
            self.documents
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        };
        documents().retain(|(_, fetched, _)| fetched.elapsed() < DOCUMENT_LIFETIME);
        if let Some((.., document)) = documents().iter().find(|(address, ..)| address == url) {
            return Some(document.clone());
        }
        let document = self.fetch_json(url, redirects)?;
        let mut documents = documents();
        documents.insert(0, (url.into(), Instant::now(), document.clone()));
        documents.truncate(limits::ASSET_LINK_FILES);
        Some(document)
    }
}

impl Https {
    pub(crate) fn new(user: Arc<dyn User>, trust: Option<Arc<dyn TrustStore>>) -> Self {
        Self {
            user: Some(user),
            trust,
            ..Self::default()
        }
    }

    /// Gives nothing if the answer is to come back later.
    fn exchange(
        &self,
        server: &ServerAddress,
        path: &str,
        body: &[u8],
        deadline: Instant,
    ) -> Result<Option<(u16, Vec<u8>)>, ureq::Error> {
        let request = self.agent(server)?.post(format!("{}{path}", server.origin));
        let request = request
            .config()
            .timeout_global(Some(left_until(deadline)))
            .build();
        let mut response = request
            .content_type("application/octet-stream")
            .send(body)?;
        let answer = response
            .body_mut()
            .with_config()
            .limit(limits::MESSAGE_BYTES as u64 + 1)
            .read_to_vec()?;
        let (status, wait) = (
            response.status().as_u16(),
            response.headers().get("retry-after"),
        );
        let wait = wait
            .and_then(|header| header.to_str().ok())
            .filter(|_| matches!(status, 429 | 503));
        Ok(
            (!wait.is_some_and(|wait| self.silence.keep(&server.origin, wait)))
                .then_some((status, answer)),
        )
    }

    /// From now on accepts what the pinned key has named as its successor, if it has.
    fn follow_succession(&self, server: &ServerAddress, deadline: Instant) -> Option<()> {
        let (pin, url) = (
            server.pin?,
            format!("{}{}", server.origin, Succession::PATH),
        );
        let request = self
            .new_agent(Expected::Anyone, SERVER_VERSIONS)
            .ok()?
            .get(url)
            .config();
        let mut response = request
            .timeout_global(Some(left_until(deadline).min(CONNECT_TIMEOUT)))
            .build()
            .call()
            .ok()?;
        let listed = response
            .body_mut()
            .with_config()
            .limit(limits::SUCCESSION_BYTES as u64)
            .read_to_vec()
            .ok()?;
        let listed: Vec<Succession> = decode(&listed).ok()?;
        let next = listed
            .iter()
            .find(|succession| succession.is_from(pin, unix_time(&SystemClock)))?
            .next;
        let agent = self.new_agent(next.into(), SERVER_VERSIONS).ok()?;
        *self.last.lock().unwrap_or_else(PoisonError::into_inner) = Some((server.clone(), agent));
        Some(())
    }

    fn fetch_json(&self, url: &str, redirects: u32) -> Option<Vec<u8>> {
        let request = self
            .new_agent(Expected::Certified, rustls::ALL_VERSIONS)
            .ok()?
            .get(url)
            .config();
        let mut response = request
            .max_redirects(redirects)
            .timeout_global(Some(SITE_TIMEOUT))
            .build()
            .call()
            .ok()?;
        let is_json = response
            .body()
            .mime_type()
            .is_some_and(|kind| kind.eq_ignore_ascii_case("application/json"));
        if response.status() != 200 || !is_json {
            return None;
        }
        response
            .body_mut()
            .with_config()
            .limit(limits::SITE_DOCUMENT_BYTES as u64)
            .read_to_vec()
            .ok()
    }

    fn agent(&self, server: &ServerAddress) -> Result<Agent, ureq::Error> {
        let mut last = self.last.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, agent)) = last.as_ref().filter(|(address, _)| address == server) {
            return Ok(agent.clone());
        }
        let agent = self.new_agent(server.pin.into(), SERVER_VERSIONS)?;
        Ok(last.insert((server.clone(), agent)).1.clone())
    }

    fn new_agent(&self, expected: Expected, versions: Versions) -> Result<Agent, ureq::Error> {
        let config = Agent::config_builder()
            .https_only(true)
            .http_status_as_error(false)
            .max_redirects(0)
            .proxy(None)
            .user_agent("passloom")
            .timeout_connect(Some(CONNECT_TIMEOUT))
            .build();
        let tls = tls_config(expected, versions, self.trust.clone(), self.root.clone())
            .map_err(std::io::Error::other)?;
        let connector = ().chain(TcpConnector::default()).chain(TlsConnector {
            config: Arc::new(tls),
            user: self.user.clone(),
        });
        Ok(Agent::with_parts(
            config,
            connector,
            DefaultResolver::default(),
        ))
    }
}

fn left_until(deadline: Instant) -> Duration {
    deadline
        .saturating_duration_since(Instant::now())
        .max(Duration::from_millis(1))
}

fn explain(server: &ServerAddress, error: ureq::Error) -> Error {
    let cause = match error {
        ureq::Error::BodyExceedsLimit(_) | ureq::Error::LargeResponseHeader(..) => {
            return ServerFault::OversizedAnswer.into();
        }
        ureq::Error::Io(error) if error.get_ref().is_some_and(|inner| inner.is::<Cancelled>()) => {
            return Error::Cancelled;
        }
        ureq::Error::Io(error) => match error.get_ref().and_then(|inner| inner.downcast_ref()) {
            Some(rustls::Error::InvalidCertificate(_)) => {
                return ServerFault::WrongCertificate.into();
            }
            _ => error.to_string(),
        },
        ureq::Error::Timeout(_) => "it took too long".into(),
        other => other.to_string(),
    };
    Error::Unreachable {
        server: server.origin.clone(),
        cause,
    }
}
