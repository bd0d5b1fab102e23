//! Which PKCS#11 token holds the key that the server's secret is stored under.

use super::files::read_secret;
use super::options::Options;
use crate::error::{Error, invalid_setting};
use crate::text::text;
use cryptoki::types::AuthPin;
use std::path::PathBuf;

pub(crate) struct Pkcs11Settings {
    pub(crate) module: PathBuf,
    pub(crate) label: String,
    pub(crate) pin: AuthPin,
}

impl Pkcs11Settings {
    pub(super) fn from_options(given: &Options) -> Result<Option<Self>, Error> {
        match (
            &given.pkcs11_module,
            &given.pkcs11_token,
            &given.pkcs11_pin_file,
        ) {
            (None, None, None) => Ok(None),
            (Some(module), Some(label), Some(pin_file)) => Ok(Some(Self {
                module: module.clone(),
                label: label.clone(),
                pin: read_secret(pin_file)?.as_str().into(),
            })),
            _ => Err(invalid_setting(
                "pkcs11-module",
                text!("setting-pkcs11-incomplete"),
            )),
        }
    }
}
