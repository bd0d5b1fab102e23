//! The object that an app holds: one home, locked or unlocked.

use crate::call::{Call, Nobody, catching_panics};
use crate::error::{PassloomError, Result};
use crate::host::{DeviceKeyStore, Supplied, SuppliedTrust, TrustStore, UnlockKey, User};
use crate::job::Job;
use passloom_core::{Client, Host, Password};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::SystemTime;
use zeroize::Zeroizing;

/// One device's passkeys. An app and its extension may each have one on the same folder.
#[derive(uniffi::Object)]
pub struct Vault {
    pub(crate) home: PathBuf,
    host: Host,
    user: Arc<dyn User>,
    trust: Option<Arc<SuppliedTrust>>,
    client: Mutex<Option<Client>>,
    /// All else that holds keys, such as a pairing under way. Locking lets go of it too.
    held: Mutex<Vec<Weak<dyn Release>>>,
}

#[uniffi::export]
impl Vault {
    /// `home` is a private folder that the system's backups leave out. A device must go on using
    /// the `key_store` that made its key; without one, the key is kept in the encrypted store.
    /// `offline` keeps it from the network.
    #[uniffi::constructor(default(key_store = None, trust_store = None, offline = false))]
    pub fn new(
        home: String,
        user: Arc<dyn User>,
        key_store: Option<Arc<dyn DeviceKeyStore>>,
        trust_store: Option<Arc<dyn TrustStore>>,
        offline: bool,
    ) -> Self {
        let mut host = Host::new(Arc::new(Nobody));
        if let Some(keys) = key_store {
            host = host.with_key_store(Arc::new(Supplied(keys)));
        }
        let trust = trust_store.map(|store| Arc::new(SuppliedTrust::new(store)));
        if let Some(trust) = &trust {
            host = host.with_trust_store(trust.clone());
        }
        if offline {
            host = host.offline();
        }

        Self {
            home: home.into(),
            host,
            user,
            trust,
            client: Mutex::default(),
            held: Mutex::default(),
        }
    }

    /// Whether the folder holds a device, or the start of one.
    pub fn exists(&self) -> Result<bool> {
        catching_panics(|| Ok(Client::exists(&self.home)?))
    }

    /// Needs no server. It takes 64 MiB for a moment, which an AutoFill extension may not have.
    pub fn unlock(&self, password: String) -> Result {
        self.open(None, |host, _| {
            Client::unlock(&self.home, host, &secret(password))
        })
    }

    /// Unlocks with the key that `set_unlock_key` was given.
    pub fn unlock_with_key(&self, key: Arc<dyn UnlockKey>) -> Result {
        self.open(None, |host, _| {
            Client::unlock_with_key(&self.home, host, &Supplied(key))
        })
    }

    /// Lets `key` unlock this device or, given none, ends that. A new password ends it too.
    pub fn set_unlock_key(&self, password: String, key: Option<Arc<dyn UnlockKey>>) -> Result {
        let key = key.map(Supplied);
        self.with(None, |client| {
            client.set_unlock_key(&secret(password), key.as_ref().map(|key| key as _))
        })
    }

    /// Whether `unlock_with_key` is set up. This works while locked.
    pub fn has_unlock_key(&self) -> Result<bool> {
        catching_panics(|| Ok(Client::has_unlock_key(&self.home)?))
    }

    /// Wipes the keys from memory, as soon as the calls under way have ended.
    pub fn lock(&self) {
        let client = guard(&self.client).take();
        let held = std::mem::take(&mut *guard(&self.held));
        for holder in held.iter().filter_map(Weak::upgrade) {
            holder.release();
        }
        drop(client);
    }

    /// When the vault locks, unless the user does something first. Nothing while it is locked. Call
    /// `lock` then.
    pub fn unlocked_until(&self) -> Option<SystemTime> {
        self.client()
            .ok()?
            .unlock_status()
            .map(|status| status.ends.min(status.ends_if_idle))
    }

