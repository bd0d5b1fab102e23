//! Keeping a device and the server in step: fetch, verify without side effects, then apply in one
//! transaction.

mod apply;
mod commit;
mod fetch;
mod keyring;
mod organisation;
mod pull;
mod push;
mod repair;
mod verify;

pub(crate) use crate::transport::{Connection, Session};
pub(crate) use commit::{Amendment, Base};
pub(crate) use fetch::{fetch_heads, fetch_roster};
pub(crate) use keyring::Keyring;
pub(crate) use organisation::newer_policy;
pub(crate) use pull::stop_if_ended;
pub(crate) use push::with_retries;
pub(crate) use repair::{last_verified_head, restore_roster};
pub(crate) use verify::{extend_roster, verify_heads, verify_roster};

use crate::error::Result;
use crate::protocol::{Roster, Time};
use crate::vault::{Membership, Store, Tx};
use std::cell::Cell;
use std::sync::Arc;

/// One run of syncing, for a member that is logged in.
pub(crate) struct Syncer<'a> {
    pub(crate) store: &'a Store,
    pub(crate) session: &'a Session,
    pub(crate) now: Time,
    /// Told how many items have been received and sent so far.
    pub(crate) progress: &'a dyn Fn(usize),
    pub(crate) pulled: Cell<usize>,
    pub(crate) pushed: Cell<usize>,
}

/// The device's state at one moment.
pub(crate) struct Snapshot {
    pub(crate) membership: Membership,
    pub(crate) roster: Arc<Roster>,
}

impl Snapshot {
    pub(crate) fn take(tx: &mut Tx) -> Result<Self> {
        let membership = tx.membership()?;
        Ok(Self {
            roster: tx.roster(&membership)?,
            membership,
        })
    }
}

impl Syncer<'_> {
    pub(crate) fn sync(&self) -> Result<()> {
        self.report_pending_events()?;
        self.pull()?;
        self.after_each_lost_race(|| self.follow_organisation())?;
        self.empty_expired_trash()?;
        self.push()?;
        self.report_position()
    }

    pub(crate) fn sync_everything(&self) -> Result<()> {
        self.pull_whole()?;
        self.sync()
    }

    /// Before the pull, so that no fault in the vault holds back a notice. One that is sent twice
    /// does no harm.
    fn report_pending_events(&self) -> Result<()> {
        for event in self.store.read(|tx| tx.membership())?.unreported {
            self.session.call(&event)?;
            let settle = |owed: &mut Vec<_>| {
                owed.iter()
                    .position(|owed| *owed == event)
                    .map(|at| owed.remove(at))
            };
            self.store.write(|tx| {
                tx.update_membership(|membership| _ = settle(&mut membership.unreported))
            })?;
        }
        Ok(())
    }

    /// Done straight after a pull, so that a restore on another device has been heard of.
    fn empty_expired_trash(&self) -> Result<()> {
        let emptied = self.store.write(|tx| {
            let mut expired = tx.passkeys_expired_by(self.now)?.records;
            // The column that found them is not authenticated. The sealed record is.
            expired.retain(|record| record.expires.is_some_and(|expires| expires <= self.now));
            let exposed_through = Snapshot::take(tx)?.roster.exposed_through();
            expired.retain(|record| !record.deletion_is_in_doubt(exposed_through));
            for record in &mut expired {
                record.purge();
                tx.save_passkey(record)?;
            }
            Ok(!expired.is_empty())
        })?;
        if emptied {
            self.store.scrub();
        }
        Ok(())
    }
}
