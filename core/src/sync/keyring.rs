//! The vault keys of every epoch, taken from a verified roster. They are never stored.

use crate::crypto::{UnwrappingKey, VaultKey};
use crate::error::Result;
use crate::fault::ServerFault;
use crate::protocol::{AccountId, Item, ItemId, Roster};
use crate::vault::{Identity, Passkey};

pub(crate) struct Keyring {
    account: AccountId,
    current: VaultKey,
    /// Newest first.
    earlier: Vec<VaultKey>,
    /// The epoch that began with the current kit.
    kit_epoch: u32,
}

impl Keyring {
    pub(crate) fn of_member(roster: &Roster, identity: &Identity) -> Result<Self> {
        let member = roster
            .member(identity.id())
            .ok_or(ServerFault::MembershipDenied)?;
        Self::open(roster, &member.wrap, &identity.unwrapping_key)
    }

    /// Unwraps the current key, and opens each earlier one with the key that follows it.
    ///
    /// Anyone can make a wrap for a public key. So a key is taken only if the signed roster commits
    /// to it, and all members are sure to have the same one.
    pub(crate) fn open(roster: &Roster, wrap: &[u8], key: &UnwrappingKey) -> Result<Self> {
        let mut keys = Vec::new();
        let mut next = VaultKey::unwrap(roster.account(), roster.epoch(), key, wrap);
        for epoch in roster.epochs().iter().rev() {
            let key = match next {
                Ok(key) if key.commitment() == epoch.commitment => key,
                _ => return Err(ServerFault::WrongVaultKey.into()),
            };
            next = key.open_previous(&epoch.previous_key);
            keys.push(key);
        }

        let mut newest_first = keys.into_iter();
        let current = newest_first.next().ok_or(ServerFault::WrongVaultKey)?;
        Ok(Self {
            account: roster.account(),
            current,
            earlier: newest_first.collect(),
            kit_epoch: roster.kit_epoch(),
        })
    }

    pub(crate) fn current(&self) -> &VaultKey {
        &self.current
    }

    /// Gives nothing for an item that does not open, or that holds no sound passkey.
    pub(crate) fn read(&self, item: &Item) -> Option<Passkey> {
        let key = self.key_of(item)?;
        let Ok(plain) = key.open_item(&item.id, item.commit, &item.ciphertext) else {
            tracing::warn!("an item does not open");
            return None;
        };
        Passkey::from_item(self.account, item, &plain)
    }

    pub(super) fn is_open_to_a_former_kit(&self, item: &Item) -> bool {
        item.epoch < self.kit_epoch
    }

    /// Whether the item's ciphertext was sealed for this id and commit.
    pub(super) fn opens(&self, item: &Item, id: &ItemId, commit: u64) -> bool {
        self.key_of(item)
            .is_some_and(|key| key.open_item(id, commit, &item.ciphertext).is_ok())
    }

    fn key_of(&self, item: &Item) -> Option<&VaultKey> {
        self.key(item.epoch)
    }

    pub(crate) fn key(&self, epoch: u32) -> Option<&VaultKey> {
        match self.current.epoch().checked_sub(epoch)? {
            0 => Some(&self.current),
            age => self.earlier.get(age as usize - 1),
        }
    }
}
