//! Backing up passkeys while the vault is locked.

use crate::error::Result;
use crate::job::Job;
use crate::mirror;
use crate::vault::Vault;
use passloom_core as core;
use passloom_core::Deposits;
use std::sync::Arc;
use std::time::SystemTime;

mirror! {
    /// The sealed copies of passkeys whose upload failed.
    DepositStatus from status: core::DepositStatus {
        /// Those that are on this device alone.
        undelivered: u64 = status.undelivered as u64,
        /// Those that the server has taken. The next sync of any device commits them.
        delivered: u64 = status.delivered as u64,
        /// Those that cannot be read. Their passkeys are still in the store, for the next sync.
        damaged: u64 = status.damaged as u64,
        /// Since when the oldest has waited to be delivered.
        undelivered_since: Option<SystemTime>,
    }
}

#[uniffi::export]
impl Vault {
    /// This works while locked.
    pub fn deposit_status(&self) -> Result<DepositStatus> {
        self.call(None, |_| Ok(Deposits::of(&self.home).status()?.into()))
    }

    /// Sends the undelivered ones. This works while locked, and asks the user nothing, so call it
    /// from a background task when the network returns.
    #[uniffi::method(default(job = None))]
    pub fn deliver_deposits(&self, job: Option<Arc<Job>>) -> Result<DepositStatus> {
        self.call(job, |call| {
            let status = Deposits::of(&self.home).deliver(&self.host_for(call))?;
            Ok(status.into())
        })
    }
}
