//! Connections to one server, kept open between requests.
//!
//! The HTTP library gives a request no way to pass anything down to its socket. So each request
//! borrows an agent for itself alone, and puts its cancellation where that agent's socket looks.

use super::Cancellation;
use super::tls::{CancellationSlot, TlsConnector};
use rustls::ClientConfig;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use ureq::Agent;
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{Connector, TcpConnector};

pub(super) const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
const MAX_IDLE_AGENTS: usize = 3;

pub(super) struct Pool {
    tls: Arc<ClientConfig>,
    idle: Mutex<Vec<PooledAgent>>,
}

struct PooledAgent {
    agent: Agent,
    cancellation: CancellationSlot,
}

impl Pool {
    pub(super) fn new(tls: ClientConfig) -> Self {
        Self {
            tls: Arc::new(tls),
            idle: Mutex::default(),
        }
    }

    /// Runs `request`, which must read its answer to the end, on an agent that nobody else uses.
    pub(super) fn with_agent<T>(
        &self,
        cancellation: &Cancellation,
        request: impl FnOnce(&Agent) -> T,
    ) -> T {
        let reused = self.idle().pop();
        let pooled = reused.unwrap_or_else(|| self.new_agent());

        pooled.cancellation.set(cancellation.clone());
        let outcome = request(&pooled.agent);
        pooled.cancellation.set(Cancellation::default());

        let mut idle = self.idle();
        if idle.len() < MAX_IDLE_AGENTS {
            idle.push(pooled);
        }
        outcome
    }

    fn new_agent(&self) -> PooledAgent {
        let config = Agent::config_builder()
            .https_only(true)
            .http_status_as_error(false)
            .max_redirects(0)
            .proxy(None)
            .user_agent("passloom")
            .timeout_connect(Some(CONNECT_TIMEOUT))
            .build();

        let cancellation = CancellationSlot::default();
        let connector = ().chain(TcpConnector::default()).chain(TlsConnector {
            config: self.tls.clone(),
            cancellation: cancellation.clone(),
        });
        PooledAgent {
            agent: Agent::with_parts(config, connector, DefaultResolver::default()),
            cancellation,
        }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<PooledAgent>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
