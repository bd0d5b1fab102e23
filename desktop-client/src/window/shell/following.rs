//! The agent's state, as the window knows it.

use crate::agent::{Agent, Status, Update, Updates};
use eframe::egui::Context;
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;
use zeroize::Zeroizing;

/// How often a window looks for an agent while there is none.
const LOOK_INTERVAL: Duration = Duration::from_secs(1);

/// The default follows no agent.
#[derive(Default)]
pub(crate) struct Following {
    /// An empty message says that the agent has gone.
    updates: Option<Receiver<Option<Update>>>,
    /// This is empty while there is no agent.
    pub(crate) status: Option<Status>,
    opening: Option<Opening>,
}

/// How this window can show a vault that the agent has open.
pub(crate) enum Opening {
    With(Zeroizing<Vec<u8>>),
    /// The agent did not start this window, and so gives it no key. It must start another.
    HandOver,
}

/// What has changed since the last look.
#[derive(Default)]
pub(crate) struct Changes {
    /// The agent's vault was open, and has come to rest or locked.
    pub(crate) has_closed: bool,
    /// Something else is now needed to open it.
    pub(crate) has_new_lock: bool,
}

impl Following {
    /// Follows the agent that started this window, if one did, and then any agent of the home.
    pub(crate) fn start(home: PathBuf, mut inherited: Option<Updates>, context: Context) -> Self {
        let (sender, receiver) = channel();

        // An agent sends its state at once. Without this, the first frames would show a lock.
        if let Some(updates) = &mut inherited
            && let Ok(first) = updates.wait()
            && sender.send(Some(first)).is_err()
        {
            tracing::debug!("the window closed before it opened");
        }

        std::thread::spawn(move || {
            loop {
                let connected = inherited.take();
                let Some(mut updates) = connected.or_else(|| Agent::find(&home)?.follow().ok())
                else {
                    std::thread::sleep(LOOK_INTERVAL);
                    continue;
                };

                let all = std::iter::from_fn(|| updates.wait().ok());
                for message in all.map(Some).chain([None]) {
                    if sender.send(message).is_err() {
                        return;
                    }
                    context.request_repaint();
                }
                std::thread::sleep(LOOK_INTERVAL);
            }
        });
        Self::through(receiver)
    }

    pub(crate) fn through(updates: Receiver<Option<Update>>) -> Self {
        Self {
            updates: Some(updates),
            ..Self::default()
        }
    }

    pub(crate) fn is_open(&self) -> bool {
        self.status.is_some_and(|status| status.is_open())
    }

    pub(crate) fn poll(&mut self) -> Changes {
        let mut changes = Changes::default();
        while let Some(Ok(update)) = self.updates.as_ref().map(Receiver::try_recv) {
            let was_open = self.is_open();
            let lock_before = self.lock();

            self.status = update.as_ref().map(|update| update.status);
            self.opening = match update {
                Some(update) if update.status.is_open() => {
                    Some(update.handover.map_or(Opening::HandOver, Opening::With))
                }
                _ => None,
            };

            changes.has_closed |= was_open && !self.is_open();
            changes.has_new_lock |= !self.is_open() && self.lock() != lock_before;
        }
        changes
    }

    /// Whether the PIN, and whether a fingerprint, opens the agent's vault.
    fn lock(&self) -> [bool; 2] {
        match self.status {
            Some(status) => [status.takes_pin, status.takes_fingerprint],
            None => [false, false],
        }
    }

    pub(crate) fn take_opening(&mut self) -> Option<Opening> {
        self.opening.take()
    }

    /// The user has locked the vault, and the agent is yet to say so.
    pub(crate) fn forget(&mut self) {
        self.status = None;
        self.opening = None;
    }
}
