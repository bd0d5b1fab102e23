//! Changing how the server's own keys are kept.

use crate::config::Settings;
use crate::error::{Error, invalid_setting};
use crate::storage::data_folder::DataFolder;
use crate::storage::{secret, tls_key};
use crate::text::text;

impl Settings {
    /// Puts a new self-made TLS key in front of the earlier ones. It is presented from the next
    /// start on.
    pub fn rotate_certificate(&self) -> Result<(), Error> {
        let folder = DataFolder::at(&self.data);
        folder.require_served()?;
        tls_key::rotate(&folder)
    }

    /// Puts a plain server secret under a new key in the PKCS#11 token. Returns false if the secret
    /// is not plain.
    pub fn move_secret(&self) -> Result<bool, Error> {
        let Some(token) = &self.pkcs11 else {
            return Err(invalid_setting(
                "pkcs11-module",
                text!("setting-pkcs11-needed"),
            ));
        };

        let folder = DataFolder::at(&self.data);
        folder.require_served()?;
        secret::move_to_token(&folder, token)
    }
}
