//! A passkey's pseudo-random function, built as CTAP's `hmac-secret` is, so that it survives an
//! export.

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
        Self {
            with_uv: Secret::random(),
            without_uv: Secret::random(),
        }
    }

    /// Takes another provider's HMAC keys. HMAC pads a short key with zeros and hashes a long one,
    /// so these give the same outputs. Nothing of 32 bytes stands for a key of 33 to 64.
    pub(crate) fn from_keys(with_uv: &[u8], without_uv: &[u8]) -> Option<Self> {
        let secret = |key: &[u8]| match key.len() {
            ..=32 => Some(Secret::from(std::array::from_fn(|at| {
                key.get(at).copied().unwrap_or(0)
            }))),
            33..=64 => None,
            _ => Some(Secret::from(crate::crypto::sha256(key))),
        };
        Some(Self {
            with_uv: secret(with_uv)?,
            without_uv: secret(without_uv)?,
        })
    }

    /// HMAC-SHA-256 of `salt`. The two secrets keep what a verified user unlocks from one who is
    /// merely present.
    pub(crate) fn evaluate(&self, user_verified: bool, salt: &Hash) -> Secret {
        let secret = if user_verified {
            &self.with_uv
        } else {
            &self.without_uv
        };
        #[expect(clippy::expect_used, reason = "HMAC takes a key of any length")]
        let mac =
            Hmac::<Sha256>::new_from_slice(secret.expose()).expect("32 bytes is a valid length");
        Secret::from(<[u8; 32]>::from(
            mac.chain_update(salt).finalize().into_bytes(),
        ))
    }
}
