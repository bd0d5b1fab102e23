//! The passkey.

mod credential;

pub(crate) use credential::Credential;
