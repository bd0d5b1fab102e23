//! Keeps the agent, which answers the browser, in step with the window.

use crate::agent::Agent;
use crate::platform;
use crate::text::text;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;
use zeroize::Zeroizing;

/// How long a closing window waits for its last messages to reach the agent.
const FLUSH_TIMEOUT: Duration = Duration::from_secs(5);

pub(crate) enum AgentMessage {
    /// Starts the agent if need be, and unlocks it with this password.
    Unlock(Zeroizing<String>),
    /// Says that the user is still there.
    Activity,
    Lock,
}

/// The thread that delivers messages to the agent. There is only one, so that a lock can never
/// overtake the unlock that came before it.
pub(crate) struct AgentThread {
    /// Nothing is sent on this channel. It disconnects when the thread ends.
    ended: Receiver<()>,
}

impl AgentThread {
    /// Starts the thread, which ends when the last clone of the sender is dropped.
    pub(crate) fn start(home: PathBuf) -> (Self, Sender<AgentMessage>) {
        let (sender, messages) = channel();
        let (running, ended) = channel();
        std::thread::spawn(move || {
            for message in messages {
                deliver(message, &home);
            }
            drop(running);
        });
        (Self { ended }, sender)
    }

    /// Waits for the thread, so that a lock just before closing still reaches the agent.
    pub(crate) fn flush(self) {
        if self.ended.recv_timeout(FLUSH_TIMEOUT) == Err(RecvTimeoutError::Timeout) {
            tracing::warn!("the window closed without waiting for its messages to the agent");
        }
    }
}

fn deliver(message: AgentMessage, home: &Path) {
    match message {
        AgentMessage::Unlock(password) => unlock(home, &password),
        AgentMessage::Activity => {
            if let Some(agent) = Agent::find(home)
                && let Err(error) = agent.note_activity()
            {
                tracing::warn!(code = error.code(), "the agent did not hear of activity");
            }
        }
        AgentMessage::Lock => lock(home),
    }
}

/// The agent stays, so that this window can go on following it.
fn lock(home: &Path) {
    if Agent::find(home).is_none_or(Agent::lock_and_stay) {
        return;
    }
    if let Some(older_version) = Agent::find(home) {
        older_version.lock();
    }
}

fn unlock(home: &Path, password: &str) {
    let unlocked = Agent::find_or_start(home).and_then(|agent| agent.unlock(password));
    if let Err(error) = unlocked {
        tracing::warn!(code = error.code(), "the window could not unlock the agent");
        platform::notify(&text!(
            "window-agent-not-unlocked",
            error = error.to_string()
        ));
    }
}
