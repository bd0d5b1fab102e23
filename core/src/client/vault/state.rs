//! The three states of a vault, and the steps between them.

use super::VaultStatus;
use crate::account::{LockRules, RestingDevice, WrongPins};
use crate::client::Client;
use crate::error::{Error, Result};
use crate::host::{Host, VaultState};
use crate::protocol::{Time, system_time};
use crate::vault::Evidence;
use borsh::{BorshDeserialize, BorshSerialize};
use std::path::Path;

/// Clocks are corrected by seconds. One that goes back further may be a thief's, to gain time.
const CLOCK_CORRECTION: Time = 5 * 60;

pub(super) enum State {
    Open(Open),
    Resting(Resting),
    /// The store is told of these wrong PINs once the password has opened it.
    Locked(WrongPins),
}

pub(super) struct Open {
    pub(super) client: Client,
    /// When the password last opened the vault. Waking does not change it.
    pub(super) unlocked_at: Time,
    last_activity: Time,
    /// As last read from the store.
    rules: LockRules,
}

#[derive(BorshSerialize, BorshDeserialize)]
pub(super) struct Resting {
    pub(super) device: RestingDevice,
    unlocked_at: Time,
    rested_at: Time,
    locks_at: Time,
}

impl Default for State {
    fn default() -> Self {
        Self::Locked(WrongPins::default())
    }
}

impl Open {
    pub(super) fn new(client: Client, unlocked_at: Time, now: Time) -> Self {
        let mut open = Self {
            client,
            unlocked_at,
            last_activity: now,
            rules: LockRules::default(),
        };
        open.read_rules();
        open
    }

    /// Another process, or a new policy, may change the rules at any time.
    fn read_rules(&mut self) {
        match self.client.device.lock_rules_in_force() {
            Ok(rules) => self.rules = rules,
            Err(error) => tracing::debug!(code = error.code(), "the earlier time limits stand"),
        }
    }

    /// Each check of the user counts as activity, whichever handle on the device made it.
    fn last_used(&self) -> Time {
        let last_verified = self.client.device.last_verified_at();
        self.last_activity.max(last_verified.unwrap_or(Time::MIN))
    }

    fn rests_at(&self) -> Time {
        self.last_used().saturating_add(self.rules.rest_after)
    }

    fn locks_at(&self) -> Time {
        self.unlocked_at.saturating_add(self.rules.lock_after)
    }
}

impl State {
    pub(super) fn apply_time_limits(&mut self, now: Time) {
        let may_stay = match self {
            Self::Open(open) => {
                open.read_rules();
                open.last_used().saturating_sub(CLOCK_CORRECTION)..open.locks_at()
            }
            Self::Resting(resting) => {
                resting.rested_at.saturating_sub(CLOCK_CORRECTION)..resting.locks_at
            }
            Self::Locked(_) => return,
        };

        if !may_stay.contains(&now) {
            tracing::info!("the vault has reached its time limit, or the clock has gone back");
            self.close();
        } else if matches!(self, Self::Open(open) if now >= open.rests_at()) {
            self.rest(now);
        }
    }

    fn wrong_pins(&self) -> WrongPins {
        match self {
            // An open store counts them itself.
            Self::Open(_) => WrongPins::default(),
            Self::Resting(resting) => resting.device.wrong_pins(),
            Self::Locked(wrong_pins) => *wrong_pins,
        }
    }

