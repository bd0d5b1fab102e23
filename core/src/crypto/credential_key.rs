//! A passkey's private key and PRF secrets.

use super::Secret;
use borsh::{BorshDeserialize, BorshSerialize};

#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub(crate) enum CredentialKey {
    Es256(Secret),
}

#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub(crate) struct PrfSecrets {
    pub(crate) with_uv: Secret,
    pub(crate) without_uv: Secret,
}
