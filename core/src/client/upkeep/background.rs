//! The loop that keeps a device in sync for as long as an application runs.

use crate::client::{Client, LoginWarning, SyncReport};
use crate::error::{Error, ErrorKind, Result};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// The longest that a server holds a poll open.
const LONGEST_POLL: Duration = Duration::from_secs(25);
/// A server that ends each poll at once must not make the loop spin.
const PAUSE_AFTER_EMPTY_POLL: Duration = Duration::from_millis(200);
const PAUSE_WHILE_UNREACHABLE: Duration = Duration::from_secs(5);
const PAUSE_AFTER_OTHER_ERRORS: Duration = Duration::from_secs(30);

/// How [`Client::keep_synced`] works. Start from the default, and set what differs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SyncOptions {
    /// How long one wait for a change lasts: 25 seconds by default, and at most. A stop takes
    /// effect only when the present wait has ended.
    pub poll: Duration,
    /// When a wait finds that the login has ended, start a new one, which may ask the user. False
    /// by default.
    pub log_in_again: bool,
    /// How soon to look again while there is no login: after one second by default.
    pub pause_without_login: Duration,
}

impl Default for SyncOptions {
    fn default() -> Self {
        Self {
            poll: LONGEST_POLL,
            log_in_again: false,
            pause_without_login: Duration::from_secs(1),
        }
    }
}

/// What [`Client::keep_synced`] reports to its caller.
#[derive(Debug, PartialEq)]
#[non_exhaustive]
pub enum SyncEvent {
    /// A sync succeeded. It may have moved no passkey, as when only a notice arrived.
    Synced(SyncReport),
    /// The server answered a wait, and nothing has changed there.
    Unchanged,
    /// A sync or a wait failed. The loop pauses and tries again, unless the caller stops it.
    Failed(Error),
    /// The login is about to end. Each warning is given once, when it starts to apply.
    LoginWarning(LoginWarning),
}

/// Steers one run of [`Client::keep_synced`], from its listener or from another thread. Clones
/// steer the same run. It holds no key.
#[derive(Clone, Debug, Default)]
pub struct SyncControl {
    shared: Arc<Shared>,
}

#[derive(Debug, Default)]
struct Shared {
    requests: Mutex<Requests>,
    changed: Condvar,
}

#[derive(Debug, Default)]
struct Requests {
    sync: bool,
    stop: bool,
}

impl Client {
    /// Keeps this device in sync, and blocks until [`SyncControl::stop`] is called.
    ///
    /// Each round uploads what is pending, and then waits for a change on the server. `listener`
    /// hears the outcome of both steps, on the calling thread. No error ends the loop: it tries
    /// again after 5 seconds if the server is out of reach, and after 30 for most other errors.
    ///
    /// Waiting does not keep the login alive. An upload, and a sync that was asked for, are
    /// ordinary calls of [`Self::sync`].
    ///
    /// ```no_run
    /// use passloom_core::{Client, Error, SyncControl, SyncEvent, SyncOptions};
    ///
    /// fn follow_until_removed(client: &Client) {
    ///     let control = SyncControl::default();
    ///     client.keep_synced(SyncOptions::default(), &control, |event| match event {
    ///         SyncEvent::Synced(report) => println!("received: {}", report.pulled),
    ///         SyncEvent::Failed(Error::Removed { .. }) => control.stop(),
    ///         _ => {}
    ///     });
    /// }
    /// ```
    pub fn keep_synced(
        &self,
        options: SyncOptions,
        control: &SyncControl,
        listener: impl FnMut(SyncEvent),
    ) {
        let mut sync_loop = SyncLoop {
            client: self,
            options,
            control,
            listener,
            last_warning: None,
            last_error_code: None,
        };
        while !control.is_stopped() {
            let pause = sync_loop.run_round();
            control.pause(pause);
        }
    }
}

struct SyncLoop<'a, Listener> {
    client: &'a Client,
    options: SyncOptions,
    control: &'a SyncControl,
    listener: Listener,
    last_warning: Option<LoginWarning>,
    last_error_code: Option<&'static str>,
}

