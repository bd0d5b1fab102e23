//! The unlocked vault: what the pages show of it, and the thread that keeps that current.

use crate::error::Result;
use eframe::egui::Context;
use passloom_core::{
    Client, DeviceInfo, Error, ErrorKind, LoginWarning, Notice, PasskeyInfo, Status,
};
use std::ops::Deref;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

/// Short, because the keys are wiped only when the wait that a lock interrupts has ended.
const WATCH: Duration = Duration::from_secs(5);

pub(super) type Passkeys = Vec<Arc<PasskeyInfo>>;

pub(super) fn shared(passkeys: Vec<PasskeyInfo>) -> Passkeys {
    passkeys.into_iter().map(Arc::new).collect()
}

/// The store at one moment.
pub(super) struct View {
    /// Differs from that of each earlier view.
    pub(super) number: u64,
    pub(super) status: Status,
    pub(super) live: Passkeys,
    pub(super) trash: Passkeys,
    pub(super) exposed: usize,
    pub(super) damaged: usize,
    pub(super) devices: Vec<DeviceInfo>,
    pub(super) history: Vec<Notice>,
    pub(super) has_pin: bool,
}

/// Dropping the last clone locks it.
#[derive(Clone)]
pub(super) struct Vault(Arc<Open>);

pub(super) struct Open {
    pub(super) client: Client,
    context: Context,
    view: Mutex<Arc<View>>,
    /// Held while a view is read, so that an older one never replaces a newer.
    reading: Mutex<()>,
    notices: Mutex<Vec<Notice>>,
    trouble: Mutex<Option<Arc<Error>>>,
    has_synced: AtomicBool,
    wake: SyncSender<()>,
}

impl Deref for Vault {
    type Target = Open;

    fn deref(&self) -> &Open {
        &self.0
    }
}

impl Vault {
    pub(super) fn open(client: Client, context: &Context) -> Result<Self> {
        let (view, (wake, woken)) = (Arc::new(View::read(&client, 0)?).into(), sync_channel(1));
        let (context, (reading, notices, trouble, has_synced)) =
            (context.clone(), Default::default());
        let vault = Self(Arc::new(Open {
            client,
            context,
            view,
            reading,
            notices,
            trouble,
            has_synced,
            wake,
        }));
        vault.sync_soon();
        let watched = Arc::downgrade(&vault.0);
        std::thread::spawn(move || keep_current(&watched, &woken));
        Ok(vault)
    }

    pub(super) fn view(&self) -> Arc<View> {
        held(&self.view).clone()
    }

    /// Why it is not syncing just now.
    pub(super) fn trouble(&self) -> Option<Arc<Error>> {
        held(&self.trouble).clone()
    }

    /// Whether the last try since it was unlocked reached the server.
    pub(super) fn has_synced(&self) -> bool {
        self.has_synced.load(Ordering::Relaxed)
    }

    pub(super) fn warning(&self) -> Option<LoginWarning> {
        self.client.unlock_status()?.warning
    }

    pub(super) fn take_notices(&self) -> Vec<Notice> {
        std::mem::take(&mut held(&self.notices))
    }

    /// Unlike watching, a sync keeps the login alive.
    pub(super) fn sync_soon(&self) {
        let _ = self.wake.try_send(());
    }

    /// Work that succeeded may have put an end to the trouble. If not, the sync brings it back.
    pub(super) fn after_work(&self, succeeded: bool) {
        if succeeded && held(&self.trouble).take().is_some() {
            self.sync_soon();
        }
        self.refresh();
    }

    fn refresh(&self) {
        let _reading = held(&self.reading);
        match View::read(&self.client, self.view().number + 1) {
            Ok(view) => *held(&self.view) = Arc::new(view),
            Err(error) => *held(&self.trouble) = Some(error.into()),
        }
    }

    /// Returns how long to pause.
    fn follow_once(&self, is_asked: bool) -> Duration {
        let outcome = match is_asked || self.view().status.pending > 0 {
            true => self
                .client
                .sync()
                .map(|report| report.pulled + report.pushed > 0),
            false => self.client.watch(WATCH).map(|report| report.is_some()),
        };
        let (has_changed, pause) = match &outcome {
            Ok(has_changed) => (*has_changed, 0),
            Err(error) => (
                false,
                if error.kind() == ErrorKind::Unreachable {
                    5
                } else {
                    30
                },
            ),
        };
        self.has_synced.store(outcome.is_ok(), Ordering::Relaxed);
        let mut trouble = held(&self.trouble);
        // The old password cannot start a new login, so that would be the wrong thing to ask for.
        if !matches!(
            (trouble.as_deref(), &outcome),
            (Some(Error::PasswordChanged), Err(Error::LoginEnded))
        ) {
            *trouble = outcome.err().map(Arc::new);
        }
        drop(trouble);
        let notices = self.client.take_notices().unwrap_or_default();
        // The agent and the command line write to the same store, and the server need not hear of
        // it.
        let gist = |status: &Status| {
            (
                status.fingerprint.clone(),
                status.passkeys,
                status.pending,
                status.standing,
                status.review_due,
            )
        };
        let is_stale = self
            .client
            .status()
            .is_ok_and(|status| gist(&status) != gist(&self.view().status));
        if has_changed || is_stale || !notices.is_empty() {
            held(&self.notices).extend(notices);
            self.refresh();
        }
        self.context.request_repaint();
        Duration::from_secs(pause)
    }
}

fn keep_current(vault: &Weak<Open>, woken: &Receiver<()>) {
    let mut pause = Duration::ZERO;
    loop {
        let is_asked = woken.recv_timeout(pause) != Err(RecvTimeoutError::Timeout);
        let Some(vault) = vault.upgrade().map(Vault) else {
            return;
        };
        pause = vault.follow_once(is_asked).max(Duration::from_millis(200));
    }
}

impl View {
    fn read(client: &Client, number: u64) -> Result<Self, Error> {
        let (status, listing) = (client.status()?, client.passkeys()?);
        Ok(Self {
            number,
            status,
            exposed: listing
                .live
                .iter()
                .chain(&listing.trash)
                .filter(|passkey| passkey.exposed)
                .count(),
            damaged: listing.damaged,
            live: shared(listing.live),
            trash: shared(listing.trash),
            devices: client.devices()?,
            history: client.history()?,
            has_pin: client.has_pin()?,
        })
    }
}

fn held<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
