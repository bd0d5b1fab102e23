//! The part of a passkey that never changes: its site, its ids and its secrets.

use crate::crypto::{CredentialKey, PrfSecrets};
use crate::protocol::{AccountId, Domain, ItemId, encode};
use borsh::{BorshDeserialize, BorshSerialize};
use zeroize::Zeroizing;

#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub(crate) struct Credential {
    pub(crate) rp_id: String,
    pub(crate) id: Vec<u8>,
    pub(crate) user_handle: Vec<u8>,
    pub(crate) key: CredentialKey,
    /// Every passkey made here has them. One from another provider may not.
    pub(crate) prf: Option<PrfSecrets>,
}

impl Credential {
    /// A hash of all of it, private key included. So the id is random to the server, every device gives one passkey
    /// the same id, and no version of an item can hold another key than the one that it began with.
    pub(crate) fn item_id(&self, account: AccountId) -> ItemId {
        Domain::ITEM_ID.short_hash(account, &[&Zeroizing::new(encode(self))])
    }
}
