//! Wrapping a secret to a device or to the recovery key: HPKE in base mode with ML-KEM-768+P-256.

use super::{AccountId, Domain, SUITE, Secret, Unauthentic, random};
use borsh::{BorshDeserialize, BorshSerialize};
use hpke::{Deserializable, Kem, OpModeR, OpModeS, Serializable};
use hpke::{aead::AesGcm256, kdf::HkdfSha256, kem::MlKem768P256};
use zeroize::Zeroizing;

type Recipient = <MlKem768P256 as Kem>::PublicKey;
type Encapsulated = <MlKem768P256 as Kem>::EncappedKey;

/// The seed of an HPKE key pair.
#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub(crate) struct UnwrappingKey(pub(super) Secret);

impl UnwrappingKey {
    pub(crate) fn generate() -> Self {
        Self(Secret::random())
    }

    pub(crate) fn public_key(&self) -> Vec<u8> {
        let (_private, public) = MlKem768P256::derive_keypair(self.0.expose());
        public.to_bytes().to_vec()
    }

    pub(super) fn unwrap(
        &self,
        domain: Domain,
        account: AccountId,
        context: &[&[u8]],
        envelope: &[u8],
    ) -> Result<Secret, Unauthentic> {
        let body = envelope.strip_prefix(&[SUITE]).ok_or(Unauthentic)?;
        let (encapsulated, sealed) = body
            .split_at_checked(Encapsulated::size())
            .ok_or(Unauthentic)?;
        let encapsulated = Encapsulated::from_bytes(encapsulated).map_err(|_| Unauthentic)?;

        let (private, _public) = MlKem768P256::derive_keypair(self.0.expose());
        let plain = hpke::single_shot_open::<AesGcm256, HkdfSha256, MlKem768P256>(
            &OpModeR::Base,
            &private,
            &encapsulated,
            &domain.frame(account, context),
            sealed,
            &[],
        );
        let plain = Zeroizing::new(plain.map_err(|_| Unauthentic)?);
        Secret::try_from(plain.as_slice())
    }
}

/// Gives `suite ‖ encapsulated key ‖ ciphertext`. Fails if `recipient` is not a public key of this
/// suite.
pub(super) fn wrap(
    secret: &Secret,
    recipient: &[u8],
    domain: Domain,
    account: AccountId,
    context: &[&[u8]],
) -> Result<Vec<u8>, Unauthentic> {
    let (encapsulated, sealed) =
        hpke::single_shot_seal_with_rng::<AesGcm256, HkdfSha256, MlKem768P256>(
            &OpModeS::Base,
            &Recipient::from_bytes(recipient).map_err(|_| Unauthentic)?,
            &domain.frame(account, context),
            secret.expose(),
            &[],
            &mut random::Rng,
        )
        .map_err(|_| Unauthentic)?;
    Ok([&[SUITE][..], &encapsulated.to_bytes(), &sealed].concat())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocol::limits;

    const ACCOUNT: AccountId = AccountId([3; 16]);

    #[test]
    fn a_wrap_opens_only_for_its_recipient_and_context() {
        let key = UnwrappingKey::generate();
        let secret = Secret::random();
        let envelope = wrap(
            &secret,
            &key.public_key(),
            Domain::VAULT_KEY_WRAP,
            ACCOUNT,
            &[b"1"],
        )
        .unwrap();
        assert_eq!(
            (key.public_key().len(), envelope.len()),
            (limits::WRAPPING_KEY_BYTES, limits::WRAP_BYTES)
        );
        assert_eq!(
            key.unwrap(Domain::VAULT_KEY_WRAP, ACCOUNT, &[b"1"], &envelope),
            Ok(secret)
        );
        assert_eq!(
            key.unwrap(Domain::VAULT_KEY_WRAP, ACCOUNT, &[b"2"], &envelope),
            Err(Unauthentic)
        );
        let stranger = UnwrappingKey::generate();
        assert_eq!(
            stranger.unwrap(Domain::VAULT_KEY_WRAP, ACCOUNT, &[b"1"], &envelope),
            Err(Unauthentic)
        );
    }

    /// The hybrid KEM is a draft. If a library update changes it, every stored wrap and kit stops
    /// opening.
    #[test]
    fn a_stored_wrap_still_opens() {
        let envelope = include_bytes!("../../fixtures/wrap-suite-1.bin");
        let opened = UnwrappingKey(Secret::from([1; 32])).unwrap(
            Domain::VAULT_KEY_WRAP,
            ACCOUNT,
            &[],
            envelope,
        );
        assert_eq!(opened, Ok(Secret::from([2; 32])));
    }
}
