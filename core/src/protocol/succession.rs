//! How a server changes its certificate without stranding the devices, kits and links that pin an
//! earlier key.

use super::{AccountId, Domain, Pin, PublicKey, Signature, Time, VERSION, encode};
use aws_lc_rs::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair};
use borsh::{BorshDeserialize, BorshSerialize};

/// A pinned key's word on what the server presents now.
#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub struct Succession {
    version: u8,
    /// The pinned key, as a DER `SubjectPublicKeyInfo`.
    key_info: Vec<u8>,
    /// Without a pin, a certificate that the system trusts for the server's name.
    pub next: Option<Pin>,
    expires: Time,
    signature: Signature,
}

impl Succession {
    /// Where a server lists one for each key that it has had.
    pub const PATH: &str = "/v1/succession";

    /// Gives nothing unless `pkcs8` is a P-256 key.
    pub fn sign(pkcs8: &[u8], key_info: Vec<u8>, next: Option<Pin>, expires: Time) -> Option<Self> {
        let key = EcdsaKeyPair::from_pkcs8(&ECDSA_P256_SHA256_FIXED_SIGNING, pkcs8).ok()?;
        let message =
            Domain::SUCCESSION.frame(AccountId::NONE, &[&encode(&(VERSION, next, expires))]);
        let signature = key
            .sign(&aws_lc_rs::rand::SystemRandom::new(), &message)
            .ok()?;
        let signature = Signature(signature.as_ref().try_into().ok()?);
        Some(Self {
            version: VERSION,
            key_info,
            next,
            expires,
            signature,
        })
    }

    /// Whether the key with this pin signed it, and it still holds.
    pub fn is_from(&self, pin: Pin, now: Time) -> bool {
        let signed = encode(&(self.version, self.next, self.expires));
        let verifies = |point: &[u8; 65]| {
            PublicKey(*point)
                .verify(
                    Domain::SUCCESSION,
                    AccountId::NONE,
                    &[&signed],
                    &self.signature,
                )
                .is_ok()
        };
        self.version == VERSION
            && Pin::of(&self.key_info) == pin
            && now < self.expires
            && self.key_info.last_chunk().is_some_and(verifies)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rcgen::{KeyPair, PKCS_ECDSA_P256_SHA256, PublicKeyData};

    #[test]
    fn only_the_pinned_keys_unaltered_and_unexpired_word_counts() {
        let [pinned, other] =
            [(); 2].map(|()| KeyPair::generate_for(&PKCS_ECDSA_P256_SHA256).unwrap());
        let pin = Pin::of(&pinned.subject_public_key_info());
        let by = |signer: &KeyPair, named: &KeyPair| {
            Succession::sign(
                &signer.serialize_der(),
                named.subject_public_key_info(),
                Some(Pin([1; 16])),
                100,
            )
            .unwrap()
        };
        let genuine = by(&pinned, &pinned);
        assert!(genuine.is_from(pin, 99) && !genuine.is_from(pin, 100));
        for forged in [
            by(&other, &other),
            by(&other, &pinned),
            Succession {
                next: None,
                ..genuine.clone()
            },
            Succession {
                expires: 200,
                ..genuine
            },
        ] {
            assert!(!forged.is_from(pin, 99), "{forged:?}");
        }
    }
}
