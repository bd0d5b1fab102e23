//! A PIN stands in for the password while the device is unlocked. It opens nothing: its check is
//! inside the store.

use super::Device;
use crate::crypto::{Password, PinCheck};
use crate::error::{Error, Result};
use crate::protocol::limits::{PASSWORD_MAX_CHARS, PIN_FAILURES, PIN_MIN_CHARS};

impl Device {
    pub(crate) fn set_pin(&self, pin: Option<&Password>) -> Result<()> {
        if pin.is_some_and(|pin| !is_acceptable(pin.expose())) {
            return Err(Error::WeakPin);
        }
        self.store.write(|tx| {
            tx.update_membership(|membership| {
                membership.pin = pin.map(|pin| (PinCheck::of(pin), 0))
            })
        })
    }

    pub(crate) fn has_pin(&self) -> Result<bool> {
        Ok(self
            .store
            .read(|tx| tx.membership())?
            .pin
            .is_some_and(|(_, failures)| failures < PIN_FAILURES))
    }

    /// The try is stored as a failure before it is judged, so that neither a kill nor a full disk
    /// makes it free.
    pub(super) fn check_pin(&self, pin: &Password) -> Result<()> {
        let (check, failures) = self.store.write(|tx| {
            let mut membership = tx.membership()?;
            let counted = membership
                .pin
                .as_mut()
                .filter(|(_, failures)| *failures < PIN_FAILURES)
                .ok_or(Error::NoPin)?;
            counted.1 += 1;
            let counted = counted.clone();
            tx.save_membership(membership).map(|()| counted)
        })?;
        if !check.matches(pin) {
            return Err(Error::WrongPin {
                tries_left: PIN_FAILURES - failures,
            });
        }
        let forgive = |pin: &mut Option<(PinCheck, u32)>| {
            pin.iter_mut().for_each(|(_, failures)| *failures = 0)
        };
        self.store
            .write(|tx| tx.update_membership(|membership| forgive(&mut membership.pin)))?;
        self.note_verified();
        Ok(())
    }
}

/// With ten tries a guesser begins with runs like 123456, and with repeats like 111111, 121212 and
/// 123123.
fn is_acceptable(pin: &str) -> bool {
    let symbols: Vec<i64> = pin.chars().map(|symbol| u32::from(symbol).into()).collect();
    let is_run = |step| symbols.windows(2).all(|pair| pair[1] - pair[0] == step);
    let repeats_every = |period: usize| {
        symbols
            .iter()
            .zip(symbols.iter().skip(period))
            .all(|(a, b)| a == b)
    };
    (PIN_MIN_CHARS..=PASSWORD_MAX_CHARS).contains(&symbols.len())
        && ![1, -1].into_iter().any(is_run)
        && !(1..=3).any(repeats_every)
}
