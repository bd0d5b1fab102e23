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
    /// Stands for the site of an administrator's key. It is no domain name, so no request can reach
    /// that key.
    pub(crate) const ADMINISTRATOR: &str = "(administrator's key)";

    /// A hash of all of it, private key included. So the id is random to the server, every device
    /// gives one passkey the same id, and no version of an item can hold another key than the
    /// one that it began with.
    pub(crate) fn item_id(&self, account: AccountId) -> ItemId {
        Domain::ITEM_ID.short_hash(account, &[&Zeroizing::new(encode(self))])
    }

    /// A device-bound passkey is kept apart from any synced one with the same key, and from that
    /// one's tombstone.
    pub(crate) fn record_id(&self, account: AccountId, device_bound: bool) -> ItemId {
        let id = self.item_id(account);
        if device_bound {
            Domain::BOUND_ITEM_ID.short_hash(account, &[&id])
        } else {
            id
        }
    }

    /// Whether the two are one passkey, of which either may have lost a part in some format.
    pub(crate) fn agrees_with(&self, other: &Self) -> bool {
        let handles = [&self.user_handle, &other.user_handle];
        (&self.rp_id, &self.id, &self.key) == (&other.rp_id, &other.id, &other.key)
            && (handles[0] == handles[1] || handles.iter().any(|handle| handle.is_empty()))
            && self
                .prf
                .as_ref()
                .zip(other.prf.as_ref())
                .is_none_or(|(ours, theirs)| ours == theirs)
    }

    /// Whether this has all that `other` has.
    pub(crate) fn covers(&self, other: &Self) -> bool {
        self.agrees_with(other)
            && self.prf.is_some() >= other.prf.is_some()
            && self.user_handle.len() >= other.user_handle.len()
    }
}
