//! The signal methods (§5.1.10).

use super::create::name;
use super::idl::{self, Member};
use super::origin::Origin;
use crate::webauthn::error::WebAuthnError;

/// One of `PublicKeyCredential`'s signal methods.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Signal {
    /// `signalUnknownCredential`: the site does not know this passkey.
    UnknownCredential,
    /// `signalAllAcceptedCredentials`: the site lists all of one user's passkeys that it accepts.
    AllAcceptedCredentials,
    /// `signalCurrentUserDetails`: the site gives one user's present names.
    CurrentUserDetails,
}

pub(crate) enum Report {
    Unknown {
        id: Vec<u8>,
    },
    Accepted {
        user: Vec<u8>,
        ids: Vec<Vec<u8>>,
    },
    Names {
        user: Vec<u8>,
        name: String,
        display_name: String,
    },
}

impl Signal {
    /// Returns the RP ID, and what is reported of its passkeys.
    pub(crate) fn parse(
        self,
        origin: &Origin,
        json: &str,
    ) -> Result<(String, Report), WebAuthnError> {
        let request = idl::parse(json)?;
        let options = Member::options(&request);
        let rp_id = options.required("rpId")?.text();
        let user = || options.required("userId")?.base64url();
        let report = match self {
            Self::UnknownCredential => Report::Unknown {
                id: options.required("credentialId")?.base64url()?,
            },
            Self::AllAcceptedCredentials => {
                let ids = options.required("allAcceptedCredentialIds")?.sequence()?;
                Report::Accepted {
                    user: user()?,
                    ids: ids
                        .iter()
                        .map(Member::base64url)
                        .collect::<Result<_, _>>()?,
                }
            }
            Self::CurrentUserDetails => Report::Names {
                user: user()?,
                name: name(&options, "name")?,
                display_name: name(&options, "displayName")?,
            },
        };
        Ok((origin.rp_id(Some(&rp_id))?.as_str().into(), report))
    }
}
