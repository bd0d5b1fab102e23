//! Which passkeys are shown as exposed.
//!
//! Every removal starts an epoch, and the removed device could have read whatever was sent before
//! that. The user can say that it was *retired* and not lost, or *dismiss* the mark on one passkey.
//! Both change only what is shown. They are fields of passkeys, which older versions pass on.
//!
//! A thief must not be able to hide their own theft. So each statement is authenticated under the
//! vault key of the epoch *after* the removal that it speaks of, which the removed device never
//! had. For the same reason it cannot cover a later removal.

use crate::crypto::VaultKey;
use crate::error::{Error, Result};
use crate::protocol::{DeviceId, Domain, Hash, Roster, decode, encode};
use crate::sync::Keyring;
use crate::vault::{Identity, Passkey, Record, Tag};
use borsh::{BorshDeserialize, BorshSerialize};
use std::collections::{BTreeMap, BTreeSet};

/// A member's word on whether a removed device was retired.
#[derive(Clone, BorshSerialize, BorshDeserialize)]
struct Retirement {
    device: DeviceId,
    /// Rises each time that a member changes their mind.
    version: u32,
    is_retired: bool,
    mac: Hash,
}

/// A member's word that one passkey's exposure to the removals so far needs no more attention.
#[derive(BorshSerialize, BorshDeserialize)]
struct Dismissal {
    through_epoch: u32,
    mac: Hash,
}

/// How one passkey is shown.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mark {
    None,
    Exposed,
    Dismissed,
}

/// The account's removals, with what its members have said of them.
pub(crate) struct Exposure<'a> {
    roster: &'a Roster,
    /// Absent on a device that was removed itself. It believes no statement, and shows every mark.
    keyring: Option<Keyring>,
    retirements: BTreeMap<DeviceId, Retirement>,
}

impl Retirement {
    /// If two members disagree at the same version, the device counts as lost.
    fn rank(&self) -> (u32, bool) {
        (self.version, !self.is_retired)
    }

    fn expected_mac(&self, key: &VaultKey) -> Hash {
        let statement = encode(&(self.device, self.version, self.is_retired));
        key.authenticate(Domain::RETIREMENT, &[&statement])
    }
}

impl<'a> Exposure<'a> {
    /// A retirement that any of `records` carries holds for them all.
    pub(crate) fn read(roster: &'a Roster, identity: &Identity, records: &[Record]) -> Self {
        let mut exposure = Self {
            roster,
            keyring: None,
            retirements: BTreeMap::new(),
        };

        // Unwrapping the keys takes a moment, and most vaults have nothing that is exposed.
        let exposed_through = roster.exposed_through();
        let mut passkeys = records.iter().map(|record| &record.passkey);
        if !passkeys.any(|passkey| passkey.is_exposed(exposed_through)) {
            return exposure;
        }
        match Keyring::of_member(roster, identity) {
            Ok(keyring) => exposure.keyring = Some(keyring),
            Err(error) => tracing::debug!(code = error.code(), "every mark is shown"),
        }

        let passkeys = records.iter().map(|record| &record.passkey);
        for field in BTreeSet::from_iter(passkeys.flat_map(Passkey::retirement_fields)) {
            // A field that cannot be read retires nothing, which is the safe reading.
            if let Ok(retirement) = decode(field) {
                exposure.consider(retirement);
            }
        }
        exposure
    }

    fn consider(&mut self, retirement: Retirement) {
        let Ok(key) = self.key_after_removal_of(retirement.device) else {
            return;
        };
        if retirement.mac != retirement.expected_mac(key) {
            tracing::warn!("a retirement is not authentic");
            return;
        }

        let known = self.retirements.get(&retirement.device);
        if known.is_none_or(|known| retirement.rank() > known.rank()) {
            self.retirements.insert(retirement.device, retirement);
        }
    }

    pub(crate) fn is_retired(&self, device: DeviceId) -> bool {
        let retirement = self.retirements.get(&device);
        retirement.is_some_and(|retirement| retirement.is_retired)
    }