    /// The user did something in the app, which puts off the idle lock.
    pub fn note_activity(&self) {
        self.client().iter().for_each(Client::note_activity);
    }
}

impl Vault {
    /// Every call that can reach one of the app's callbacks runs through here.
    pub(crate) fn call<T>(
        &self,
        job: Option<Arc<Job>>,
        work: impl FnOnce(&Arc<Call>) -> Result<T>,
    ) -> Result<T> {
        let outcome = Call::run(self.user.clone(), job, work);
        match &self.trust {
            Some(trust) => outcome.map_err(|error| trust.explain(error)),
            None => outcome,
        }
    }

    pub(crate) fn host_for(&self, call: &Arc<Call>) -> Host {
        self.host.clone().with_user(call.clone())
    }

    /// Runs a call that leaves the vault unlocked.
    pub(crate) fn open(
        &self,
        job: Option<Arc<Job>>,
        open: impl FnOnce(Host, &Call) -> Outcome<Client>,
    ) -> Result {
        let client = self.call(job, |call| Ok(open(self.host_for(call), call)?))?;
        self.keep(&client);
        Ok(())
    }

    pub(crate) fn keep(&self, client: &Client) {
        *guard(&self.client) = Some(client.with_user(Arc::new(Nobody)));
    }

    /// Runs a call that needs the vault unlocked.
    pub(crate) fn with<T>(
        &self,
        job: Option<Arc<Job>>,
        work: impl FnOnce(&Client) -> Outcome<T>,
    ) -> Result<T> {
        self.with_call(job, |client, _| work(client))
    }

    pub(crate) fn with_call<T>(
        &self,
        job: Option<Arc<Job>>,
        work: impl FnOnce(&Client, &Call) -> Outcome<T>,
    ) -> Result<T> {
        self.call(job, |call| {
            let client = self.client()?.with_user(call.clone());
            Ok(work(&client, call)?)
        })
    }

    pub(crate) fn hold<T: Send + Sync + 'static>(self: &Arc<Self>, value: T) -> Held<T> {
        let slot = Arc::new(Mutex::new(Some(Arc::new(value))));
        let mut held = guard(&self.held);
        held.retain(|other| other.strong_count() > 0);
        held.push(Arc::downgrade(&slot) as _);
        Held {
            vault: self.clone(),
            slot,
        }
    }

    fn client(&self) -> Result<Client> {
        self.lock_if_due();
        guard(&self.client)
            .clone()
            .ok_or_else(PassloomError::locked)
    }

    fn lock_if_due(&self) {
        let is_due = guard(&self.client)
            .as_ref()
            .is_some_and(|client| client.unlock_status().is_none());
        if is_due {
            self.lock();
        }
    }
}

type Outcome<T> = Result<T, passloom_core::Error>;

/// Something of the core's that holds keys, for as long as the vault is not locked.
pub(crate) struct Held<T> {
    pub(crate) vault: Arc<Vault>,
    slot: Arc<Mutex<Option<Arc<T>>>>,
}

impl<T> Held<T> {
    pub(crate) fn with<U>(
        &self,
        job: Option<Arc<Job>>,
        work: impl FnOnce(&T, &Arc<Call>) -> Outcome<U>,
    ) -> Result<U> {
        self.vault.call(job, |call| {
            self.vault.lock_if_due();
            let value = guard(&self.slot)
                .clone()
                .ok_or_else(PassloomError::locked)?;
            Ok(work(&value, call)?)
        })
    }
}

trait Release: Send + Sync {
    fn release(&self);
}

impl<T: Send> Release for Mutex<Option<T>> {
    fn release(&self) {
        guard(self).take();
    }
}

pub(crate) fn guard<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Wipes this side's copy of what was typed.
pub(crate) fn secret(typed: String) -> Password {
    Password::new(&Zeroizing::new(typed))
}
