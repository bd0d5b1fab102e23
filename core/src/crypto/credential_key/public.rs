//! A passkey's public key, in the two forms that a site is given.

use super::{Algorithm, UnusableKey};
use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::signature::{Ed25519KeyPair, KeyPair, RsaKeyPair};
use ciborium::Value;
use p256::ecdsa::SigningKey;
use p256::pkcs8::EncodePublicKey;
use p256::pkcs8::der::Decode;
use p256::pkcs8::der::asn1::UintRef;

// From IANA's COSE registries.
const LABEL_KEY_TYPE: i32 = 1;
const LABEL_ALGORITHM: i32 = 3;
const KEY_TYPE_OKP: i32 = 1;
const KEY_TYPE_EC2: i32 = 2;
const KEY_TYPE_RSA: i32 = 3;
const CURVE_P256: i32 = 1;
const CURVE_ED25519: i32 = 6;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CredentialPublicKey {
    /// A COSE_Key, with its labels in CTAP2's canonical order.
    pub(crate) cose: Value,
    /// A DER SubjectPublicKeyInfo.
    pub(crate) spki: Vec<u8>,
}

impl CredentialPublicKey {
    pub(super) fn es256(key: &SigningKey) -> Result<Self, UnusableKey> {
        let point = key.verifying_key().to_sec1_point(false);
        let (x, y) = point.x().zip(point.y()).ok_or(UnusableKey)?;
        let spki = p256::PublicKey::from(key.verifying_key())
            .to_public_key_der()
            .map_err(|_| UnusableKey)?;
        let parameters = [CURVE_P256.into(), x.as_slice().into(), y.as_slice().into()];
        Ok(Self::new(
            KEY_TYPE_EC2,
            Algorithm::Es256,
            parameters,
            spki.as_bytes(),
        ))
    }

    pub(super) fn eddsa(pair: &Ed25519KeyPair) -> Result<Self, UnusableKey> {
        let spki = pair.public_key().as_der().map_err(|_| UnusableKey)?;
        let parameters = [CURVE_ED25519.into(), pair.public_key().as_ref().into()];
        Ok(Self::new(
            KEY_TYPE_OKP,
            Algorithm::EdDsa,
            parameters,
            spki.as_ref(),
        ))
    }

    pub(super) fn rs256(pair: &RsaKeyPair) -> Result<Self, UnusableKey> {
        let spki = pair.public_key().as_der().map_err(|_| UnusableKey)?;
        let integers =
            Vec::<UintRef>::from_der(pair.public_key().as_ref()).map_err(|_| UnusableKey)?;
        let [modulus, exponent] = integers.as_slice() else {
            return Err(UnusableKey);
        };
        let parameters = [modulus.as_bytes().into(), exponent.as_bytes().into()];
        Ok(Self::new(
            KEY_TYPE_RSA,
            Algorithm::Rs256,
            parameters,
            spki.as_ref(),
        ))
    }

    /// Every key type labels its own parameters -1, -2 and so on.
    fn new<const N: usize>(
        key_type: i32,
        algorithm: Algorithm,
        parameters: [Value; N],
        spki: &[u8],
    ) -> Self {
        let common = [
            (LABEL_KEY_TYPE, key_type.into()),
            (LABEL_ALGORITHM, algorithm.cose().into()),
        ];
        let members = common
            .into_iter()
            .chain((1..).map(|position| -position).zip(parameters));
        Self {
            cose: Value::Map(
                members
                    .map(|(label, value)| (label.into(), value))
                    .collect(),
            ),
            spki: spki.to_vec(),
        }
    }
}
