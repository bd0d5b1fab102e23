//! The passkey, its merge rule, and the device's store.

mod counter;
mod credential;
mod info;
mod item;
mod passkey;
mod record;
mod share;
mod store;
pub(crate) mod trie;

pub(crate) use credential::Credential;
pub use info::PasskeyInfo;
pub(crate) use item::leaf_hash;
pub use passkey::PasskeyState;
pub(crate) use passkey::{Made, Passkey, Tag};
pub(crate) use record::{Record, drop_twins};
pub use share::{Party, Share};
pub(crate) use store::{
    Application, Badge, Ending, Enrolment, Identity, Membership, Position, Store, Tx, Unlock,
};

#[cfg(test)]
mod merge_tests;
