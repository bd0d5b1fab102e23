//! Verifying the user of an unlocked store. This file alone can justify WebAuthn's UV flag.

use super::Store;
use crate::crypto::Password;
use crate::error::{Error, Result};
use crate::protocol::Time;
use crate::protocol::limits::PIN_FAILURES;

/// What a user offers, for one request, to show who they are.
#[derive(Debug)]
pub(crate) enum Evidence {
    Password(Password),
    Pin(Password),
    /// The application has checked a PIN or a biometric itself.
    CheckedByHost,
}

/// Proof that the user has just passed verification. Only [`Store::verify_user`] makes one, and it
/// cannot be copied, so one check serves one response.
#[derive(Debug)]
pub(crate) struct UserVerified(());

#[cfg(any(test, feature = "testing"))]
impl UserVerified {
    /// For tests of responses, which have no user.
    pub(crate) fn assumed() -> Self {
        Self(())
    }
}

impl Store {
    pub(crate) fn verify_user(&self, evidence: &Evidence, now: Time) -> Result<UserVerified> {
        match evidence {
            Evidence::Password(password) => self.check_password(password, now)?,
            Evidence::Pin(pin) => self.check_pin(pin)?,
            Evidence::CheckedByHost => {}
        }
        Ok(UserVerified(()))
    }

    /// Wrong passwords count as they do at unlock, so that an unlocked device is no faster way to
    /// guess.
    pub(crate) fn check_password(&self, password: &Password, now: Time) -> Result<()> {
        let membership = self.read(|tx| tx.membership())?;
        self.count_password_try(now, membership.has_password(password))
    }

    fn check_pin(&self, pin: &Password) -> Result<()> {
        // The try is stored as a failure before it is judged. Otherwise a guesser could make it
        // free, by killing the process or filling the disk.
        let stored = self.write(|tx| {
            let mut membership = tx.membership()?;
            let stored = match &mut membership.pin {
                Some(stored) if stored.has_tries_left() => stored,
                _ => return Err(Error::NoPin),
            };
            stored.failures += 1;

            let counted = stored.clone();
            tx.save_membership(membership)?;
            Ok(counted)
        })?;

        if !stored.check.matches(pin) {
            let tries_left = PIN_FAILURES - stored.failures;
            return Err(Error::WrongPin { tries_left });
        }
        self.forgive_wrong_pins()
    }

    pub(crate) fn forgive_wrong_pins(&self) -> Result<()> {
        self.write(|tx| {
            tx.update_membership(|membership| {
                if let Some(stored) = &mut membership.pin {
                    stored.failures = 0;
                }
            })
        })
    }
}
