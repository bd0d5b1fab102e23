//! What an authenticator proved about its maker, and which of the site's roots vouch for that.

use crate::response::malformed;
use crate::stored::{Bytes, Time};
use crate::verdict::system_time;
use crate::{Error, Root};
use crypto_glue::traits::{DecodeDer, EncodeDer};
use crypto_glue::x509::{Certificate, X509Store};
use serde::{Deserialize, Serialize};
use uuid::Uuid;
use webauthn_rs_core::proto::{
    AttestationFormat, AttestationMetadata, Credential, ParsedAttestationData,
};

/// What is known about where a passkey was made.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Attestation {
    /// The authenticator said nothing.
    None,
    /// The passkey signed for itself, which says nothing about its maker.
    SelfSigned,
    /// There was a statement in a form that cannot be verified here. It counts as none.
    Unverified,
    /// A certificate signed for it, but none of the policy's roots vouches for that certificate and
    /// model.
    Untrusted,
    /// One of the policy's roots vouches for it.
    #[non_exhaustive]
    Trusted {
        /// The root's name.
        root: String,
        /// The root is trusted for hardware, and the passkey is bound to its device.
        hardware: bool,
    },
}

/// A statement whose signature was verified at registration.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Statement {
    #[serde(rename = "none")]
    None,
    #[serde(rename = "self_signed")]
    SelfSigned,
    #[serde(rename = "unverified")]
    Unverified,
    #[serde(rename = "certified")]
    Certified(Certified),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Certified {
    pub(crate) chain: Vec<Bytes>,
    pub(crate) aaguid: Option<Uuid>,
    /// The first certificate's key is the maker's and signed the statement. Otherwise it is the
    /// passkey's own.
    by_attestation_key: bool,
    /// The statement itself says that the key is kept in software.
    pub(crate) software: bool,
}

impl Statement {
    pub(crate) fn of(credential: &Credential) -> Result<Self, Error> {
        let chain = match &credential.attestation.data {
            ParsedAttestationData::None => return Ok(Self::None),
            ParsedAttestationData::Self_ => return Ok(Self::SelfSigned),
            ParsedAttestationData::ECDAA | ParsedAttestationData::Uncertain => {
                return Ok(Self::Unverified);
            }
            ParsedAttestationData::Basic(chain)
            | ParsedAttestationData::AttCa(chain)
            | ParsedAttestationData::AnonCa(chain) => chain,
        };

        let metadata = &credential.attestation.metadata;
        let aaguid = match metadata {
            AttestationMetadata::Packed { aaguid } | AttestationMetadata::Tpm { aaguid, .. } => {
                Some(*aaguid)
            }
            _ => None,
        };
        let software = match metadata {
            AttestationMetadata::AndroidKey {
                is_km_tee,
                is_attest_tee,
            } => !(*is_km_tee && *is_attest_tee),
            _ => false,
        };

        let format = &credential.attestation_format;
        Ok(Self::Certified(Certified {
            chain: chain
                .iter()
                .map(|link| link.to_der().map(Bytes).map_err(malformed))
                .collect::<Result<_, _>>()?,
            aaguid,
            by_attestation_key: matches!(
                format,
                AttestationFormat::Packed | AttestationFormat::FIDOU2F
            ),
            software,
        }))
    }

    pub(crate) fn certified(&self) -> Option<&Certified> {
        if let Self::Certified(certified) = self {
            Some(certified)
        } else {
            None
        }
    }

    /// The hashes of the certificates in `roots` that it leads to. Validity is judged as of the
    /// registration, so a passkey outlives its attestation certificate.
    pub(crate) fn anchors(&self, roots: &[Root], registered_at: Time) -> Vec<Bytes> {
        let Some(certified) = self.certified() else {
            return Vec::new();
        };
        let chain: Result<Vec<_>, _> = certified
            .chain
            .iter()
            .map(|der| Certificate::from_der(&der.0))
            .collect();
        let Ok(chain) = chain else {
            // A stored chain that is damaged leads to no root, so the passkey counts as untrusted.
            return Vec::new();
        };

        roots
            .iter()
            .flat_map(|root| &root.anchors)
            .filter(|anchor| certified.leads_to(&chain, &anchor.certificate, registered_at))
            .map(|anchor| anchor.hash.clone())
            .collect()
    }
}

impl Certified {
    fn leads_to(&self, chain: &[Certificate], anchor: &Certificate, at: Time) -> bool {
        let Some((leaf, issuers)) = chain.split_first() else {
            return false;
        };
        let own = leaf.tbs_certificate();
        let trusted = anchor.tbs_certificate();

        // §7.1 lets a site trust the attestation certificate itself. Only its key's signature makes
        // that mean anything.
        if self.by_attestation_key
            && own.subject_public_key_info() == trusted.subject_public_key_info()
        {
            let validity = trusted.validity();
            let from = validity.not_before.to_unix_duration().as_secs();
            let to = validity.not_after.to_unix_duration().as_secs();
            return (from..=to).contains(&at);
        }

        // The chain may go on past the anchor.
        let below = issuers
            .iter()
            .take_while(|issuer| issuer.tbs_certificate().subject() != trusted.subject())
            .count();
        let mut store = X509Store::new(std::slice::from_ref(anchor));
        store.leaf_basic_constraints_required(false);
        store
            .verify(leaf, &issuers[..below], system_time(at))
            .is_ok()
    }
}
