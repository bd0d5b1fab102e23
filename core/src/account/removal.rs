//! Removing devices, and closing the account.

use super::{Device, Kit, Need};
use crate::crypto::Sign;
use crate::error::{Error, Result};
use crate::protocol::{Change, DeviceId, Hash};
use crate::sync::Amendment;

impl Device {
    /// Removes `ids` and starts an epoch in one entry, if the roster is still the one that the user
    /// was shown.
    ///
    /// What is pending here is uploaded only afterwards, so that it is never sealed under a key
    /// that they hold.
    pub(crate) fn remove(&self, ids: &[DeviceId], shown: Hash, kit: Option<&Kit>) -> Result<()> {
        let leaving = ids == [self.store.read(|tx| tx.membership())?.identity.id()];
        self.online(Need::Fresh, |syncer| {
            if leaving {
                syncer.sync()?;
            }
            syncer.amend(|roster| {
                let changes: Vec<_> = ids
                    .iter()
                    .filter(|id| roster.member(**id).is_some())
                    .map(|id| Change::DeviceRemoved(*id))
                    .collect();
                if changes.is_empty() {
                    return Ok(None);
                }
                // A device that leaves takes no others with it, so nothing that it was shown can be
                // out of date.
                if roster.tip() != shown && !leaving {
                    return Err(Error::RosterChanged);
                }
                let mut removal = Amendment::of(changes);
                if leaving && roster.members().count() == 1 {
                    removal.kit =
                        Some(kit.ok_or(Error::KitNeeded)?.current_in(roster)? as &dyn Sign);
                }
                Ok(Some(removal))
            })
        })?;
        if !leaving {
            // The removal stands whether or not this gets through.
            drop(self.sync());
        }
        Ok(())
    }

    /// This device first takes everything that the server has, since the server then erases it.
    pub(crate) fn close_account(&self) -> Result<()> {
        self.online(Need::Fresh, |syncer| {
            syncer.pull_whole()?;
            syncer.amend(|_| Ok(Some(Amendment::of(vec![Change::AccountClosed]))))
        })
    }
}
