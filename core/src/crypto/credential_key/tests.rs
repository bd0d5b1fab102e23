use super::*;
use aws_lc_rs::rsa::{KeyPair, KeyPairComponents, PublicKeyComponents};
use aws_lc_rs::signature::{self, UnparsedPublicKey, VerificationAlgorithm};
use num_bigint::BigUint;

impl CredentialKey {
    /// The specification's RSA vector gives only the primes.
    pub(crate) fn from_primes(p: &[u8], q: &[u8]) -> Self {
        let p = BigUint::from_bytes_be(p);
        let q = BigUint::from_bytes_be(q);
        let e = BigUint::from(65_537u32);
        let d = e.modinv(&((&p - 1u8) * (&q - 1u8))).unwrap();
        let pair = KeyPair::from_components(&KeyPairComponents {
            public_key: PublicKeyComponents {
                n: (&p * &q).to_bytes_be(),
                e: e.to_bytes_be(),
            },
            d: d.to_bytes_be(),
            p: p.to_bytes_be(),
            q: q.to_bytes_be(),
            dP: (&d % (&p - 1u8)).to_bytes_be(),
            dQ: (&d % (&q - 1u8)).to_bytes_be(),
            qInv: q.modinv(&p).unwrap().to_bytes_be(),
        });
        Self::Rs256(RsaKey::of(&pair.unwrap()).unwrap())
    }
}

impl Algorithm {
    /// Checks a signature as a site would, from the SubjectPublicKeyInfo alone.
    pub(crate) fn verifies(self, spki: &[u8], message: &[u8], signature: &[u8]) -> bool {
        let algorithm: &dyn VerificationAlgorithm = match self {
            Self::Es256 => &signature::ECDSA_P256_SHA256_ASN1,
            Self::EdDsa => &signature::ED25519,
            Self::Rs256 => &signature::RSA_PKCS1_2048_8192_SHA256,
        };
        p256::pkcs8::SubjectPublicKeyInfoRef::try_from(spki).is_ok()
            && UnparsedPublicKey::new(algorithm, spki)
                .verify(message, signature)
                .is_ok()
    }
}

#[test]
fn a_stored_key_signs_as_it_did_when_new_and_its_public_key_verifies() {
    for algorithm in Algorithm::ALL {
        let key = CredentialKey::generate(algorithm).unwrap();
        let stored: CredentialKey = borsh::from_slice(&borsh::to_vec(&key).unwrap()).unwrap();
        assert_eq!((&stored, stored.algorithm()), (&key, algorithm));
        assert_ne!(key, CredentialKey::generate(algorithm).unwrap());

        let signature = stored.sign(b"hello").unwrap();
        let spki = key.public_key().unwrap().spki;
        assert_eq!(signature, key.sign(b"hello").unwrap());
        assert!(algorithm.verifies(&spki, b"hello", &signature));
        assert!(!algorithm.verifies(&spki, b"other", &signature));
    }
}

#[test]
fn the_stored_form_is_a_tag_and_the_key() {
    let stored = |key| borsh::to_vec(&key).unwrap();
    assert_eq!(
        stored(CredentialKey::Es256([7; 32].into())),
        [&[0][..], &[7; 32]].concat()
    );
    assert_eq!(
        stored(CredentialKey::EdDsa([7; 32].into())),
        [&[1][..], &[7; 32]].concat()
    );

    let rsa = stored(CredentialKey::generate(Algorithm::Rs256).unwrap());
    assert_eq!(
        rsa[..5],
        [&[2][..], &(rsa.len() as u32 - 5).to_le_bytes()].concat()
    );
    assert_eq!(
        KeyPair::from_pkcs8(&rsa[5..]).unwrap().public_modulus_len(),
        2048 / 8
    );

    let prf = PrfSecrets {
        with_uv: [1; 32].into(),
        without_uv: [2; 32].into(),
    };
    assert_eq!(borsh::to_vec(&prf).unwrap(), [[1; 32], [2; 32]].concat());
}

#[test]
fn stored_bytes_that_are_no_key_give_an_error() {
    let mut damaged = borsh::to_vec(&CredentialKey::generate(Algorithm::Rs256).unwrap()).unwrap();
    damaged[100] ^= 1;
    let scalar = |byte| [&[0][..], &[byte; 32]].concat();
    for stored in [
        scalar(0),
        scalar(0xff),
        vec![2, 0, 0, 0, 0],
        vec![2, 2, 0, 0, 0, 0x30, 0],
        damaged,
    ] {
        let key: CredentialKey = borsh::from_slice(&stored).unwrap();
        assert_eq!(key.sign(b"hello"), Err(UnusableKey));
        assert_eq!(key.public_key(), Err(UnusableKey));
    }
    for stored in [&[][..], &[0, 1], &[2, 0xff, 0xff, 0xff, 0xff], &[3; 33]] {
        assert!(borsh::from_slice::<CredentialKey>(stored).is_err());
    }
}

#[test]
fn debug_output_hides_every_kind_of_key() {
    for algorithm in Algorithm::ALL {
        assert_eq!(
            format!("{:?}", CredentialKey::generate(algorithm).unwrap()),
            format!("{algorithm:?}(<secret>)")
        );
    }
}

#[test]
fn each_prf_output_depends_on_its_own_secret_alone() {
    let prf = PrfSecrets::random();
    let salt = [3; 32];
    let swapped = PrfSecrets {
        with_uv: prf.without_uv.clone(),
        without_uv: prf.with_uv.clone(),
    };
    assert_ne!(prf.evaluate(true, &salt), prf.evaluate(false, &salt));
    assert_eq!(prf.evaluate(false, &salt), swapped.evaluate(true, &salt));
}
