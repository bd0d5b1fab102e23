//! The authenticator app, and the addresses that notices go to.

use crate::error::Result;
use crate::vault::{Vault, secret};
use crate::{all, mirror};
use passloom_core as core;
use std::time::SystemTime;

mirror! {
    /// What the server says that it holds for the account.
    Factors from factors: core::Factors {
        /// An authenticator app can be the second factor of a recovery.
        totp: bool,
        /// The server can send mail.
        mail: bool,
        /// Where it sends notices.
        addresses: Vec<MailAddress> = all(factors.addresses),
        /// When a device that has asked to replace a lost kit may do so.
        kit_request_ready: Option<SystemTime> =
            factors.kit_request.as_ref().map(|request| request.ready),
        /// That device's name.
        kit_requested_by: Option<String> = factors.kit_request.map(|request| request.device),
        /// The operator requires a new password before anything more is uploaded.
        password_change_required: bool,
    }
}

mirror! {
    /// An address for notices.
    MailAddress from address: core::Address {
        /// The address.
        address: String,
        /// It gets notices only once it is confirmed.
        confirmed: bool,
    }
}

#[uniffi::export]
impl Vault {
    /// Asks the server.
    pub fn factors(&self) -> Result<Factors> {
        self.with(None, core::Client::factors).map(Factors::from)
    }

    /// Begins to add an authenticator app, and returns the `otpauth:` link for it.
    pub fn start_totp(&self, password: String) -> Result<String> {
        self.with(None, |client| {
            Ok(client.start_totp(&secret(password))?.to_string())
        })
    }

    /// Finishes that, within ten minutes, with the digits that the app shows.
    pub fn confirm_totp(&self, password: String, digits: String) -> Result {
        self.with(None, |client| {
            client.confirm_totp(&secret(password), &digits)
        })
    }

    /// Removes the authenticator app.
    pub fn remove_totp(&self, password: String) -> Result {
        self.with(None, |client| client.remove_totp(&secret(password)))
    }

    /// Has the server mail a confirmation code to an address.
    pub fn add_address(&self, password: String, address: String) -> Result {
        self.with(None, |client| {
            client.add_address(&secret(password), &address)
        })
    }

    /// Confirms an address with that code, and returns the address.
    pub fn confirm_address(&self, password: String, code: String) -> Result<String> {
        self.with(None, |client| {
            client.confirm_address(&secret(password), &code)
        })
    }

    /// Stops notices to an address.
    pub fn remove_address(&self, password: String, address: String) -> Result {
        self.with(None, |client| {
            client.remove_address(&secret(password), &address)
        })
    }
}
