//! Wakes the long polls of an account when something in it changes.

use crate::sync::locked;
use passloom_core::protocol::AccountId;
use std::collections::HashMap;
use std::sync::Mutex;
use tokio::sync::watch;

#[derive(Default)]
pub(crate) struct Wakers(Mutex<HashMap<AccountId, watch::Sender<()>>>);

impl Wakers {
    /// The receiver sees the next [`Self::wake`], however soon it comes.
    pub(crate) fn subscribe(&self, account: AccountId) -> watch::Receiver<()> {
        locked(&self.0).entry(account).or_default().subscribe()
    }

    /// Dropping the sender ends every wait on it.
    pub(crate) fn wake(&self, account: AccountId) {
        locked(&self.0).remove(&account);
    }

    pub(crate) fn wake_all(&self) {
        locked(&self.0).clear();
    }

    pub(crate) fn forget_unwatched(&self) {
        locked(&self.0).retain(|_, sender| !sender.is_closed());
    }

    pub(crate) fn waiting(&self) -> usize {
        locked(&self.0)
            .values()
            .map(watch::Sender::receiver_count)
            .sum()
    }
}
