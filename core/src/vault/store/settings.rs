//! What the user has chosen on this device alone. It is sealed, so that a write to the file cannot
//! lengthen a time limit or turn on a fingerprint.

use super::Tx;
use super::schema::settings;
use crate::error::{Error, Result};
use borsh::{BorshDeserialize, BorshSerialize};
use diesel::prelude::*;

/// One record in the table of settings.
pub(crate) trait Setting: Default + BorshSerialize + BorshDeserialize {
    /// The record's name in the table.
    const NAME: &'static str;
}

impl Tx<'_> {
    /// Gives the default if there is no record. A damaged one must not keep the user out either.
    pub(crate) fn setting<S: Setting>(&mut self) -> Result<S> {
        let row = settings::table.find(S::NAME).select(settings::sealed);
        let Some(sealed) = row.first::<Vec<u8>>(self.db).optional()? else {
            return Ok(S::default());
        };

        match self.open("settings", S::NAME.as_bytes(), &sealed) {
            Err(Error::StoreDamaged) => {
                tracing::warn!(name = S::NAME, "a setting is damaged");
                Ok(S::default())
            }
            opened => opened,
        }
    }

    pub(crate) fn save_setting<S: Setting>(&mut self, setting: &S) -> Result<()> {
        let sealed = self.seal("settings", S::NAME.as_bytes(), setting);
        diesel::replace_into(settings::table)
            .values((settings::name.eq(S::NAME), settings::sealed.eq(sealed)))
            .execute(self.db)?;
        Ok(())
    }
}
