//! Locks the vault when its time is up, and warns the user beforehand.

use super::vault::{LockReason, Vault};
use crate::platform::notify;
use crate::text::text;
use passloom_core::LoginWarning;
use std::sync::Arc;
use std::thread::sleep;
use std::time::{Duration, Instant};

const CHECK_EVERY: Duration = Duration::from_secs(1);
/// How long an agent that nobody has unlocked stays after its last request.
const LOCKED_LIFETIME: Duration = Duration::from_secs(60);

pub(super) fn lock_when_due(vault: &Arc<Vault>) -> ! {
    let mut last_warning = None;
    let mut last_needed = Instant::now();

    loop {
        sleep(CHECK_EVERY);

        // Asking for the client is what locks a vault whose time is up.
        if let Some(client) = vault.client() {
            let warning = client.unlock_status().and_then(|status| status.warning);
            if warning != last_warning
                && let Some(warning) = warning
            {
                warn_the_user(warning);
            }
            last_warning = warning;
        } else if is_serving_a_request(vault) {
            last_needed = Instant::now();
        } else if last_needed.elapsed() > LOCKED_LIFETIME {
            vault.lock(LockReason::NeverUnlocked);
        }
    }
}

/// The listener and this thread each hold the vault. Any further holder is a request's thread.
fn is_serving_a_request(vault: &Arc<Vault>) -> bool {
    Arc::strong_count(vault) > 2
}

fn warn_the_user(warning: LoginWarning) {
    tracing::info!(?warning, "the vault will lock soon");
    notify(&match warning {
        LoginWarning::Idle => text!("agent-locks-when-idle"),
        _ => text!("agent-locks-at-limit"),
    });
}
