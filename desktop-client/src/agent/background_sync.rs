//! Keeps the unlocked vault in sync, and shows notices and lasting errors as desktop notifications.

use crate::advice::advised;
use crate::platform::notify;
use passloom_core::{Client, Error, ErrorKind, Notice, SyncControl, SyncEvent, SyncOptions};

pub(super) fn run_until_the_store_is_gone(client: &Client) {
    let control = SyncControl::default();
    let mut notifier = Notifier {
        known_history: read_history(client).unwrap_or_default(),
        last_error_code: None,
    };

    client.keep_synced(SyncOptions::default(), &control, |event| {
        notifier.show_new_notices(client);
        match event {
            SyncEvent::Synced(_) | SyncEvent::Unchanged => notifier.last_error_code = None,
            SyncEvent::Failed(error) if is_store_gone(client, &error) => control.stop(),
            SyncEvent::Failed(error) => notifier.show_error(&error),
            // The user is warned of the lock instead, which also holds offline.
            _ => {}
        }
    });
}

/// Whether the store was erased, or replaced by another.
fn is_store_gone(client: &Client, error: &Error) -> bool {
    matches!(error, Error::NotSetUp | Error::StoreDamaged) && client.status().is_err()
}

struct Notifier {
    /// A notification is easily missed, so the agent compares histories and does not take the
    /// notices. The window or the next command still shows them.
    known_history: Vec<Notice>,
    last_error_code: Option<&'static str>,
}

impl Notifier {
    fn show_new_notices(&mut self, client: &Client) {
        let Some(history) = read_history(client) else {
            return;
        };
        for notice in &history {
            if !self.known_history.contains(notice) {
                tracing::info!(kind = notice.kind, "a notice arrived");
                notify(&notice.text);
            }
        }
        self.known_history = history;
    }

    /// Shows an error that needs the user, once.
    fn show_error(&mut self, error: &Error) {
        // The user's next sign-in starts a new login, and every passkey works offline.
        let mends_itself = *error == Error::LoginEnded || error.kind() == ErrorKind::Unreachable;
        if mends_itself || self.last_error_code == Some(error.code()) {
            return;
        }

        self.last_error_code = Some(error.code());
        notify(&advised(error));
    }
}

fn read_history(client: &Client) -> Option<Vec<Notice>> {
    match client.history() {
        Ok(history) => Some(history),
        Err(error) => {
            tracing::warn!(code = error.code(), "the history could not be read");
            None
        }
    }
}
