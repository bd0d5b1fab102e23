//! RSA keys, through AWS-LC because its private operations take constant time.

use super::UnusableKey;
use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::rsa::{KeyPair, KeySize};
use aws_lc_rs::signature::RSA_PKCS1_SHA256;
use borsh::{BorshDeserialize, BorshSerialize};
use std::{fmt, io};
use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

/// PKCS#8 DER. Wiped when dropped, hidden from `Debug`, compared in constant time.
#[derive(Clone)]
pub(crate) struct RsaKey(Zeroizing<Vec<u8>>);

impl RsaKey {
    pub(super) fn generate() -> Result<Self, UnusableKey> {
        Self::of(&KeyPair::generate(KeySize::Rsa2048).map_err(|_| UnusableKey)?)
    }

    pub(super) fn of(pair: &KeyPair) -> Result<Self, UnusableKey> {
        let der = pair.as_der().map_err(|_| UnusableKey)?;
        Ok(Self(Zeroizing::new(der.as_ref().to_vec())))
    }

    /// Takes 2,048 to 8,192 bits, since another provider's keys may be longer than ours.
    pub(super) fn pair(&self) -> Result<KeyPair, UnusableKey> {
        KeyPair::from_pkcs8(&self.0).map_err(|_| UnusableKey)
    }

    pub(super) fn sign(&self, message: &[u8]) -> Result<Vec<u8>, UnusableKey> {
        let pair = self.pair()?;
        let mut signature = vec![0; pair.public_modulus_len()];
        pair.sign(
            &RSA_PKCS1_SHA256,
            &SystemRandom::new(),
            message,
            &mut signature,
        )
        .map_err(|_| UnusableKey)?;
        Ok(signature)
    }
}

impl PartialEq for RsaKey {
    fn eq(&self, other: &Self) -> bool {
        self.0.as_slice().ct_eq(other.0.as_slice()).into()
    }
}

impl Eq for RsaKey {}

impl fmt::Debug for RsaKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("<secret>")
    }
}

impl BorshSerialize for RsaKey {
    fn serialize<W: io::Write>(&self, writer: &mut W) -> io::Result<()> {
        self.0.as_slice().serialize(writer)
    }
}

impl BorshDeserialize for RsaKey {
    fn deserialize_reader<R: io::Read>(reader: &mut R) -> io::Result<Self> {
        Vec::deserialize_reader(reader).map(|der| Self(Zeroizing::new(der)))
    }
}
