//! The user's own rules for resting and locking.

use super::Client;
use crate::account::LockRules;
use crate::crypto::Password;
use crate::error::{Error, Result};
use crate::protocol::{Time, limits};
use std::ops::RangeInclusive;
use std::time::Duration;

/// When a [`crate::Vault`] rests and locks. Each device has its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LockSettings {
    /// It rests after this long without use, or locks if it has no PIN. From a minute to 12 hours;
    /// 30 minutes by default.
    pub rest_after: Duration,
    /// It locks this long after the password unlocked it, whatever the user does. From a minute to
    /// 90 days; 14 days by default.
    pub lock_after: Duration,
    /// The application's own check, such as a fingerprint, wakes it from rest. The key must then
    /// stay in memory in a form that needs no PIN. Off by default.
    pub fingerprint: bool,
}

impl Client {
    /// What the user has chosen. An organisation's policy may shorten both limits:
    /// [`crate::Vault::status`] has the times in force.
    pub fn lock_settings(&self) -> Result<LockSettings> {
        let rules: LockRules = self.device.store.read(|tx| tx.setting())?;
        Ok(LockSettings {
            rest_after: Duration::from_secs(rules.rest_after.unsigned_abs()),
            lock_after: Duration::from_secs(rules.lock_after.unsigned_abs()),
            fingerprint: rules.fingerprint,
        })
    }

    /// Changes them. A fingerprint always has the PIN beside it, so turning it on needs a PIN.
    pub fn set_lock_settings(&self, password: &Password, settings: LockSettings) -> Result<()> {
        let rules = LockRules {
            rest_after: seconds_within(settings.rest_after, limits::REST_AFTER)?,
            lock_after: seconds_within(settings.lock_after, limits::LOCK_AFTER)?,
            fingerprint: settings.fingerprint,
        };

        self.device.check_password(password)?;
        let turns_fingerprint_on = rules.fingerprint && !self.lock_settings()?.fingerprint;
        if turns_fingerprint_on && !self.has_pin()? {
            return Err(Error::PinNeeded);
        }
        self.device.store.write(|tx| tx.save_setting(&rules))
    }
}

fn seconds_within(span: Duration, allowed: RangeInclusive<Time>) -> Result<Time> {
    match Time::try_from(span.as_secs()) {
        Ok(seconds) if allowed.contains(&seconds) => Ok(seconds),
        _ => Err(Error::BadTimeLimit),
    }
}
