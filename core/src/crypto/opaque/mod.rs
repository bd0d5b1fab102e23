//! OPAQUE (RFC 9807) with P-256 and SHA-256. The older generation of crates that it needs stays in
//! this module.

#[cfg(feature = "client")]
pub(super) mod client;
pub(super) mod server;

use super::{AccountId, Domain, Hash, PublicKey, Unauthentic};
use opaque_ke::{CipherSuite, TripleDh, ksf::Ksf};
use p256_opaque::NistP256;
use std::marker::PhantomData;

/// Generic over the stretching function, which only the client runs and which changes no message
/// format.
struct Suite<K>(PhantomData<K>);

impl<K: Ksf> CipherSuite for Suite<K> {
    type OprfCs = NistP256;
    type KeyExchange = TripleDh<NistP256, sha2_opaque::Sha256>;
    type Ksf = K;
}

/// The library ignores what follows a message, and the RFC asks for an error.
fn exactly<const BYTES: usize>(message: &[u8]) -> Result<&[u8], Unauthentic> {
    (message.len() == BYTES)
        .then_some(message)
        .ok_or(Unauthentic)
}

/// Ties the exchange to the server's name and to the key that proved possession.
fn context(account: AccountId, server_name: &str, key: &PublicKey) -> Hash {
    Domain::OPAQUE_CONTEXT.hash(account, &[server_name.as_bytes(), &key.0])
}
