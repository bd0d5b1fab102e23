//! The passkey, its merge rule, and the device's store.

mod credential;
mod info;
mod item;
mod passkey;
mod record;
mod store;
pub(crate) mod trie;

pub(crate) use credential::Credential;
pub use info::PasskeyInfo;
pub(crate) use item::leaf_hash;
pub use passkey::PasskeyState;
pub(crate) use passkey::{Made, Passkey, Tag};
pub(crate) use record::Record;
pub(crate) use store::{Ending, Enrolment, Identity, Membership, Position, Store, Tx, Unlock};

#[cfg(test)]
mod merge_tests;
