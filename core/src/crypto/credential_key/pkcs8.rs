//! A passkey's private key as other providers write it.

use super::{Algorithm, CredentialKey, RsaKey, UnusableKey, eddsa, es256};
use crate::crypto::Secret;
use aws_lc_rs::encoding::{AsBigEndian, AsDer};
use aws_lc_rs::signature::{
    ECDSA_P256_SHA256_ASN1_SIGNING, EcdsaKeyPair, Ed25519KeyPair, RsaKeyPair,
};
use p256::pkcs8::EncodePrivateKey;
use zeroize::Zeroizing;

impl CredentialKey {
    /// The key's own encoding says what it is. Every spelling of one key gives the same value.
    pub(crate) fn from_pkcs8(der: &[u8]) -> Result<Self, UnusableKey> {
        if let Ok(pair) = EcdsaKeyPair::from_private_key_der(&ECDSA_P256_SHA256_ASN1_SIGNING, der) {
            let scalar: aws_lc_rs::encoding::EcPrivateKeyBin =
                pair.private_key().as_be_bytes().map_err(|_| UnusableKey)?;
            Secret::try_from(scalar.as_ref())
                .map(Self::Es256)
                .map_err(|_| UnusableKey)
        } else if let Ok(pair) = Ed25519KeyPair::from_pkcs8(der) {
            let seed = pair
                .seed()
                .and_then(|seed| seed.as_be_bytes())
                .map_err(|_| UnusableKey)?;
            Self::from_scalar(Algorithm::EdDsa, seed.as_ref())
        } else {
            RsaKey::of(&RsaKeyPair::from_pkcs8(der).map_err(|_| UnusableKey)?).map(Self::Rs256)
        }
    }

    pub(crate) fn from_scalar(algorithm: Algorithm, bytes: &[u8]) -> Result<Self, UnusableKey> {
        let secret = Secret::try_from(bytes).map_err(|_| UnusableKey)?;
        match algorithm {
            Algorithm::Es256 => p256::SecretKey::from_slice(bytes)
                .map(|_| Self::Es256(secret))
                .map_err(|_| UnusableKey),
            Algorithm::EdDsa => Ok(Self::EdDsa(secret)),
            Algorithm::Rs256 => Err(UnusableKey),
        }
    }

    pub(crate) fn expose_pkcs8(&self) -> Result<Zeroizing<Vec<u8>>, UnusableKey> {
        let der = match self {
            Self::Es256(scalar) => es256(scalar)?
                .to_pkcs8_der()
                .ok()
                .map(|der| der.as_bytes().to_vec()),
            Self::EdDsa(seed) => eddsa(seed)?
                .to_pkcs8v1()
                .ok()
                .map(|der| der.as_ref().to_vec()),
            Self::Rs256(key) => key.pair()?.as_der().ok().map(|der| der.as_ref().to_vec()),
        };
        der.map(Zeroizing::new).ok_or(UnusableKey)
    }
}
