//! A passkey as the server holds it: padded to a size class and sealed whole.

use super::{Passkey, PasskeyState};
use crate::crypto::VaultKey;
use crate::protocol::{AccountId, Domain, Hash, Item, ItemId, encode, limits};
use borsh::BorshDeserialize;
use zeroize::Zeroizing;

pub(super) const FORMAT: u8 = 1;
/// An ordinary passkey fits, and a tombstone looks the same.
const SMALLEST_CLASS: usize = 512;

impl Passkey {
    /// Whether it is within the limit on an item's size.
    pub(crate) fn fits(&self) -> bool {
        borsh::object_length(&(FORMAT, self)).is_ok_and(|len| len <= limits::ITEM_BYTES)
    }

    pub(crate) fn seal(&self, id: ItemId, commit: u64, key: &VaultKey) -> Item {
        Item {
            commit,
            id,
            epoch: key.epoch(),
            ciphertext: key.seal_item(&id, commit, &pad(self)),
        }
    }

    /// Reads what an item decrypted to. Gives nothing for what no honest device of this version
    /// would have written.
    pub(crate) fn from_item(account: AccountId, item: &Item, plain: &[u8]) -> Option<Self> {
        let mut passkey = Self::deserialize(&mut plain.strip_prefix(&[FORMAT])?).ok()?;
        let sound = match &passkey.credential {
            Some(credential) => credential.item_id(account) == item.id,
            None => passkey.state() == PasskeyState::Purged,
        };
        // Whatever the sender claims, the passkey has now been sent under this epoch.
        passkey.first_epoch = passkey.first_epoch.min(item.epoch);
        sound.then_some(passkey)
    }
}

/// What is sealed of a passkey, in an item or a deposit.
pub(super) fn pad(passkey: &Passkey) -> Zeroizing<Vec<u8>> {
    let plain = Zeroizing::new(encode(&(FORMAT, passkey)));
    let mut padded = Zeroizing::new(vec![0; size_class(plain.len())]);
    padded[..plain.len()].copy_from_slice(&plain);
    padded
}

/// The length of that. A passkey that cannot be measured counts as the largest.
pub(crate) fn padded_len(passkey: &Passkey) -> usize {
    borsh::object_length(&(FORMAT, passkey)).map_or(limits::ITEM_BYTES, size_class)
}

fn size_class(len: usize) -> usize {
    len.next_power_of_two().max(SMALLEST_CLASS)
}

/// What the Merkle trie records beside an item's id.
pub(crate) fn leaf_hash(account: AccountId, item: &Item) -> Hash {
    Domain::TRIE_LEAF.hash(
        account,
        &[
            &item.commit.to_le_bytes(),
            &item.epoch.to_le_bytes(),
            &item.ciphertext,
        ],
    )
}
