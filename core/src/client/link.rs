//! Checking a link before it is used.

use crate::error::Result;
use crate::protocol::{OrganisationLink, PairingLink, SignUpLink};

/// What a link is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinkKind {
    /// Creating an account, or moving to a new one.
    SignUp,
    /// Adding a device.
    Pairing,
    /// Receiving a passkey from another account.
    Share,
    /// Requesting a certificate from an organisation.
    Organisation,
}

impl LinkKind {
    /// Finds typos and links of the other kind without the server, so that a form can ask again at
    /// once.
    pub fn check(self, link: &str) -> Result<()> {
        Ok(match self {
            Self::SignUp => SignUpLink::parse(link).map(drop),
            Self::Pairing => PairingLink::parse(link).map(drop),
            Self::Share => PairingLink::parse_share(link).map(drop),
            Self::Organisation => OrganisationLink::parse(link).map(drop),
        }?)
    }
}
