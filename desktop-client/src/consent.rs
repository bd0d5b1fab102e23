//! Answers the core's prompts from the terminal, or from a password file.

use crate::failure::{Failure, Result};
use crate::output::{count, day, note};
use crate::secrets::Passwords;
use crate::terminal;
use data_encoding::BASE64URL_NOPAD;
use indicatif::ProgressBar;
use passloom_core::{Origin, PasskeyInfo, Prompt, Purpose, Reply, User, printable};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

/// A sync of fewer passkeys is over before anyone could read about it.
const LONG_SYNC: usize = 500;

pub(crate) struct Consent {
    passwords: Arc<Passwords>,
    yes: bool,
    /// Why the last prompt could not be answered. To the core that is only a refusal.
    obstacle: Mutex<Option<Failure>>,
    progress: OnceLock<ProgressBar>,
}

impl Consent {
    pub(crate) fn new(passwords: Arc<Passwords>, yes: bool) -> Self {
        Self { passwords, yes, obstacle: Mutex::default(), progress: OnceLock::new() }
    }

    pub(crate) fn take_obstacle(&self) -> Option<Failure> {
        self.obstacle.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    pub(crate) fn end_progress(&self) {
        self.progress.get().into_iter().for_each(ProgressBar::finish_and_clear);
    }

    /// Gives the chosen passkey's place, or nothing for a refusal.
    fn decide(&self, purpose: &Purpose) -> Result<Option<usize>> {
        let agree = |question: String| {
            let agreed = self.yes || self.passwords.come_from_a_file() || terminal::confirm(&question, true)?;
            Ok(agreed.then_some(0))
        };
        match purpose {
            Purpose::Create { origin, rp_id, user_name, .. } => {
                agree(format!("Make a passkey for “{}” at {}?", printable(user_name), site(origin, rp_id)))
            }
            Purpose::SignIn { origin, rp_id, choices, ambiguous, .. } => match (choices.as_slice(), ambiguous) {
                // The core goes on to say that there is none.
                ([], _) => Ok(Some(0)),
                ([best, ..], false) => {
                    agree(format!("Sign in to {} as “{}”?", site(origin, rp_id), printable(&best.user_name)))
                }
                _ if terminal::is_present() && !self.passwords.come_from_a_file() => {
                    let names: Vec<_> = choices.iter().map(describe).collect();
                    terminal::choose(&format!("Sign in to {} as", site(origin, rp_id)), &names)
                }
                _ => {
                    let row = |choice: &PasskeyInfo| {
                        format!("  {}  {}", BASE64URL_NOPAD.encode(&choice.credential_id), describe(choice))
                    };
                    Err(Failure::Ambiguous(choices.iter().map(row).collect::<Vec<_>>().join("\n")))
                }
            },
            Purpose::LogIn => {
                if !self.passwords.come_from_a_file() {
                    note!("The server needs you to log in again.");
                }
                self.passwords.forget_typed();
                Ok(Some(0))
            }
            _ => Ok(None),
        }
    }
}

impl User for Consent {
    fn ask(&self, prompt: &Prompt) -> Reply {
        let reply = || match self.decide(&prompt.purpose)? {
            Some(choice) => Ok(Reply::password(self.passwords.current()?).choosing(choice)),
            None => Ok(Reply::decline()),
        };
        reply().unwrap_or_else(|obstacle| {
            *self.obstacle.lock().unwrap_or_else(PoisonError::into_inner) = Some(obstacle);
            Reply::decline()
        })
    }

    fn progress(&self, passkeys: usize) {
        if passkeys >= LONG_SYNC {
            let spinner = self.progress.get_or_init(ProgressBar::new_spinner);
            spinner.enable_steady_tick(Duration::from_millis(120));
            spinner.set_message(format!("Syncing: {} so far", count(passkeys, "passkey")));
        }
    }
}

fn site(origin: &Origin, rp_id: &str) -> String {
    printable(&format!("{rp_id} (asked by {origin})"))
}

fn describe(passkey: &PasskeyInfo) -> String {
    let label = if passkey.label.is_empty() { String::new() } else { format!(", “{}”", passkey.label) };
    printable(&format!("{}{label}, made {}", passkey.user_name, day(passkey.created)))
}
