//! Staying unlocked: for how long, and with which quicker check of the user.

use super::{Client, LoginStatus};
use crate::crypto::Password;
use crate::error::Result;

impl Client {
    /// When an application that keeps this client must lock, by dropping it. Gives nothing once that time has come.
    ///
    /// The limits are those of a login, and hold offline too. Each check of the user counts as activity.
    pub fn unlock_status(&self) -> Option<LoginStatus> {
        Some(LoginStatus::at(self.device.unlock_times()?, self.device.host.now()))
    }

    /// The user did something in the application, which puts off the idle lock.
    pub fn note_activity(&self) {
        self.device.note_activity();
    }

    /// Sets or removes this device's PIN, which [`crate::Reply::pin`] takes in place of the password while unlocked.
    pub fn set_pin(&self, password: &Password, pin: Option<&Password>) -> Result<()> {
        self.device.check_password(password)?;
        self.device.set_pin(pin)
    }

    /// False if none is set, and after ten wrong tries in a row.
    pub fn has_pin(&self) -> Result<bool> {
        self.device.has_pin()
    }
}
