//! This computer, as jobs see it: its home, its user and its agent.

use super::meter::Meter;
use super::vault::Vault;
use crate::agent::Agent;
use crate::error::Result;
use crate::platform;
use eframe::egui::Context;
use passloom_core::{Client, Host, Password, Progress, Prompt, Reply, User};
use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::mpsc::Sender;
use zeroize::Zeroizing;

#[derive(Clone)]
pub(in crate::window) struct Device {
    pub(in crate::window) home: PathBuf,
    pub(in crate::window) host: Host,
    /// Where a kit or an export is saved or looked for, unless the user says otherwise.
    pub(in crate::window) kit_folder: PathBuf,
    pub(in crate::window) agent: Sender<News>,
    pub(in crate::window) context: Context,
}

impl Device {
    /// Also unlocks the agent, so that the browser takes the PIN from now on.
    pub(super) fn open(&self, client: Client, password: &str) -> Result<Vault> {
        let vault = Vault::open(client, &self.context)?;
        self.tell_agent(News::Unlock(password.to_owned().into()));
        Ok(vault)
    }

    pub(super) fn tell_agent(&self, news: News) {
        drop(self.agent.send(news));
    }
}

/// What the agent hears from the window, in order.
pub(in crate::window) enum News {
    Unlock(Zeroizing<String>),
    Activity,
    Lock,
}

impl News {
    pub(in crate::window) fn deliver(self, home: &Path) {
        match self {
            Self::Unlock(password) => {
                if let Err(failure) =
                    Agent::find_or_start(home).and_then(|agent| agent.unlock(&password))
                {
                    platform::notify(&format!(
                        "Your browser will ask for the password, not the PIN. {failure}"
                    ));
                }
            }
            Self::Activity => drop(Agent::find(home).map(Agent::note_activity)),
            Self::Lock => Agent::find(home).into_iter().for_each(Agent::lock),
        }
    }
}

thread_local! {
    /// The core asks on the thread that called it, and each job has a thread of its own.
    static TYPED: RefCell<Option<Password>> = const { RefCell::new(None) };
}

/// The window's user. A new login gets the password if it was typed for this very job, and is
/// otherwise declined.
pub(in crate::window) struct Typist;

impl Typist {
    pub(super) fn with<T>(password: Option<Password>, work: impl FnOnce() -> T) -> T {
        TYPED.set(password);
        let outcome = work();
        TYPED.take();
        outcome
    }
}

impl User for Typist {
    fn ask(&self, _: &Prompt) -> Reply {
        TYPED.take().map_or_else(Reply::decline, Reply::password)
    }

    fn progress(&self, progress: Progress) {
        Meter::current().inspect(|meter| meter.advance(progress));
    }

    fn has_cancelled(&self) -> bool {
        Meter::current().is_some_and(|meter| meter.is_cancelled())
    }
}
