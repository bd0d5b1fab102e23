//! The device key in a TPM 2.0. It is made there and cannot leave; nothing is kept in the TPM's own
//! memory.
//!
//! The handle is the key as the TPM wrapped it, with the random secret that the TPM demands before
//! it signs. The core stores the handle encrypted, so the key is usable only on this TPM and only
//! after an unlock.

use crate::text::text;
use passloom_core::{KeyStore, KeyStoreError, KeyStoreKey};
use sha2::{Digest as _, Sha256};
use std::str::FromStr;
use tss_esapi::attributes::ObjectAttributesBuilder;
use tss_esapi::constants::tss::{TPM2_RH_NULL, TPM2_ST_HASHCHECK};
use tss_esapi::handles::KeyHandle;
use tss_esapi::interface_types::algorithm::{HashingAlgorithm, PublicAlgorithm};
use tss_esapi::interface_types::{ecc::EccCurve, resource_handles::Hierarchy};
use tss_esapi::structures::{
    Auth, Digest, EccParameter, EccPoint, EccScheme, HashScheme, Private, Public, PublicBuilder,
    PublicEccParametersBuilder, Signature, SignatureScheme, SymmetricDefinitionObject,
};
use tss_esapi::traits::{Marshall, UnMarshall};
use tss_esapi::tss2_esys::TPMT_TK_HASHCHECK;
use tss_esapi::{Context, Error, TctiNameConf, WrapperErrorKind};

const FORMAT: u8 = 1;
const INVALID: Error = Error::WrapperError(WrapperErrorKind::InvalidParam);
/// In SEC 1, this byte starts a public key that has both coordinates.
const UNCOMPRESSED_POINT: u8 = 4;

pub(super) struct Tpm;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum KeyUse {
    /// The key wraps other keys.
    Storage,
    Signing,
}

impl KeyStore for Tpm {
    /// The handle is `format ‖ secret ‖ length of the public part ‖ public part ‖ wrapped private
    /// part`.
    fn generate(&self) -> Result<KeyStoreKey, KeyStoreError> {
        under_the_storage_key(|tpm, parent| {
            let secret = Auth::try_from(
                tpm.execute_without_session(|tpm| tpm.get_random(32))?
                    .value(),
            )?;
            let made = tpm.create(
                parent,
                template(KeyUse::Signing)?,
                Some(secret.clone()),
                None,
                None,
                None,
            )?;
            let Public::Ecc { unique, .. } = &made.out_public else {
                return Err(INVALID);
            };
            // A TPM may give fewer random bytes than it was asked for.
            if secret.len() != 32 {
                return Err(INVALID);
            }

            let public = made.out_public.marshall()?;
            let length = (public.len() as u16).to_le_bytes();
            let handle = [
                &[FORMAT],
                secret.value(),
                &length,
                &public,
                made.out_private.value(),
            ]
            .concat();
            Ok(KeyStoreKey::new(
                handle,
                [vec![UNCOMPRESSED_POINT], pair(unique.x(), unique.y())].concat(),
            ))
        })
    }

    fn sign(&self, handle: &[u8], message: &[u8]) -> Result<Vec<u8>, KeyStoreError> {
        under_the_storage_key(|tpm, parent| {
            let (secret, rest) = handle
                .strip_prefix(&[FORMAT])
                .and_then(<[u8]>::split_first_chunk::<32>)
                .ok_or(INVALID)?;
            let (length, rest) = rest.split_first_chunk().ok_or(INVALID)?;
            let (public, private) = rest
                .split_at_checked(u16::from_le_bytes(*length).into())
                .ok_or(INVALID)?;

            let key = tpm.load(
                parent,
                Private::try_from(private)?,
                Public::unmarshall(public)?,
            )?;
            tpm.tr_set_auth(key.into(), Auth::try_from(&secret[..])?)?;

            let no_ticket = TPMT_TK_HASHCHECK {
                tag: TPM2_ST_HASHCHECK,
                hierarchy: TPM2_RH_NULL,
                digest: Default::default(),
            };
            match tpm.sign(
                key,
                Digest::try_from(&Sha256::digest(message)[..])?,
                SignatureScheme::Null,
                no_ticket.try_into()?,
            )? {
                Signature::EcDsa(signature) => {
                    Ok(pair(signature.signature_r(), signature.signature_s()))
                }
                _ => Err(INVALID),
            }
        })
    }
}

/// `TPM2TOOLS_TCTI` names another TPM than the kernel's.
pub(super) fn location() -> Result<TctiNameConf, Error> {
    TctiNameConf::from_environment_variable()
        .or_else(|_| TctiNameConf::from_str("device:/dev/tpmrm0"))
}

/// The TPM derives the same storage key each time.
fn under_the_storage_key<T>(
    work: impl FnOnce(&mut Context, KeyHandle) -> Result<T, Error>,
) -> Result<T, KeyStoreError> {
    let outcome = location().and_then(Context::new).and_then(|mut tpm| {
        tpm.execute_with_nullauth_session(|tpm| {
            let parent = tpm.create_primary(
                Hierarchy::Owner,
                template(KeyUse::Storage)?,
                None,
                None,
                None,
                None,
            )?;
            work(tpm, parent.key_handle)
        })
    });
    outcome.map_err(|error| KeyStoreError::new(text!("tpm-unusable", cause = error.to_string())))
}

/// Describes a P-256 key that never leaves this TPM.
pub(super) fn template(key_use: KeyUse) -> Result<Public, Error> {
    let stores = key_use == KeyUse::Storage;
    let attributes = ObjectAttributesBuilder::new()
        .with_fixed_tpm(true)
        .with_fixed_parent(true)
        .with_sensitive_data_origin(true);
    // Its secret cannot be guessed, so failures need not lock the TPM for other programs.
    let attributes = attributes.with_user_with_auth(true).with_no_da(true);
    let attributes = attributes
        .with_restricted(stores)
        .with_decrypt(stores)
        .with_sign_encrypt(!stores);

    let parameters = if stores {
        PublicEccParametersBuilder::new_restricted_decryption_key(
            SymmetricDefinitionObject::AES_128_CFB,
            EccCurve::NistP256,
        )
    } else {
        let scheme = EccScheme::EcDsa(HashScheme::new(HashingAlgorithm::Sha256));
        PublicEccParametersBuilder::new_unrestricted_signing_key(scheme, EccCurve::NistP256)
    };

    PublicBuilder::new()
        .with_public_algorithm(PublicAlgorithm::Ecc)
        .with_name_hashing_algorithm(HashingAlgorithm::Sha256)
        .with_object_attributes(attributes.build()?)
        .with_ecc_parameters(parameters.build()?)
        .with_ecc_unique_identifier(EccPoint::default())
        .build()
}

/// Two numbers of 32 bytes each. A TPM may leave out leading zeros.
fn pair(first: &EccParameter, second: &EccParameter) -> Vec<u8> {
    [first, second]
        .iter()
        .flat_map(|number| {
            [
                &vec![0; 32usize.saturating_sub(number.len())],
                number.value(),
            ]
            .concat()
        })
        .collect()
}
