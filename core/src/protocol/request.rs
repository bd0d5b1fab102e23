//! The envelope around every request, and what each route demands of its caller.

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
    /// Nothing, or only what the body holds: a code, a started login or receipts.
    Anyone,
    /// A [`Proof`] of possession.
    Proof,
    /// A login's token.
    Read,
    /// The token, and a signature over this request by the key that logged in.
    Write,
    /// As for a write, from a login that is at most five minutes old.
    Fresh,
}

/// What is posted to every route.
#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub struct Request {
    /// [`super::VERSION`].
    pub version: u8,
    /// Who is asking.
    pub auth: Auth,
    /// The encoded [`Call`].
    pub body: Vec<u8>,
}

/// A caller's credentials.
#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub enum Auth {
    /// A stranger.
    None,
    /// Before login.
    Proof(Proof),
    /// After login.
    Login {
        /// From the login's last answer.
        token: Secret,
        /// The user did not ask for this request, so it does not keep the login alive.
        background: bool,
        /// A random nonce, by which a write works once, and a signature over
        /// [`Auth::write_parts`].
        signature: Option<([u8; 16], Signature)>,
    },
}

impl Auth {
    /// What a write's signature covers.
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
    /// The key.
    pub key: PublicKey,
    /// The origin that the client connected to.
    pub server_name: String,
    /// From the server's greeting. It works once.
    pub challenge: Vec<u8>,
    /// Over [`Proof::claim`], the route's path and the request's body.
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