    pub(super) fn status(&self) -> VaultStatus {
        match self {
            Self::Open(open) => {
                // A device that is not set up, or cannot be read, has no PIN to offer.
                let takes_pin = matches!(open.client.has_pin(), Ok(true));
                VaultStatus {
                    state: VaultState::Open,
                    rests_at: Some(system_time(open.rests_at())),
                    locks_at: Some(system_time(open.locks_at())),
                    takes_pin,
                    takes_fingerprint: takes_pin && open.rules.fingerprint,
                    is_pin_used_up: false,
                }
            }
            Self::Resting(resting) => VaultStatus {
                state: VaultState::Resting,
                rests_at: None,
                locks_at: Some(system_time(resting.locks_at)),
                takes_pin: true,
                takes_fingerprint: resting.device.allows_fingerprint(),
                is_pin_used_up: false,
            },
            Self::Locked(wrong_pins) => VaultStatus {
                state: VaultState::Locked,
                rests_at: None,
                locks_at: None,
                takes_pin: false,
                takes_fingerprint: false,
                is_pin_used_up: wrong_pins.use_up_the_pin(),
            },
        }
    }

    pub(super) fn client(&self) -> Option<Client> {
        match self {
            Self::Open(open) => Some(open.client.clone()),
            Self::Resting(_) | Self::Locked(_) => None,
        }
    }

    pub(super) fn note_activity(&mut self, now: Time) {
        if let Self::Open(open) = self {
            open.last_activity = now;
        }
    }

    /// Takes a client that the password, or its equal, has just opened. Returns the one to use.
    pub(super) fn unlock_with(&mut self, client: Client, now: Time) -> Client {
        let client = match self {
            // The open device keeps its login, and the work that is under way on it.
            Self::Open(open) if open.client.device.has_same_store_as(&client.device) => {
                open.client.device.note_verified();
                open.client.clone()
            }
            _ => {
                client.device.record_wrong_pins(self.wrong_pins());
                client
            }
        };

        tracing::info!("the vault was unlocked");
        *self = Self::Open(Open::new(client.clone(), now, now));
        client
    }

    pub(super) fn rest(&mut self, now: Time) {
        let Self::Open(open) = self else {
            return;
        };

        match open.client.device.to_resting(open.rules.fingerprint) {
            Ok(Some(device)) => {
                tracing::info!("the vault rests");
                *self = Self::Resting(Resting {
                    device,
                    unlocked_at: open.unlocked_at,
                    rested_at: now,
                    locks_at: open.locks_at(),
                });
            }
            Ok(None) => self.close(),
            Err(error) => {
                tracing::warn!(code = error.code(), "the vault cannot rest");
                self.close();
            }
        }
    }

    pub(super) fn close(&mut self) {
        if !matches!(self, Self::Locked(_)) {
            tracing::info!("the vault is locked");
            *self = Self::Locked(self.wrong_pins());
        }
    }

    /// Gives the device of an open vault, and wakes a resting one with a PIN or a fingerprint.
    ///
    /// The caller holds the lock on the state throughout. So guesses that arrive together are still
    /// judged and counted one at a time.
    pub(super) fn wake(&mut self, home: &Path, host: &Host, evidence: &Evidence) -> Result<Client> {
        let resting = match self {
            Self::Open(open) => return Ok(open.client.clone()),
            Self::Resting(resting) => resting,
            Self::Locked(_) => return Err(Error::PasswordNeeded),
        };
        let woken = match evidence {
            Evidence::Pin(pin) => resting.device.wake_with_pin(home, host, pin),
            Evidence::CheckedByHost => resting.device.wake_with_fingerprint(home, host),
            Evidence::Password(_) => Err(Error::PasswordNeeded),
        };

        match woken {
            Ok(device) => {
                tracing::info!("the vault was woken");
                let client = Client::new(device);
                *self = Self::Open(Open::new(client.clone(), resting.unlocked_at, host.now()));
                Ok(client)
            }
            Err(error) if resting.device.wrong_pins().use_up_the_pin() => {
                tracing::warn!("wrong PINs have locked the vault");
                self.close();
                Err(error)
            }
            // The key in memory belongs to a PIN or a store that is gone.
            Err(Error::NoPin | Error::NotSetUp | Error::StoreDamaged) => {
                self.close();
                Err(Error::PasswordNeeded)
            }
            Err(error) => Err(error),
        }
    }
}
