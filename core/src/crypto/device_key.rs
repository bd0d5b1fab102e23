//! The device's signing key, which the host may keep in hardware.

use super::signature::Sign;
use super::{AccountId, CredentialKey, Domain, PublicKey, Secret, Signature};
use crate::text::text;
use p256::ecdsa::{self, SigningKey, signature::Signer};
use p256::pkcs8::DecodePublicKey;
use std::sync::Arc;
use zeroize::Zeroizing;

/// Holds the key that proves possession of this device: ECDSA on P-256 with SHA-256.
///
/// Without one from the host, the key is kept in the device's encrypted store.
pub trait KeyStore: Send + Sync {
    /// Makes a new key.
    fn generate(&self) -> Result<KeyStoreKey, KeyStoreError>;

    /// Signs `message` with the key that `handle` names. The signature is DER, or `r` and `s` in 64
    /// bytes.
    fn sign(&self, handle: &[u8], message: &[u8]) -> Result<Vec<u8>, KeyStoreError>;
}

/// A key made by a [`KeyStore`].
pub struct KeyStoreKey {
    handle: Zeroizing<Vec<u8>>,
    public_key: Vec<u8>,
}

impl KeyStoreKey {
    /// `handle` is whatever finds the key again; it is stored encrypted. `public_key` is a SEC 1
    /// point, or a DER `SubjectPublicKeyInfo`.
    pub fn new(handle: Vec<u8>, public_key: Vec<u8>) -> Self {
        Self {
            handle: Zeroizing::new(handle),
            public_key,
        }
    }
}

/// A [`KeyStore`] could not do what was asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct KeyStoreError(String);

impl KeyStoreError {
    /// `reason` is shown to the user, so it must hold no secret.
    pub fn new(reason: impl Into<String>) -> Self {
        Self(reason.into())
    }
}

/// The key store that is used when the host has none. Its handle is the private key itself.
pub(crate) struct SoftwareKeyStore;

impl KeyStore for SoftwareKeyStore {
    fn generate(&self) -> Result<KeyStoreKey, KeyStoreError> {
        loop {
            let scalar = Secret::random();
            if let Ok(key) = SigningKey::from_slice(scalar.expose()) {
                return Ok(KeyStoreKey::new(
                    scalar.expose().to_vec(),
                    PublicKey::of(&key).0.to_vec(),
                ));
            }
        }
    }

    fn sign(&self, handle: &[u8], message: &[u8]) -> Result<Vec<u8>, KeyStoreError> {
        let key = SigningKey::from_slice(handle)
            .map_err(|_| KeyStoreError::new(text!("key-store-foreign-handle")))?;
        let signature: ecdsa::Signature = key.sign(message);
        Ok(signature.to_bytes().to_vec())
    }
}

/// A key in a key store, ready to sign.
#[derive(Clone)]
pub(crate) struct DeviceKey {
    store: Arc<dyn KeyStore>,
    handle: Zeroizing<Vec<u8>>,
    public_key: PublicKey,
}

impl DeviceKey {
    pub(crate) fn generate(store: Arc<dyn KeyStore>) -> Result<Self, KeyStoreError> {
        let KeyStoreKey { handle, public_key } = store.generate()?;
        let Some(public_key) = read_public_key(&public_key) else {
            return Err(KeyStoreError::new(text!("key-store-bad-public-key")));
        };
        Ok(Self {
            store,
            handle,
            public_key,
        })
    }

    pub(crate) fn load(store: Arc<dyn KeyStore>, handle: &[u8], public_key: PublicKey) -> Self {
        Self {
            store,
            handle: Zeroizing::new(handle.to_vec()),
            public_key,
        }
    }

    pub(crate) fn expose_handle(&self) -> &[u8] {
        &self.handle
    }

