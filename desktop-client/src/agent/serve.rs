//! The agent's process: its socket, its one vault, and a thread for each request.

use super::ceremony::{self, Requester};
use super::keeper;
use super::messages::{Channel, Lease, Reply, Request};
use crate::error::{AppError, Result};
use crate::{key_store, platform};
use passloom_core::{Client, Host, Password};
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

pub(super) struct Vault {
    home: PathBuf,
    pub(super) host: Host,
    client: Mutex<Option<Client>>,
}

/// Serves until the vault locks. Returns at once if the home has an agent already.
pub(crate) fn serve(home: &Path) -> Result {
    platform::guard_memory().map_err(AppError::Agent)?;
    platform::detach();
    let sole = File::create(home.join("agent.lock")).map_err(AppError::Agent)?;
    match sole.try_lock() {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => return Ok(()),
        Err(TryLockError::Error(error)) => return Err(AppError::Agent(error)),
    }
    let listener = platform::Listener::bind(home).map_err(AppError::Agent)?;
    let host = key_store::attach(Host::new(Arc::new(Requester)), home);
    let vault = Arc::new(Vault {
        home: home.into(),
        host,
        client: Mutex::default(),
    });
    let watched = vault.clone();
    thread::spawn(move || keeper::lock_when_due(&watched));
    loop {
        if let Ok(stream) = listener.accept() {
            let vault = vault.clone();
            drop(thread::Builder::new().spawn(move || vault.attend(Channel::new(stream))));
        }
    }
}

impl Vault {
    fn attend(&self, mut channel: Channel) {
        let request = match channel.receive() {
            Ok(request) => request,
            Err(failure) => return drop(channel.send(&Reply::Failed(failure.to_report(None)))),
        };
        let is_the_users_doing = matches!(
            request,
            Request::Ceremony(_) | Request::Unlock(_) | Request::Activity
        );
        let reply = match request {
            Request::Status => self.status(),
            Request::Activity => {
                self.client().iter().for_each(Client::note_activity);
                self.status()
            }
            Request::Unlock(password) => self
                .unlock(&Password::new(&password))
                .and_then(|_| self.status()),
            Request::Lock => self.lock(),
            Request::Ceremony(request) => ceremony::perform(self, &request, &channel),
            Request::Command(arguments) => Ok(Reply::Ran(
                self.client()
                    .and_then(|client| crate::run_for(client, arguments)),
            )),
        };
        let succeeded = reply.is_ok();
        drop(channel.send(&reply.unwrap_or_else(|failure| Reply::Failed(failure.to_report(None)))));
        drop(channel);
        // Uploads what a signal changed, and keeps the login alive for as long as the user is
        // active.
        if let Some(client) = self.client().filter(|_| succeeded && is_the_users_doing) {
            drop(client.sync());
        }
    }

    /// The unlocked vault. If its time ran out while the computer slept, it locks here and now.
    pub(super) fn client(&self) -> Option<Client> {
        let client = self.slot().clone()?;
        if client.unlock_status().is_none() {
            drop(client);
            self.lock();
        }
        Some(client)
    }

    /// The password is checked even if the vault is unlocked already.
    pub(super) fn unlock(&self, password: &Password) -> Result<Client> {
        let unlocked = Client::unlock(&self.home, self.host.clone(), password)?;
        unlocked.status()?;
        let mut slot = self.slot();
        let client = slot.get_or_insert_with(|| {
            let kept = unlocked.clone();
            thread::spawn(move || keeper::keep_in_sync(&kept));
            unlocked
        });
        client.note_activity();
        Ok(client.clone())
    }

    /// Exiting leaves no key in any thread, and ends each request that is under way.
    pub(super) fn lock(&self) -> ! {
        self.slot().take();
        std::process::exit(0)
    }

    fn status(&self) -> Result<Reply> {
        let Some(client) = self.client() else {
            return Ok(Reply::Status(None));
        };
        let has_pin = client.has_pin()?;
        Ok(Reply::Status(client.unlock_status().map(|status| Lease {
            ends: status.ends,
            ends_if_idle: status.ends_if_idle,
            has_pin,
            process: std::process::id(),
        })))
    }

    fn slot(&self) -> MutexGuard<'_, Option<Client>> {
        self.client.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