impl<Listener: FnMut(SyncEvent)> SyncLoop<'_, Listener> {
    /// Returns how long to pause before the next round.
    fn run_round(&mut self) -> Duration {
        self.report_login_warning();

        if self.control.take_sync_request() || self.has_uploads() {
            match self.client.sync() {
                Ok(report) => self.report_success(SyncEvent::Synced(report)),
                Err(error) => return self.report_failure(error),
            }
        }

        // A wait cannot be interrupted, so it must not start while a request is open.
        if self.control.has_request() {
            return Duration::ZERO;
        }

        match self.wait_for_change() {
            Ok(Some(report)) => {
                self.report_success(SyncEvent::Synced(report));
                Duration::ZERO
            }
            Ok(None) => {
                self.report_success(SyncEvent::Unchanged);
                PAUSE_AFTER_EMPTY_POLL
            }
            Err(error) => self.report_failure(error),
        }
    }

    fn has_uploads(&self) -> bool {
        // If the store cannot be read, the wait that follows fails too, and that is reported.
        matches!(self.client.has_pending_changes(), Ok(true))
    }

    fn wait_for_change(&self) -> Result<Option<SyncReport>> {
        match self.client.watch(self.options.poll) {
            Err(Error::LoginEnded) if self.options.log_in_again => self.client.sync().map(Some),
            outcome => outcome,
        }
    }

    fn report_login_warning(&mut self) {
        let warning = self.client.login_status().and_then(|login| login.warning);
        if warning == self.last_warning {
            return;
        }

        self.last_warning = warning;
        if let Some(warning) = warning {
            (self.listener)(SyncEvent::LoginWarning(warning));
        }
    }

    fn report_success(&mut self, event: SyncEvent) {
        if self.last_error_code.take().is_some() {
            tracing::info!("the background sync works again");
        }
        if let SyncEvent::Synced(report) = &event {
            tracing::debug!(
                pulled = report.pulled,
                pushed = report.pushed,
                "synced in the background"
            );
        }
        (self.listener)(event);
    }

    /// Returns how long to pause before the next try.
    fn report_failure(&mut self, error: Error) -> Duration {
        // A laptop can be offline for days. Its repeats would push all else out of a small log.
        if self.last_error_code != Some(error.code()) {
            tracing::warn!(code = error.code(), "the background sync failed");
            self.last_error_code = Some(error.code());
        }

        let pause = if error == Error::LoginEnded {
            self.options.pause_without_login
        } else if error.kind() == ErrorKind::Unreachable {
            PAUSE_WHILE_UNREACHABLE
        } else {
            PAUSE_AFTER_OTHER_ERRORS
        };
        (self.listener)(SyncEvent::Failed(error));
        pause
    }
}

impl SyncControl {
    /// Asks for a sync. It starts at once if the loop is pausing or has yet to start, and otherwise
    /// after the present wait. Unlike waiting, a sync keeps the login alive.
    pub fn sync_soon(&self) {
        self.requests().sync = true;
        self.shared.changed.notify_all();
    }

    /// Ends the loop for good: at once if it is pausing, and otherwise after the present step.
    pub fn stop(&self) {
        self.requests().stop = true;
        self.shared.changed.notify_all();
    }

    fn is_stopped(&self) -> bool {
        self.requests().stop
    }

    fn has_request(&self) -> bool {
        self.requests().any()
    }

    fn take_sync_request(&self) -> bool {
        let mut requests = self.requests();
        !requests.stop && std::mem::take(&mut requests.sync)
    }

    /// Sleeps for `duration`, or until there is a request.
    fn pause(&self, duration: Duration) {
        let woken = self
            .shared
            .changed
            .wait_timeout_while(self.requests(), duration, |requests| !requests.any());
        // This only releases the lock. Poisoning cannot leave two flags in a bad state.
        drop(woken);
    }

    fn requests(&self) -> MutexGuard<'_, Requests> {
        let requests = self.shared.requests.lock();
        requests.unwrap_or_else(PoisonError::into_inner)
    }
}

impl Requests {
    fn any(&self) -> bool {
        self.sync || self.stop
    }
}
