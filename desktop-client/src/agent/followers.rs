//! The windows that follow the agent's state.

use super::messages::{Channel, Reply, Update};
use super::service::lock;
use super::status::Status;
use crate::error::{AppError, Result};
use crate::text::text;
use passloom_core::Vault;
use std::io;
use std::sync::{Mutex, MutexGuard};

/// Each is a descriptor that a restart must take along.
const MOST_FOLLOWERS: usize = 32;

#[derive(Default)]
pub(super) struct Followers(Mutex<Vec<Follower>>);

pub(super) struct Follower {
    pub(super) channel: Channel,
    /// The agent started this window, and made this connection. Only such a one gets the key.
    pub(super) is_own: bool,
    knows: Option<Status>,
}

impl Followers {
    /// The follower hears of the state at the next [`Self::publish`].
    pub(super) fn add(&self, channel: Channel, is_own: bool) -> Result {
        channel.never_wait()?;

        let mut followers = self.hold();
        followers.retain(|follower| !follower.channel.has_ended());
        if followers.len() >= MOST_FOLLOWERS {
            let cause = text!("agent-too-many-windows");
            return Err(AppError::Agent(io::Error::other(cause)));
        }

        followers.push(Follower {
            channel,
            is_own,
            knows: None,
        });
        Ok(())
    }

    /// A follower that does not read is dropped. It takes that to mean that the vault has locked.
    pub(super) fn publish(&self, status: &Status, vault: &Vault) {
        self.hold()
            .retain_mut(|follower| match follower.tell(status, vault) {
                Ok(()) => true,
                Err(error) => {
                    tracing::debug!(code = error.code(), "a window no longer follows");
                    false
                }
            });
    }

    pub(super) fn hold(&self) -> MutexGuard<'_, Vec<Follower>> {
        lock(&self.0)
    }
}

impl Follower {
    fn tell(&mut self, status: &Status, vault: &Vault) -> Result {
        if self.knows.replace(*status) == Some(*status) {
            return Ok(());
        }

        let mut update = Update {
            status: *status,
            handover: None,
        };
        if self.is_own && status.is_open() {
            update.handover = Some(vault.expose_handover()?);
        }
        self.channel.send(&Reply::Update(update))
    }
}
