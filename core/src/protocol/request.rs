//! The envelope around every request, and what each route demands of its caller.
//!
//! Before a login, a caller shows a [`Proof`] that it holds a key. After one it shows a token, and
//! also signs each write. This file defines what is signed. The server's guard checks it.

use super::{AccountId, PairingCode, PublicKey, Secret, Signature, encode};
use borsh::{BorshDeserialize, BorshSerialize};

/// A request's body, with its route and its answer.
pub trait Call: BorshSerialize + BorshDeserialize + super::calls::Described {
    /// Where it is posted.
    const PATH: &'static str;
    /// Who may make it.
    const ACCESS: Access;
    /// The name of its reply's type.
    const REPLY: &'static str;
    /// What a status of 200 carries. Any other status carries a [`super::Refusal`].
    type Reply: BorshSerialize + BorshDeserialize;
}

/// What a route demands, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// The route demands nothing, or only what its body holds: a code, a started login, receipts or
    /// a signed deposit.
    Anyone,
    /// The route demands a [`Proof`], so that a stranger cannot guess passwords or learn whether an
    /// account exists.
    Proof,
    /// The route demands a login's token.
    Read,
    /// The route demands the token, and a signature over this request by the key that logged in. So
    /// a stolen token changes nothing.
    Write,
    /// The route demands what a write does, from a login that is at most five minutes old. So
    /// someone who finds a device unlocked cannot take over the account without the password.
    Fresh,
}

/// What is posted to every route.
#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub struct Request {
    /// The protocol's version, [`super::VERSION`].
    pub version: u8,
    /// Who is asking.
    pub auth: Auth,
    /// The encoded [`Call`].
    pub body: Vec<u8>,
}

/// A caller's credentials.
#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub enum Auth {
    /// The caller shows nothing.
    None,
    /// The caller has not logged in, and shows that it holds a key.
    Proof(Proof),
    /// The caller has logged in.
    Login {
        /// The bearer token that the login's last answer gave.
        token: Secret,
        /// The user did not ask for this request, so it does not keep the login alive.
        background: bool,
        /// For a write, a random nonce and a signature over [`Auth::write_parts`].
        signature: Option<([u8; 16], Signature)>,
    },
}

impl Auth {
    /// What a write's signature covers. The token ties it to one login, and the path and body to
    /// one change. The server remembers the nonce where a replay could do harm.
    pub fn write_parts<'a>(
        token: &'a Secret,
        nonce: &'a [u8; 16],
        path: &'a str,
        body: &'a [u8],
    ) -> [&'a [u8]; 4] {
        [token.expose(), nonce, path.as_bytes(), body]
    }
}

/// Shows possession of a key, for one request to one server.
#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub struct Proof {
    /// The account that is claimed.
    pub account: AccountId,
    /// What the key is to that account.
    pub role: Role,
    /// The key that the caller claims to hold.
    pub key: PublicKey,
    /// The origin that the client connected to. A server refuses any name but its own, so another
    /// server cannot relay a proof that was made for it.
    pub server_name: String,
    /// The challenge from the server's greeting. It works once, so a recorded proof is useless.
    pub challenge: Vec<u8>,
    /// The key's signature over [`Proof::claim`], the route's path and the request's body. So a
    /// proof cannot be moved to another request.
    pub signature: Signature,
}

impl Proof {
    /// The first part of what is signed.
    pub fn claim(role: Role, server_name: &str, challenge: &[u8]) -> Vec<u8> {
        encode(&(role, server_name, challenge))
    }
}

/// What a proof's key is to an account.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum Role {
    /// The key that the account's id was made from, before the account exists.
    Founder,
    /// A device on the roster.
    Device,
    /// The recovery key.
    Kit,
    /// A device that is not yet a member, with the server's part of a live pairing code.
    Newcomer(PairingCode),
}
