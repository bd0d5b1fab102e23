//! The authenticator layer (§6). It trusts its caller to have checked the origin and asked the
//! user.

mod data;
mod get_assertion;
mod make_credential;

pub(crate) use get_assertion::get_assertion;
pub(crate) use make_credential::{
    AAGUID, Attester, Format, attest, choose_algorithm, new_credential,
};

use super::flags::Flags;
use super::rp_id::RpId;
use crate::crypto::{Hash, Secret, UnusableKey};
use crate::vault::Credential;

/// What both operations take.
pub(crate) struct Request<'a> {
    pub(crate) rp_id: &'a RpId,
    pub(crate) client_data_hash: Hash,
    pub(crate) flags: Flags,
    /// Already hashed with WebAuthn's prefix. A site expects the outputs of a verified user, so
    /// verify the user whenever it sends these.
    pub(crate) prf_salts: Option<&'a PrfPair<Hash>>,
}

/// One or two of the PRF's salts or outputs. The second lets a site rotate its key in one ceremony.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PrfPair<T> {
    pub(crate) first: T,
    pub(crate) second: Option<T>,
}

impl Request<'_> {
    /// Assertions and self attestation sign the same thing.
    fn sign(
        &self,
        credential: &Credential,
        authenticator_data: &[u8],
    ) -> Result<Vec<u8>, UnusableKey> {
        credential
            .key
            .sign(&[authenticator_data, &self.client_data_hash].concat())
    }

    fn evaluate_prf(&self, credential: &Credential) -> Option<PrfPair<Secret>> {
        let (secrets, salts) = credential.prf.as_ref().zip(self.prf_salts)?;
        let evaluate = |salt| secrets.evaluate(self.flags.user_verified, salt);
        Some(PrfPair {
            first: evaluate(&salts.first),
            second: salts.second.as_ref().map(evaluate),
        })
    }
}
