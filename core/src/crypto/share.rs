//! The envelopes of a share. The code authenticates both sides; a key exchange hides the passkey
//! even from the code.

use super::wrap::{UnwrappingKey, wrap};
use super::{AccountId, Domain, Secret, Unauthentic};
use crate::protocol::limits;
use zeroize::Zeroizing;

/// Two accounts take part, perhaps on two servers.
const ANY: AccountId = AccountId::NONE;

pub(crate) struct ShareKey(Secret);

impl ShareKey {
    /// Derives the key from the part of the code that the server never sees.
    pub(crate) fn new(secret: &[u8]) -> Self {
        Self(Secret::extract(secret, Domain::SHARE_KEY, ANY, &[]))
    }

    pub(crate) fn seal_claim(&self, plain: &[u8]) -> Vec<u8> {
        self.0.seal(Domain::SHARE_CLAIM, ANY, &[], plain)
    }

    pub(crate) fn open_claim(&self, claim: &[u8]) -> Result<Zeroizing<Vec<u8>>, Unauthentic> {
        self.0.open(Domain::SHARE_CLAIM, ANY, &[], claim)
    }

    /// Gives `wrap ‖ envelope`. Opening it takes both the code and the key that the claim named.
    pub(crate) fn seal_parcel(
        &self,
        claim: &[u8],
        recipient: &[u8],
        plain: &[u8],
    ) -> Result<Vec<u8>, Unauthentic> {
        let exchanged = Secret::random();
        let envelope = self.0.seal(
            Domain::SHARE_PARCEL,
            ANY,
            &[exchanged.expose(), claim],
            plain,
        );
        let wrapped = wrap(&exchanged, recipient, Domain::SHARE_WRAP, ANY, &[])?;
        Ok([wrapped, envelope].concat())
    }

    pub(crate) fn open_parcel(
        &self,
        claim: &[u8],
        key: &UnwrappingKey,
        parcel: &[u8],
    ) -> Result<Zeroizing<Vec<u8>>, Unauthentic> {
        let (wrapped, envelope) = parcel
            .split_at_checked(limits::WRAP_BYTES)
            .ok_or(Unauthentic)?;
        let exchanged = key.unwrap(Domain::SHARE_WRAP, ANY, &[], wrapped)?;
        self.0.open(
            Domain::SHARE_PARCEL,
            ANY,
            &[exchanged.expose(), claim],
            envelope,
        )
    }
}
