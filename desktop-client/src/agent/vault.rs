//! The agent's one vault, which is locked until a request brings the password.

use super::background_sync;
use super::messages::UnlockStatus;
use crate::error::Result;
use crate::key_store;
use passloom_core::{Client, Host, Password, Prompt, Reply, User};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

pub(super) struct Vault {
    home: PathBuf,
    host: Host,
    client: Mutex<Option<Client>>,
}

#[derive(Clone, Copy)]
pub(super) enum LockReason {
    /// The user asked for it.
    Requested,
    /// The vault was idle for too long, or has reached its time limit.
    Expired,
    /// Nobody has unlocked the vault, and no request has come for a while.
    NeverUnlocked,
    /// The store was erased, or replaced by another.
    StoreGone,
}

/// The user of all work that no site's request is behind. There is nobody to ask.
struct Unattended;

impl User for Unattended {
    fn ask(&self, _prompt: &Prompt) -> Reply {
        Reply::decline()
    }
}

impl Vault {
    pub(super) fn new(home: &Path) -> Self {
        Self {
            home: home.into(),
            host: key_store::attach(Host::new(Arc::new(Unattended)), home),
            client: Mutex::default(),
        }
    }

    pub(super) fn host(&self) -> &Host {
        &self.host
    }

    /// The unlocked vault. If its time ran out while the computer slept, it locks here and now.
    pub(super) fn client(&self) -> Option<Client> {
        let client = self.slot().clone()?;
        if client.unlock_status().is_none() {
            drop(client);
            self.lock(LockReason::Expired);
        }
        Some(client)
    }

    /// Checks the password even if the vault is unlocked already.
    pub(super) fn unlock(&self, password: &Password) -> Result<Client> {
        let unlocked = Client::unlock(&self.home, self.host.clone(), password)?;
        // This fails for a device that has no account yet, which the agent cannot serve.
        unlocked.status()?;

        let mut slot = self.slot();
        let client = slot.get_or_insert_with(|| {
            tracing::info!("the vault was unlocked");
            start_syncing(unlocked.clone());
            unlocked
        });
        client.note_activity();
        Ok(client.clone())
    }

    pub(super) fn lock(&self, reason: LockReason) -> ! {
        *self.slot() = None;
        exit(reason)
    }

    /// Gives nothing while the vault is locked.
    pub(super) fn status(&self) -> Result<Option<UnlockStatus>> {
        let Some(client) = self.client() else {
            return Ok(None);
        };

        let has_pin = client.has_pin()?;
        Ok(client.unlock_status().map(|status| UnlockStatus {
            ends: status.ends,
            ends_if_idle: status.ends_if_idle,
            has_pin,
            process: std::process::id(),
        }))
    }

    fn slot(&self) -> MutexGuard<'_, Option<Client>> {
        self.client.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn start_syncing(client: Client) {
    thread::spawn(move || {
        background_sync::run_until_the_store_is_gone(&client);
        exit(LockReason::StoreGone)
    });
}

/// Exiting leaves no key in any thread, and ends each request that is under way.
fn exit(reason: LockReason) -> ! {
    let reason = match reason {
        LockReason::Requested => "requested",
        LockReason::Expired => "expired",
        LockReason::NeverUnlocked => "never_unlocked",
        LockReason::StoreGone => "store_gone",
    };
    tracing::info!(reason, "the agent locks and exits");
    std::process::exit(0)
}
