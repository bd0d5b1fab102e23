//! Calls under a login.

use super::connection::{Connection, Traffic, long_poll_seconds};
use crate::crypto::Sign;
use crate::error::Result;
use crate::protocol::{Access, Auth, Call, Domain, Secret, encode, random_bytes};
use std::cell::Cell;
use std::time::Duration;

/// A connection that has logged in.
pub(crate) struct Session {
    pub(crate) connection: Connection,
    /// The key that logged in, which signs each write.
    pub(crate) key: Box<dyn Sign + Send>,
    token: Secret,
    /// The user did not ask for this work, so it does not keep the login alive.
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

    /// Makes a long poll. `call` is given the seconds that the server may wait.
    pub(crate) fn poll<C: Call>(
        &self,
        timeout: Duration,
        call: impl FnOnce(u8) -> C,
    ) -> Result<C::Reply> {
        let seconds = long_poll_seconds(timeout);
        self.send(&call(seconds), seconds)
    }

    fn send<C: Call>(&self, call: &C, poll_seconds: u8) -> Result<C::Reply> {
        let body = encode(call);

        // Each write is signed as well, so that a stolen token alone can change nothing.
        let signature = if C::ACCESS == Access::Read {
            None
        } else {
            let nonce = random_bytes();
            let parts = Auth::write_parts(&self.token, &nonce, C::PATH, &body);
            let account = self.connection.account;
            let signature = self.key.sign(Domain::WRITE_SIGNATURE, account, &parts)?;
            Some((nonce, signature))
        };

        let auth = Auth::Login {
            token: self.token.clone(),
            background: self.background,
            signature,
        };
        self.connection
            .send::<C>(auth, body, poll_seconds, &self.traffic)
    }
}
