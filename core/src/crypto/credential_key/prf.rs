//! A passkey's pseudo-random function, built as CTAP's `hmac-secret` is, so that it survives an export.

use crate::crypto::{Hash, Secret};
use borsh::{BorshDeserialize, BorshSerialize};
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub(crate) struct PrfSecrets {
    pub(crate) with_uv: Secret,
    pub(crate) without_uv: Secret,
}

impl PrfSecrets {
    pub(crate) fn random() -> Self {
        Self { with_uv: Secret::random(), without_uv: Secret::random() }
    }

    /// HMAC-SHA-256 of `salt`. The two secrets keep what a verified user unlocks from one who is merely present.
    pub(crate) fn evaluate(&self, user_verified: bool, salt: &Hash) -> Secret {
        let secret = if user_verified { &self.with_uv } else { &self.without_uv };
        #[expect(clippy::expect_used, reason = "HMAC takes a key of any length")]
        let mac = Hmac::<Sha256>::new_from_slice(secret.expose()).expect("32 bytes is a valid length");
        Secret::from(<[u8; 32]>::from(mac.chain_update(salt).finalize().into_bytes()))
    }
}
