//! The signature counter. It is 0, except in a passkey whose earlier provider had begun to count.

use super::passkey::Field;
use super::{Passkey, Record, Tag};
use crate::protocol::{DeviceId, Time};

const YEAR_2020: Time = 1_577_836_800;

impl Passkey {
    /// The field's logical counter is how far `count` was ahead of the clock, and its value is
    /// `count`. So of two imports, whenever they were made, the one that now reports more wins
    /// a merge.
    pub(crate) fn raise_counter(&mut self, count: u32, now: Time) {
        let lead = count
            .saturating_add(1)
            .saturating_sub(seconds_since_2020(now));
        let field = Field {
            counter: lead,
            device: DeviceId([0; 16]),
            value: count.to_be_bytes().into(),
        };
        if count > 0
            && self
                .fields
                .get(&Tag::COUNTER)
                .is_none_or(|known| field > *known)
        {
            self.fields.insert(Tag::COUNTER, field);
        }
    }
}

impl Record {
    /// It follows the clock, so that it rises on every device without a sync.
    pub(crate) fn next_counter(&self, now: Time) -> u32 {
        let Some(field) = self.passkey.fields.get(&Tag::COUNTER) else {
            return 0;
        };
        let imported = field
            .value
            .as_slice()
            .try_into()
            .map_or(0, u32::from_be_bytes);
        seconds_since_2020(now)
            .saturating_add(field.counter)
            .max(imported.max(self.last_counter).saturating_add(1))
    }
}

fn seconds_since_2020(now: Time) -> u32 {
    now.saturating_sub(YEAR_2020)
        .max(0)
        .try_into()
        .unwrap_or(u32::MAX)
}
