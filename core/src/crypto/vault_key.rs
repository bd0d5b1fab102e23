//! The key of one epoch, which seals items.

use super::wrap::{UnwrappingKey, wrap};
use super::{AccountId, Domain, Hash, Secret, Unauthentic};
use zeroize::Zeroizing;

/// The vault key of one account and epoch.
#[derive(Clone, Debug)]
pub(crate) struct VaultKey {
    account: AccountId,
    epoch: u32,
    secret: Secret,
}

impl VaultKey {
    pub(crate) fn generate(account: AccountId, epoch: u32) -> Self {
        Self {
            account,
            epoch,
            secret: Secret::random(),
        }
    }

    pub(crate) fn epoch(&self) -> u32 {
        self.epoch
    }

    #[cfg(feature = "testing")]
    pub(crate) fn expose(&self) -> &[u8] {
        self.secret.expose()
    }

    /// What the roster records, so that a device can tell this key from one of the server's
    /// choosing.
    pub(crate) fn commitment(&self) -> Hash {
        self.secret.tag(
            Domain::VAULT_KEY_COMMITMENT,
            self.account,
            &[&self.epoch.to_le_bytes()],
        )
    }

    /// Shows that a statement comes from a device that had this epoch's key.
    pub(crate) fn authenticate(&self, domain: Domain, parts: &[&[u8]]) -> Hash {
        self.secret.tag(domain, self.account, parts)
    }

    pub(crate) fn wrap_to(&self, recipient: &[u8]) -> Result<Vec<u8>, Unauthentic> {
        wrap(
            &self.secret,
            recipient,
            Domain::VAULT_KEY_WRAP,
            self.account,
            &[&self.epoch.to_le_bytes()],
        )
    }

    pub(crate) fn unwrap(
        account: AccountId,
        epoch: u32,
        key: &UnwrappingKey,
        envelope: &[u8],
    ) -> Result<Self, Unauthentic> {
        let secret = key.unwrap(
            Domain::VAULT_KEY_WRAP,
            account,
            &[&epoch.to_le_bytes()],
            envelope,
        )?;
        Ok(Self {
            account,
            epoch,
            secret,
        })
    }

    /// Seals the key of the epoch before, so that a newcomer can read items that were never
    /// uploaded again.
    pub(crate) fn seal_previous(&self, previous: &Self) -> Vec<u8> {
        self.secret.seal(
            Domain::VAULT_KEY_CHAIN,
            self.account,
            &[&self.epoch.to_le_bytes()],
            previous.secret.expose(),
        )
    }

    pub(crate) fn open_previous(&self, envelope: &[u8]) -> Result<Self, Unauthentic> {
        let plain = self.secret.open(
            Domain::VAULT_KEY_CHAIN,
            self.account,
            &[&self.epoch.to_le_bytes()],
            envelope,
        )?;
        let epoch = self.epoch.checked_sub(1).ok_or(Unauthentic)?;
        Ok(Self {
            account: self.account,
            epoch,
            secret: Secret::try_from(plain.as_slice())?,
        })
    }

    /// Binds the item to its account, id, epoch and commit, so that the server cannot pass it off
    /// as another item or as a newer version.
    pub(crate) fn seal_item(&self, id: &[u8; 16], commit: u64, plain: &[u8]) -> Vec<u8> {
        self.secret.seal(
            Domain::ITEM,
            self.account,
            &[id, &self.epoch.to_le_bytes(), &commit.to_le_bytes()],
            plain,
        )
    }

    pub(crate) fn seal_deposit(&self, id: &[u8; 16], plain: &[u8]) -> Vec<u8> {
        let parts: [&[u8]; 2] = [id, &self.epoch.to_le_bytes()];
        self.secret
            .seal(Domain::DEPOSIT, self.account, &parts, plain)
    }

    pub(crate) fn open_deposit(
        &self,
        id: &[u8; 16],
        envelope: &[u8],
    ) -> Result<Zeroizing<Vec<u8>>, Unauthentic> {
        let parts: [&[u8]; 2] = [id, &self.epoch.to_le_bytes()];
        self.secret
            .open(Domain::DEPOSIT, self.account, &parts, envelope)
    }

    pub(crate) fn open_item(
        &self,
        id: &[u8; 16],
        commit: u64,
        envelope: &[u8],
    ) -> Result<Zeroizing<Vec<u8>>, Unauthentic> {
        self.secret.open(
            Domain::ITEM,
            self.account,
            &[id, &self.epoch.to_le_bytes(), &commit.to_le_bytes()],
            envelope,
        )
    }
}
