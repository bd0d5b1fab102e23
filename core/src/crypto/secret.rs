//! A 256-bit secret, and the symmetric operations that the envelopes are built from.

use super::{AccountId, Domain, Hash, SUITE, random};
use aes_gcm::aead::{Aead, KeyInit, Payload};
use aes_gcm::{Aes256Gcm, Nonce};
use borsh::{BorshDeserialize, BorshSerialize};
use hkdf::Hkdf;
use sha2::Sha256;
use std::{fmt, io};
use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

const NONCE_LEN: usize = 12;

/// An envelope or signature did not verify: it was changed, or made with another key or for another
/// purpose.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the data is not authentic")]
pub struct Unauthentic;

/// 256 secret bits. Wiped when dropped, hidden from `Debug`, compared in constant time.
#[derive(Clone)]
pub struct Secret(Zeroizing<[u8; 32]>);

impl Secret {
    /// A new secret from the system's generator.
    pub fn random() -> Self {
        let mut secret = Self::from([0; 32]);
        random::fill(secret.0.as_mut_slice());
        secret
    }

    /// The secret's bytes.
    pub fn expose(&self) -> &[u8; 32] {
        &self.0
    }

    /// Derives a secret by HKDF-SHA-256, with no salt and with the frame as its `info`.
    pub(super) fn extract(
        material: &[u8],
        domain: Domain,
        account: AccountId,
        parts: &[&[u8]],
    ) -> Self {
        let mut derived = Self::from([0; 32]);
        #[expect(
            clippy::expect_used,
            reason = "HKDF refuses only outputs of over 8,160 bytes"
        )]
        Hkdf::<Sha256>::new(None, material)
            .expand(&domain.frame(account, parts), derived.0.as_mut_slice())
            .expect("32 bytes is a valid length");
        derived
    }

    pub(super) fn derive(&self, domain: Domain, account: AccountId, parts: &[&[u8]]) -> Self {
        Self::extract(self.expose(), domain, account, parts)
    }

    /// A keyed hash that may be shown. HKDF is a PRF, so this is a derived value that keys nothing.
    pub(super) fn tag(&self, domain: Domain, account: AccountId, parts: &[&[u8]]) -> Hash {
        *self.derive(domain, account, parts).expose()
    }

    /// Encrypts under a key of its own for this purpose, account and context: `suite ‖ nonce ‖
    /// ciphertext`.
    pub(super) fn seal(
        &self,
        domain: Domain,
        account: AccountId,
        context: &[&[u8]],
        plain: &[u8],
    ) -> Vec<u8> {
        let nonce: [u8; NONCE_LEN] = random::bytes();
        #[expect(
            clippy::expect_used,
            reason = "AES-GCM refuses only messages of over 64 GiB"
        )]
        let sealed = self
            .cipher(domain, account, context)
            .encrypt(
                &Nonce::from(nonce),
                Payload {
                    msg: plain,
                    aad: &[SUITE],
                },
            )
            .expect("the message is within the cipher's limit");
        [&[SUITE][..], &nonce, &sealed].concat()
    }

    pub(super) fn open(
        &self,
        domain: Domain,
        account: AccountId,
        context: &[&[u8]],
        envelope: &[u8],
    ) -> Result<Zeroizing<Vec<u8>>, Unauthentic> {
        let body = envelope.strip_prefix(&[SUITE]).ok_or(Unauthentic)?;
        let (nonce, sealed) = body.split_first_chunk::<NONCE_LEN>().ok_or(Unauthentic)?;
        self.cipher(domain, account, context)
            .decrypt(
                &Nonce::from(*nonce),
                Payload {
                    msg: sealed,
                    aad: &[SUITE],
                },
            )
            .map(Zeroizing::new)
            .map_err(|_| Unauthentic)
    }

    fn cipher(&self, domain: Domain, account: AccountId, context: &[&[u8]]) -> Aes256Gcm {
        Aes256Gcm::new(self.derive(domain, account, context).expose().into())
    }
}

impl From<[u8; 32]> for Secret {
    fn from(bytes: [u8; 32]) -> Self {
        Self(Zeroizing::new(bytes))
    }
}

impl TryFrom<&[u8]> for Secret {
    type Error = Unauthentic;

    fn try_from(bytes: &[u8]) -> Result<Self, Unauthentic> {
        <[u8; 32]>::try_from(bytes)
            .map(Self::from)
            .map_err(|_| Unauthentic)
    }
}

impl PartialEq for Secret {
    fn eq(&self, other: &Self) -> bool {
        self.expose().ct_eq(other.expose()).into()
    }
}

impl Eq for Secret {}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("<secret>")
    }
}

/// This writes the secret in the clear. It is only for records that are sealed straight after
/// encoding, and for the login token inside TLS.
impl BorshSerialize for Secret {
    fn serialize<W: io::Write>(&self, writer: &mut W) -> io::Result<()> {
        writer.write_all(self.expose())
    }
}

impl BorshDeserialize for Secret {
    fn deserialize_reader<R: io::Read>(reader: &mut R) -> io::Result<Self> {
        let mut secret = Self::from([0; 32]);
        reader.read_exact(secret.0.as_mut_slice())?;
        Ok(secret)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_envelope_opens_only_with_its_key_purpose_account_and_context() {
        let key = Secret::random();
        let account = AccountId([1; 16]);
        let envelope = key.seal(Domain::ITEM, account, &[b"a"], b"hello");
        assert_eq!(
            *key.open(Domain::ITEM, account, &[b"a"], &envelope).unwrap(),
            b"hello"
        );
        assert_eq!(
            Secret::random().open(Domain::ITEM, account, &[b"a"], &envelope),
            Err(Unauthentic)
        );
        assert_eq!(
            key.open(Domain::STORE_RECORD, account, &[b"a"], &envelope),
            Err(Unauthentic)
        );
        assert_eq!(
            key.open(Domain::ITEM, AccountId::NONE, &[b"a"], &envelope),
            Err(Unauthentic)
        );
        assert_eq!(
            key.open(Domain::ITEM, account, &[b"b"], &envelope),
            Err(Unauthentic)
        );
    }

    #[test]
    fn every_byte_of_an_envelope_is_authenticated() {
        let key = Secret::random();
        let envelope = key.seal(Domain::ITEM, AccountId::NONE, &[], b"hello");
        for position in 0..envelope.len() {
            let mut changed = envelope.clone();
            changed[position] ^= 1;
            assert_eq!(
                key.open(Domain::ITEM, AccountId::NONE, &[], &changed),
                Err(Unauthentic)
            );
            assert_eq!(
                key.open(Domain::ITEM, AccountId::NONE, &[], &envelope[..position]),
                Err(Unauthentic)
            );
        }
    }

    #[test]
    fn debug_output_hides_the_secret() {
        assert_eq!(format!("{:?}", Secret::from([65; 32])), "<secret>");
    }
}
