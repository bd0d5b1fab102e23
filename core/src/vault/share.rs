//! With whom a passkey was shared. Each share is a field of its own, so those made on two devices
//! both stay.

use super::{Passkey, Tag};
use crate::protocol::{DeviceId, Time, decode, encode, limits, random_bytes, system_time};
use borsh::{BorshDeserialize, BorshSerialize};
use std::time::SystemTime;

/// The other account in a share.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Party {
    /// Its name, which its owner chose.
    pub account: String,
    /// Its server's address.
    pub server: String,
}

/// One time that a copy of a passkey changed hands.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Share {
    /// Who else has it.
    pub with: Party,
    /// It came from them. Otherwise it went to them.
    pub received: bool,
    /// When.
    pub time: SystemTime,
}

impl Passkey {
    /// Trying again while one code lasts makes no second entry.
    pub(crate) fn add_share(&mut self, device: DeviceId, with: &Party, received: bool, now: Time) {
        let lately = system_time(now - limits::BINDING_CODE_LIFETIME);
        if self
            .shares()
            .iter()
            .any(|share| share.with == *with && share.received == received && share.time > lately)
        {
            return;
        }
        let tags =
            std::iter::repeat_with(|| Tag(u16::from_le_bytes(random_bytes()) | Tag::FIRST_SHARE.0));
        // An item has room for only a tenth of these tags, so one is soon free.
        if let Some(tag) = tags.take(64).find(|tag| !self.fields.contains_key(tag)) {
            self.set(tag, device, &encode(&(now, received, with)));
        }
    }

    /// Oldest first. A share in a form that this version does not know is kept, and not shown.
    pub(super) fn shares(&self) -> Vec<Share> {
        let stored = self
            .fields
            .range(Tag::FIRST_SHARE..)
            .filter_map(|(_, field)| decode(&field.value).ok());
        let mut shares: Vec<_> = stored
            .map(|(time, received, with)| Share {
                with,
                received,
                time: system_time(time),
            })
            .collect();
        shares.sort_by_key(|share| share.time);
        shares
    }
}
