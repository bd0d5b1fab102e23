//! A passkey's private key as other providers write it.

use super::{Algorithm, CredentialKey, RsaKey, UnusableKey, eddsa, es256};
use crate::crypto::Secret;
use aws_lc_rs::encoding::{AsBigEndian, AsDer, EcPrivateKeyBin};
use aws_lc_rs::signature::{
    ECDSA_P256_SHA256_ASN1_SIGNING, EcdsaKeyPair, Ed25519KeyPair, RsaKeyPair,
};
use p256::pkcs8::EncodePrivateKey;
use zeroize::Zeroizing;

impl CredentialKey {
    /// The key's own encoding says what it is. Every spelling of one key gives the same value.
    pub(crate) fn from_pkcs8(der: &[u8]) -> Result<Self, UnusableKey> {
        if let Ok(pair) = EcdsaKeyPair::from_private_key_der(&ECDSA_P256_SHA256_ASN1_SIGNING, der) {
            let scalar: EcPrivateKeyBin =
                pair.private_key().as_be_bytes().map_err(|_| UnusableKey)?;
            let scalar = Secret::try_from(scalar.as_ref()).map_err(|_| UnusableKey)?;
            return Ok(Self::Es256(scalar));
        }

        if let Ok(pair) = Ed25519KeyPair::from_pkcs8(der) {
            let seed = pair
                .seed()
                .and_then(|seed| seed.as_be_bytes())
                .map_err(|_| UnusableKey)?;
            return Self::from_scalar(Algorithm::EdDsa, seed.as_ref());
        }

        let pair = RsaKeyPair::from_pkcs8(der).map_err(|_| UnusableKey)?;
        Ok(Self::Rs256(RsaKey::of(&pair)?))
    }

    pub(crate) fn from_scalar(algorithm: Algorithm, bytes: &[u8]) -> Result<Self, UnusableKey> {
        let secret = Secret::try_from(bytes).map_err(|_| UnusableKey)?;
        match algorithm {
            Algorithm::Es256 if p256::SecretKey::from_slice(bytes).is_ok() => {
                Ok(Self::Es256(secret))
            }
            Algorithm::EdDsa => Ok(Self::EdDsa(secret)),
            Algorithm::Es256 | Algorithm::Rs256 => Err(UnusableKey),
        }
    }

    pub(crate) fn expose_pkcs8(&self) -> Result<Zeroizing<Vec<u8>>, UnusableKey> {
        let der = match self {
            Self::Es256(scalar) => {
                let der = es256(scalar)?.to_pkcs8_der().map_err(|_| UnusableKey)?;
                der.as_bytes().to_vec()
            }
            Self::EdDsa(seed) => {
                let der = eddsa(seed)?.to_pkcs8v1().map_err(|_| UnusableKey)?;
                der.as_ref().to_vec()
            }
            Self::Rs256(key) => {
                let der = key.pair()?.as_der().map_err(|_| UnusableKey)?;
                der.as_ref().to_vec()
            }
        };
        Ok(Zeroizing::new(der))
    }
}
