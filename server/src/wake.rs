//! Wakes the long polls of an account when something in it changes.

use passloom_core::protocol::AccountId;
use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use tokio::sync::watch;

#[derive(Default)]
pub(crate) struct Wakers(Mutex<HashMap<AccountId, watch::Sender<()>>>);

impl Wakers {
    /// The receiver sees the next [`Self::wake`], however soon it comes.
    pub(crate) fn subscribe(&self, account: AccountId) -> watch::Receiver<()> {
        self.senders().entry(account).or_default().subscribe()
    }

    /// Dropping the sender ends every wait on it.
    pub(crate) fn wake(&self, account: AccountId) {
        self.senders().remove(&account);
    }

    pub(crate) fn forget_unwatched(&self) {
        self.senders().retain(|_, sender| !sender.is_closed());
    }

    fn senders(&self) -> MutexGuard<'_, HashMap<AccountId, watch::Sender<()>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
