//! The key that encrypts a device's store, and the locks that guard it.

use super::wrap::{UnwrappingKey, wrap};
use super::{
    AccountId, Domain, KeyStoreError, Password, SUITE, Secret, Stretch, Unauthentic, random,
};
use crate::text::text;
use zeroize::Zeroizing;

/// A store outlives any one account, so nothing here is bound to one.
const ANY: AccountId = AccountId::NONE;

/// A key in the host's key store that opens the device in place of the password.
///
/// [`Self::unwrap`] must work only after a biometric or the device's own PIN has been checked,
/// since it counts as a check of the user. What it guards is a secret of its own, and not the
/// store's key.
pub trait UnlockKey {
    /// Encrypts `secret`. The result is stored in the clear.
    fn wrap(&self, secret: &[u8]) -> Result<Vec<u8>, KeyStoreError>;

    /// Checks the user, and gives that secret back.
    fn unwrap(&self, wrapped: &[u8]) -> Result<Vec<u8>, KeyStoreError>;
}

/// The store's key under a secret that only the host's key store can give back.
#[derive(borsh::BorshSerialize, borsh::BorshDeserialize)]
pub(crate) struct HostLock {
    envelope: Vec<u8>,
    wrapped_secret: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq, borsh::BorshSerialize, borsh::BorshDeserialize)]
pub(crate) struct StoreKey(Secret);

impl StoreKey {
    pub(crate) fn generate() -> Self {
        Self(Secret::random())
    }

    pub(super) fn from_bytes(bytes: &[u8]) -> Result<Self, Unauthentic> {
        Ok(Self(Secret::try_from(bytes)?))
    }

    pub(crate) fn expose(&self) -> &[u8] {
        self.0.expose()
    }

    /// Gives `suite ‖ salt ‖ envelope`.
    pub(crate) fn lock_with_password(&self, password: &Password, stretch: Stretch) -> Vec<u8> {
        let salt: [u8; 16] = random::bytes();
        let key = stretch.run(password.expose().as_bytes(), &salt);
        let envelope = key.seal(Domain::STORE_PASSWORD_LOCK, ANY, &[], self.0.expose());
        [&[SUITE][..], &salt, &envelope].concat()
    }

    pub(crate) fn unlock_with_password(
        lock: &[u8],
        password: &Password,
        stretch: Stretch,
    ) -> Result<Self, Unauthentic> {
        let body = lock.strip_prefix(&[SUITE]).ok_or(Unauthentic)?;
        let (salt, envelope) = body.split_first_chunk().ok_or(Unauthentic)?;

        let key = stretch.run(password.expose().as_bytes(), salt);
        let plain = key.open(Domain::STORE_PASSWORD_LOCK, ANY, &[], envelope)?;
        Ok(Self(Secret::try_from(plain.as_slice())?))
    }

    pub(crate) fn lock_to_host(&self, key: &dyn UnlockKey) -> Result<HostLock, KeyStoreError> {
        let secret = Secret::random();
        let wrapped_secret = key.wrap(secret.expose())?;

        // The result is stored in the clear, so a host that only pretends to encrypt would leave
        // the vault open to anyone with the disk.
        if wrapped_secret
            .windows(32)
            .any(|bytes| bytes == secret.expose())
        {
            return Err(KeyStoreError::new(text!("key-store-unencrypted")));
        }

        Ok(HostLock {
            envelope: secret.seal(Domain::STORE_HOST_LOCK, ANY, &[], self.0.expose()),
            wrapped_secret,
        })
    }

    /// Gives nothing if the host answers with another secret.
    pub(crate) fn unlock_with_host(
        lock: &HostLock,
        key: &dyn UnlockKey,
    ) -> Result<Option<Self>, KeyStoreError> {
        let secret = Zeroizing::new(key.unwrap(&lock.wrapped_secret)?);
        match Self::open_host_lock(lock, &secret) {
            Ok(store_key) => Ok(Some(store_key)),
            // The caller falls back on the password.
            Err(Unauthentic) => Ok(None),
        }
    }

    fn open_host_lock(lock: &HostLock, secret: &[u8]) -> Result<Self, Unauthentic> {
        let secret = Secret::try_from(secret)?;
        let plain = secret.open(Domain::STORE_HOST_LOCK, ANY, &[], &lock.envelope)?;
        Ok(Self(Secret::try_from(plain.as_slice())?))
    }

    pub(crate) fn lock_to_recovery_key(&self, recipient: &[u8]) -> Result<Vec<u8>, Unauthentic> {
        wrap(&self.0, recipient, Domain::STORE_RECOVERY_LOCK, ANY, &[])
    }

    pub(crate) fn unlock_with_recovery_key(
        lock: &[u8],
        key: &UnwrappingKey,
    ) -> Result<Self, Unauthentic> {
        key.unwrap(Domain::STORE_RECOVERY_LOCK, ANY, &[], lock)
            .map(Self)
    }

    /// Binds the record to its table and row, so that rows cannot be exchanged on disk.
    pub(crate) fn seal(&self, table: &str, row: &[u8], plain: &[u8]) -> Vec<u8> {
        self.0
            .seal(Domain::STORE_RECORD, ANY, &[table.as_bytes(), row], plain)
    }

    pub(crate) fn open(
        &self,
        table: &str,
        row: &[u8],
        envelope: &[u8],
    ) -> Result<Zeroizing<Vec<u8>>, Unauthentic> {
        self.0.open(
            Domain::STORE_RECORD,
            ANY,
            &[table.as_bytes(), row],
            envelope,
        )
    }

    /// A keyed hash by which rows are found without decrypting the others.
    pub(crate) fn index(&self, column: &str, value: &[u8]) -> Vec<u8> {
        self.0
            .tag(Domain::STORE_INDEX, ANY, &[column.as_bytes(), value])[..16]
            .to_vec()
    }
}
