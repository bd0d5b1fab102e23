//! What can go wrong with a PKCS#11 token.

use crate::text::text;
use std::fmt;

/// Why the server's secret could not be had from a PKCS#11 token, or put there.
#[derive(Debug, thiserror::Error)]
pub enum Pkcs11Error {
    /// The secret is stored under a token's key, but the settings name no token.
    NotConfigured,
    /// The settings name a token, but the secret is still a plain file.
    NotMoved,
    /// The module could not be loaded, for this reason.
    Module(String),
    /// The module does not have exactly one token with the label.
    NoToken {
        /// The label that was looked for.
        label: String,
        /// How many tokens have it.
        found: usize,
    },
    /// The token refused the PIN.
    WrongPin,
    /// The token has no key with this id.
    NoKey(String),
    /// The token's key did not decrypt the stored secret, for this reason.
    Unopened(String),
    /// The token failed in another way.
    Failed(String),
}

impl fmt::Display for Pkcs11Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&match self {
            Self::NotConfigured => text!("pkcs11-not-configured"),
            Self::NotMoved => text!("pkcs11-not-moved"),
            Self::Module(cause) => text!("pkcs11-module", cause = cause.as_str()),
            Self::NoToken { label, found } => {
                text!("pkcs11-no-token", label = label.as_str(), found = *found)
            }
            Self::WrongPin => text!("pkcs11-wrong-pin"),
            Self::NoKey(id) => text!("pkcs11-no-key", id = id.as_str()),
            Self::Unopened(cause) => text!("pkcs11-unopened", cause = cause.as_str()),
            Self::Failed(cause) => text!("pkcs11-failed", cause = cause.as_str()),
        })
    }
}
