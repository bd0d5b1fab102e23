//! The part of a passkey that never changes: its site, its ids and its secrets.

use crate::crypto::{CredentialKey, PrfSecrets};
use borsh::{BorshDeserialize, BorshSerialize};

#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub(crate) struct Credential {
    pub(crate) rp_id: String,
    pub(crate) id: Vec<u8>,
    pub(crate) user_handle: Vec<u8>,
    pub(crate) key: CredentialKey,
    /// Every passkey made here has them. One from another provider may not.
    pub(crate) prf: Option<PrfSecrets>,
}
