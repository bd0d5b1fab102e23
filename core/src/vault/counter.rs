//! The signature counter. It is 0, except in a passkey whose earlier provider had begun to count.

use super::passkey::Field;
use super::{Passkey, Record, Tag};
use crate::protocol::{DeviceId, Time, decode, encode};

const YEAR_2020: Time = 1_577_836_800;

impl Passkey {
    /// The count is the field's own logical counter, so that of two imports the higher wins a merge.
    pub(crate) fn raise_counter(&mut self, count: u32, now: Time) {
        if count > self.fields.get(&Tag::COUNTER).map_or(0, |field| field.counter) {
            self.fields.insert(Tag::COUNTER, Field { counter: count, device: DeviceId([0; 16]), value: encode(&now) });
        }
    }
}

impl Record {
    /// It follows the clock, so that it rises on every device without a sync: from 2020, or from the import if the
    /// count was higher than that already.
    pub(crate) fn next_counter(&self, now: Time) -> u32 {
        let Some(imported) = self.passkey.fields.get(&Tag::COUNTER) else { return 0 };
        let since_import = now.saturating_sub(decode(&imported.value).unwrap_or(now)).max(0);
        let by_the_clock =
            now.saturating_sub(YEAR_2020).max(since_import.saturating_add(Time::from(imported.counter) + 1));
        u32::try_from(by_the_clock).unwrap_or(u32::MAX).max(self.last_counter.saturating_add(1))
    }
}
