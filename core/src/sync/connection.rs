//! Calls to one server for one account, with the credentials that each route demands.

use crate::crypto::Sign;
use crate::error::{Error, Result};
use crate::fault::ServerFault;
use crate::protocol::calls::{Greeting, Hello, Pull};
use crate::protocol::{
    Access, AccountId, Auth, Call, Domain, Proof, Refusal, Request, Role, Secret, ServerAddress,
    VERSION, decode, encode, limits, random_bytes,
};
use std::cell::Cell;
use std::sync::Arc;
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(20);
/// Together a little longer than the server treats an unfinished login as under way.
const BUSY_PAUSES_MS: [u64; 9] = [50, 100, 200, 400, 800, 1600, 2500, 2500, 2500];

/// Carries one request to a server.
pub trait Transport: Send + Sync {
    /// Returns the answer's HTTP status and body.
    fn post(
        &self,
        server: &ServerAddress,
        path: &str,
        body: &[u8],
        timeout: Duration,
    ) -> Result<(u16, Vec<u8>)>;

    /// Fetches a small JSON document from a site, over https alone. Gives nothing for any failure.
    fn get_json(&self, _url: &str, _redirects: u32) -> Option<Vec<u8>> {
        None
    }
}

pub(crate) struct Connection {
    transport: Arc<dyn Transport>,
    pub(crate) server: ServerAddress,
    pub(crate) account: AccountId,
    /// No request goes on past this moment.
    pub(crate) deadline: Option<Instant>,
}

impl Connection {
    pub(crate) fn new(
        transport: Arc<dyn Transport>,
        server: ServerAddress,
        account: AccountId,
    ) -> Self {
        Self {
            transport,
            server,
            account,
            deadline: None,
        }
    }

    /// For routes that are open to anyone.
    pub(crate) fn call<C: Call>(&self, call: &C) -> Result<C::Reply> {
        self.send::<C>(Auth::None, encode(call), 0, &Cell::default())
    }

    /// A long poll of such a route.
    pub(crate) fn poll<C: Call>(
        &self,
        timeout: Duration,
        call: impl FnOnce(u8) -> C,
    ) -> Result<C::Reply> {
        self.send::<C>(
            Auth::None,
            encode(&call(held_for(timeout))),
            held_for(timeout),
            &Cell::default(),
        )
    }

    /// For routes that demand a proof of possession.
    pub(crate) fn call_as<C: Call>(
        &self,
        role: Role,
        key: &dyn Sign,
        call: &C,
    ) -> Result<(C::Reply, Greeting)> {
        let body = encode(call);
        let (proof, greeting) = self.prove(role, key, C::PATH, &body)?;
        Ok((
            self.send::<C>(Auth::Proof(proof), body, 0, &Cell::default())?,
            greeting,
        ))
    }

    pub(crate) fn prove(
        &self,
        role: Role,
        key: &dyn Sign,
        path: &str,
        body: &[u8],
    ) -> Result<(Proof, Greeting)> {
        let greeting = self.call(&Hello {})?;
        let (server_name, challenge) = (self.server.origin.clone(), greeting.challenge.clone());
        let claim = Proof::claim(role, &server_name, &challenge);
        let signature = key.sign(
            Domain::PROOF_SIGNATURE,
            self.account,
            &[&claim, path.as_bytes(), body],
        )?;
        Ok((
            Proof {
                account: self.account,
                role,
                key: key.public_key(),
                server_name,
                challenge,
                signature,
            },
            greeting,
        ))
    }

