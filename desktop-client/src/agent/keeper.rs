//! What the agent does unasked: it syncs, passes notices on, warns, and locks.

use super::serve::Vault;
use crate::error::advised;
use crate::platform::notify;
use passloom_core::{Client, Error, ErrorKind, LoginWarning};
use std::sync::Arc;
use std::thread::sleep;
use std::time::{Duration, Instant};

/// How long an agent that nobody has unlocked stays after its last request.
const LOCKED_LIFETIME: Duration = Duration::from_secs(60);

pub(super) fn lock_when_due(vault: &Arc<Vault>) -> ! {
    let (mut warned, mut needed) = (None, Instant::now());
    loop {
        sleep(Duration::from_secs(1));
        let Some(client) = vault.client() else {
            // The listener and this thread hold it; any other holder is a request.
            if Arc::strong_count(vault) > 2 {
                needed = Instant::now();
            } else if needed.elapsed() > LOCKED_LIFETIME {
                vault.lock();
            }
            continue;
        };
        let warning = client.unlock_status().and_then(|status| status.warning);
        if let Some(warning) = warning.filter(|_| warning != warned) {
            notify(match warning {
                LoginWarning::Idle => "Passloom locks within 2 minutes unless you use it.",
                _ => "Passloom locks within an hour, and will then ask for your password.",
            });
        }
        warned = warning;
    }
}

pub(super) fn keep_in_sync(client: &Client) -> ! {
    // Counted here and not taken, since a notification is easily missed.
    let (mut known, mut told) = (client.history().unwrap_or_default(), None);
    loop {
        let pending = client.status().map_or(0, |status| status.pending);
        let upload = if pending > 0 {
            client.sync().map(drop)
        } else {
            Ok(())
        };
        let outcome = upload.and(client.watch(Duration::from_secs(25)));
        let history = client.history().unwrap_or_default();
        history
            .iter()
            .filter(|event| !known.contains(event))
            .for_each(|event| notify(&event.text));
        known = history;
        match outcome {
            Ok(_) => told = None,
            // The store was erased, or replaced by another.
            Err(Error::NotSetUp | Error::StoreDamaged) if client.status().is_err() => {
                std::process::exit(0)
            }
            // The next check of the user pays for a new login.
            Err(Error::LoginEnded) => sleep(Duration::from_secs(1)),
            Err(error) if error.kind() == ErrorKind::Unreachable => sleep(Duration::from_secs(5)),
            Err(error) => {
                if told.replace(error.code()) != Some(error.code()) {
                    notify(&advised(&error));
                }
                sleep(Duration::from_secs(30));
            }
        }
    }
}