    pub(crate) fn mark(&self, passkey: &Passkey) -> Mark {
        // An exposure in an earlier account has the epoch 0.
        let lost_devices = self.roster.devices().iter();
        let latest_loss = lost_devices
            .filter(|device| !self.is_retired(device.id))
            .filter_map(|device| Some(device.removed.as_ref()?.epoch))
            .max()
            .unwrap_or(0);

        if !passkey.is_exposed(latest_loss) {
            return Mark::None;
        }
        match self.dismissed_through(passkey) {
            Some(epoch) if epoch >= latest_loss => Mark::Dismissed,
            _ => Mark::Exposed,
        }
    }

    /// Gives nothing unless the passkey has an authentic dismissal.
    fn dismissed_through(&self, passkey: &Passkey) -> Option<u32> {
        let dismissal: Dismissal = decode(passkey.get(Tag::DISMISSAL)?).ok()?;
        let expected = self.dismissal_mac(passkey, dismissal.through_epoch).ok()?;
        (dismissal.mac == expected).then_some(dismissal.through_epoch)
    }

    /// The field that dismisses this passkey's exposure to every removal so far.
    pub(crate) fn dismissal_field(&self, passkey: &Passkey) -> Result<Vec<u8>> {
        let through_epoch = self.roster.exposed_through();
        let mac = self.dismissal_mac(passkey, through_epoch)?;
        Ok(encode(&Dismissal { through_epoch, mac }))
    }

    fn dismissal_mac(&self, passkey: &Passkey, through_epoch: u32) -> Result<Hash> {
        let credential = passkey.credential.as_ref().ok_or(Error::NoSuchPasskey)?;
        let parts = [credential.rp_id.as_bytes(), &credential.id];
        let key = self.key_after(through_epoch)?;
        Ok(key.authenticate(Domain::DISMISSAL, &parts))
    }

    /// The field that gives a new word on `device`.
    pub(crate) fn retirement_field(&self, device: DeviceId, is_retired: bool) -> Result<Vec<u8>> {
        let earlier = self.retirements.get(&device);
        let mut retirement = Retirement {
            device,
            version: earlier.map_or(0, |earlier| earlier.version.saturating_add(1)),
            is_retired,
            mac: Hash::default(),
        };
        retirement.mac = retirement.expected_mac(self.key_after_removal_of(device)?);
        Ok(encode(&retirement))
    }

    fn key_after_removal_of(&self, device: DeviceId) -> Result<&VaultKey> {
        let device = self.roster.device(device).ok_or(Error::NoSuchDevice)?;
        let removal = device.removed.as_ref().ok_or(Error::NotRemoved)?;
        self.key_after(removal.epoch)
    }

    /// A device that removed itself leaves the next epoch for another member's sync to start.
    fn key_after(&self, epoch: u32) -> Result<&VaultKey> {
        let keyring = self.keyring.as_ref().ok_or(Error::SyncNeeded)?;
        let next = epoch.checked_add(1).and_then(|next| keyring.key(next));
        next.ok_or(Error::SyncNeeded)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocol::AccountId;

    #[test]
    fn a_statement_is_bound_to_its_key_device_version_and_meaning() {
        let key = VaultKey::generate(AccountId::NONE, 2);
        let statement = Retirement {
            device: DeviceId([1; 16]),
            version: 0,
            is_retired: false,
            mac: Hash::default(),
        };
        let changed = |change: fn(&mut Retirement)| {
            let mut other = statement.clone();
            change(&mut other);
            other.expected_mac(&key)
        };

        let macs = BTreeSet::from([
            statement.expected_mac(&key),
            statement.expected_mac(&VaultKey::generate(AccountId::NONE, 1)),
            changed(|other| other.device = DeviceId([2; 16])),
            changed(|other| other.version = 1),
            changed(|other| other.is_retired = true),
        ]);
        assert_eq!(macs.len(), 5);
    }
}