    /// An administrator's key, which their vault holds as a passkey's.
    pub(crate) fn of(key: &CredentialKey) -> Option<Self> {
        let CredentialKey::Es256(scalar) = key else {
            return None;
        };
        let public_key = PublicKey::of(&SigningKey::from_slice(scalar.expose()).ok()?);
        Some(Self::load(
            Arc::new(SoftwareKeyStore),
            scalar.expose(),
            public_key,
        ))
    }

    /// A DER signature for X.509 or for an attestation. Neither can pass for one of Passloom's own,
    /// whose frame begins with a label: the first begins as a DER sequence, and the second with
    /// the hash of a site's name.
    pub(crate) fn sign_unframed(&self, message: &[u8]) -> Result<Vec<u8>, KeyStoreError> {
        Ok(self.signature(message)?.to_der().as_bytes().into())
    }

    fn signature(&self, message: &[u8]) -> Result<ecdsa::Signature, KeyStoreError> {
        let bytes = self.store.sign(&self.handle, message)?;
        let signature = ecdsa::Signature::from_slice(&bytes)
            .or_else(|_| ecdsa::Signature::from_der(&bytes))
            .map_err(|_| KeyStoreError::new(text!("key-store-bad-signature")))?;

        // A key store may have lost or replaced the key. If that went unnoticed here, the server's
        // refusal would be taken for the server's fault.
        let fixed = Signature(signature.to_bytes().into());
        if self.public_key.verify_unframed(message, &fixed).is_err() {
            return Err(KeyStoreError::new(text!("key-store-other-key")));
        }
        Ok(signature)
    }
}

/// Key stores give a public key either as a SEC 1 point or as a `SubjectPublicKeyInfo`.
fn read_public_key(bytes: &[u8]) -> Option<PublicKey> {
    let key = match ecdsa::VerifyingKey::from_sec1_bytes(bytes) {
        Ok(key) => key,
        Err(_) => p256::PublicKey::from_public_key_der(bytes).ok()?.into(),
    };
    let point = key.to_sec1_point(false).as_bytes().try_into().ok()?;
    Some(PublicKey(point))
}

impl Sign for DeviceKey {
    fn public_key(&self) -> PublicKey {
        self.public_key
    }

    fn sign(
        &self,
        domain: Domain,
        account: AccountId,
        parts: &[&[u8]],
    ) -> Result<Signature, KeyStoreError> {
        let signature = self.signature(&domain.frame(account, parts))?;
        Ok(Signature(signature.to_bytes().into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crypto::Unauthentic;

    struct DerKeyStore;

    impl KeyStore for DerKeyStore {
        fn generate(&self) -> Result<KeyStoreKey, KeyStoreError> {
            SoftwareKeyStore.generate()
        }

        fn sign(&self, handle: &[u8], message: &[u8]) -> Result<Vec<u8>, KeyStoreError> {
            let fixed = SoftwareKeyStore.sign(handle, message)?;
            Ok(ecdsa::Signature::from_slice(&fixed)
                .unwrap()
                .to_der()
                .as_bytes()
                .to_vec())
        }
    }

    #[test]
    fn a_signature_in_either_form_verifies_only_for_its_purpose_and_account() {
        for store in [
            Arc::new(SoftwareKeyStore) as Arc<dyn KeyStore>,
            Arc::new(DerKeyStore),
        ] {
            let key = DeviceKey::generate(store).unwrap();
            let account = AccountId([1; 16]);
            let signature = key
                .sign(Domain::HEAD_SIGNATURE, account, &[b"head"])
                .unwrap();
            let verify = |domain, account| {
                key.public_key()
                    .verify(domain, account, &[b"head"], &signature)
            };
            assert_eq!(verify(Domain::HEAD_SIGNATURE, account), Ok(()));
            assert_eq!(verify(Domain::ENTRY_SIGNATURE, account), Err(Unauthentic));
            assert_eq!(
                verify(Domain::HEAD_SIGNATURE, AccountId::NONE),
                Err(Unauthentic)
            );
        }
    }
}
