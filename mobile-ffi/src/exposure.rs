//! What the user can do about exposed passkeys.

use crate::error::{Problem, Result};
use crate::job::Job;
use crate::vault::{Vault, secret};
use crate::{all, mirror};
use passloom_core as core;
use passloom_core::Client;
use std::sync::Arc;
use std::time::SystemTime;

mirror! {
    /// A former member of the account.
    RemovedDevice from device: core::RemovedDevice {
        /// Its id.
        id: String,
        /// Its name.
        name: String,
        /// When it was removed.
        removed: SystemTime,
        /// False if a member has said that it was retired, or if it could read no passkey.
        counts_as_lost: bool,
    }
}

#[uniffi::export]
impl Vault {
    /// The former members as of the last sync.
    pub fn removed_devices(&self) -> Result<Vec<RemovedDevice>> {
        self.with(None, Client::removed_devices).map(all)
    }

    /// Says that a removed device was retired and not lost, so that it marks no passkey as exposed;
    /// or takes that back. Returns what kept the change from being uploaded.
    #[uniffi::method(default(job = None))]
    pub fn set_retired(
        &self,
        device_id: String,
        retired: bool,
        password: String,
        job: Option<Arc<Job>>,
    ) -> Result<Option<Problem>> {
        let upload_error = self.with(job, |client| {
            client.set_retired(&device_id, retired, &secret(password))
        })?;
        Ok(upload_error.map(Problem::from))
    }

    /// Takes the mark off an exposed passkey, on every device, or puts it back.
    pub fn set_exposure_dismissed(
        &self,
        credential_id: Vec<u8>,
        dismissed: bool,
    ) -> Result<Option<Problem>> {
        self.edit(|client| client.set_exposure_dismissed(&credential_id, dismissed))
    }

    /// Gives the site's page for passkeys, to be opened in a browser. Call it only when the user
    /// asks, since it contacts the site. A new passkey for the same account within an hour replaces
    /// this one and clears its mark. The user must still remove the old one at the site.
    #[uniffi::method(default(job = None))]
    pub fn begin_replacement(
        &self,
        credential_id: Vec<u8>,
        job: Option<Arc<Job>>,
    ) -> Result<String> {
        self.with(job, |client| client.begin_replacement(&credential_id))
    }
}