    fn send<C: Call>(
        &self,
        auth: Auth,
        body: Vec<u8>,
        held_seconds: u8,
        traffic: &Cell<Traffic>,
    ) -> Result<C::Reply> {
        let request = zeroize::Zeroizing::new(encode(&Request {
            version: VERSION,
            auth,
            body,
        }));
        let bulk = if C::PATH == Pull::PATH {
            limits::PAGE_BYTES
        } else {
            request.len()
        };
        let patience = PATIENCE
            + Duration::from_secs(u64::from(held_seconds) + (bulk / limits::SLOWEST_LINK) as u64);
        let mut pauses = BUSY_PAUSES_MS.into_iter().map(Duration::from_millis);
        loop {
            let (status, answer) = self.transport.post(
                &self.server,
                C::PATH,
                &request,
                self.within_deadline(patience)?,
            )?;
            let Traffic { sent, received } = traffic.get();
            traffic.set(Traffic {
                sent: sent + request.len() as u64,
                received: received + answer.len() as u64,
            });
            if answer.len() > limits::MESSAGE_BYTES {
                return Err(ServerFault::OversizedAnswer.into());
            }
            if status == 200 {
                return Ok(decode(&answer).map_err(|_| ServerFault::MalformedAnswer)?);
            }
            match (decode(&answer), pauses.next()) {
                (Ok(Refusal::Busy), Some(pause)) => {
                    std::thread::sleep(self.within_deadline(pause)?)
                }
                (Ok(refusal), _) => return Err(Error::Refused(refusal)),
                // A proxy in front of a server that is down, or some other service.
                (Err(_), _) => {
                    return Err(self.unreachable(format!(
                        "something else answered, with HTTP status {status}"
                    )));
                }
            }
        }
    }

    fn within_deadline(&self, span: Duration) -> Result<Duration> {
        let left = self.deadline.map_or(span, |deadline| {
            deadline.saturating_duration_since(Instant::now()).min(span)
        });
        if left.is_zero() {
            Err(self.unreachable("it took too long".into()))
        } else {
            Ok(left)
        }
    }

    fn unreachable(&self, cause: String) -> Error {
        Error::Unreachable {
            server: self.server.origin.clone(),
            cause,
        }
    }
}

/// The server holds a long poll for `timeout` or its own limit, whichever is shorter.
fn held_for(timeout: Duration) -> u8 {
    timeout.as_secs().min(limits::LONG_POLL_SECONDS.into()) as u8
}

/// Bytes of request and answer bodies.
#[derive(Clone, Copy, Default)]
pub(crate) struct Traffic {
    pub(crate) sent: u64,
    pub(crate) received: u64,
}

/// A connection that has logged in.
pub(crate) struct Session {
    pub(crate) connection: Connection,
    /// The key that logged in, which signs each write.
    pub(crate) key: Box<dyn Sign + Send>,
    token: Secret,
    /// The user did not ask for this, so it does not keep the login alive.
    pub(crate) background: bool,
    pub(crate) traffic: Cell<Traffic>,
}

impl Session {
    pub(crate) fn new(
        connection: Connection,
        key: impl Sign + Send + 'static,
        token: Secret,
    ) -> Self {
        Self {
            connection,
            key: Box::new(key),
            token,
            background: false,
            traffic: Cell::default(),
        }
    }

    pub(crate) fn call<C: Call>(&self, call: &C) -> Result<C::Reply> {
        self.send(call, 0)
    }

    pub(crate) fn poll<C: Call>(
        &self,
        timeout: Duration,
        call: impl FnOnce(u8) -> C,
    ) -> Result<C::Reply> {
        self.send(&call(held_for(timeout)), held_for(timeout))
    }

    fn send<C: Call>(&self, call: &C, held_seconds: u8) -> Result<C::Reply> {
        let body = encode(call);
        let sign = || {
            let nonce = random_bytes();
            let parts = Auth::write_parts(&self.token, &nonce, C::PATH, &body);
            self.key
                .sign(Domain::WRITE_SIGNATURE, self.connection.account, &parts)
                .map(|signature| (nonce, signature))
        };
        let signature = (C::ACCESS != Access::Read).then(sign).transpose()?;
        let auth = Auth::Login {
            token: self.token.clone(),
            background: self.background,
            signature,
        };
        self.connection
            .send::<C>(auth, body, held_seconds, &self.traffic)
    }
}
