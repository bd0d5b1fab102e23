//! Telling a running agent that the PIN or the lock settings have changed.
//!
//! A resting agent cannot read the store, so it would go on by the old ones.

use super::connection::Agent;
use std::path::Path;

/// An open agent takes up the new settings. A resting one locks.
pub(crate) fn settings_changed(home: &Path) {
    tell(home, None);
}

/// Like [`settings_changed`], but a resting agent uses the password to rest under the new settings.
/// A locked one stays locked.
pub(crate) fn refresh_unlock(home: &Path, password: &str) {
    tell(home, Some(password));
}

fn tell(home: &Path, password: Option<&str>) {
    let Some(agent) = Agent::find(home) else {
        return;
    };
    let Err(error) = agent.take_up_settings(password) else {
        return;
    };

    // The user may have changed the PIN because it leaked, so the old state must not last.
    tracing::warn!(code = error.code(), "the agent did not take the settings");
    if let Some(agent) = Agent::find(home) {
        agent.lock();
    }
}
