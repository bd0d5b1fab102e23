//! What every command works with: the home, the password, and the device once it is unlocked.

use crate::agent::Agent;
use crate::consent::Consent;
use crate::error::{AppError, Result};
use crate::output::{Output, moment, note};
use crate::secrets::Passwords;
use crate::{key_store, terminal};
use passloom_core::{Client, Error, Host, Password};
use serde_json::Value;
use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// This device's folder [default: `passloom` in the platform's data folder]
    #[arg(long, global = true, env = "PASSLOOM_HOME", value_name = "DIR")]
    home: Option<PathBuf>,
    /// Read the password from a file. That counts as your consent to this one command
    #[arg(
        long,
        global = true,
        env = "PASSLOOM_PASSWORD_FILE",
        value_name = "FILE"
    )]
    password_file: Option<PathBuf>,
    /// Show passwords as you type them
    #[arg(long, global = true)]
    show_password: bool,
    /// Confirm what would be asked
    #[arg(long, global = true)]
    yes: bool,
    /// Do not contact the server
    #[arg(long, global = true)]
    offline: bool,
    /// Print one JSON value per line
    #[arg(long, global = true)]
    json: bool,
}

impl Options {
    pub(crate) fn output(&self) -> Output {
        if self.json {
            Output::JSON
        } else {
            Output::WORDS
        }
    }
}

pub(crate) struct Context {
    pub(crate) home: PathBuf,
    pub(crate) output: Output,
    pub(crate) passwords: Arc<Passwords>,
    pub(crate) yes: bool,
    pub(crate) offline: bool,
    consent: Arc<Consent>,
    client: RefCell<Option<Client>>,
}

impl Context {
    pub(crate) fn new(options: Options) -> Result<Self> {
        let (
            output,
            Options {
                home,
                password_file,
                show_password,
                yes,
                offline,
                ..
            },
        ) = (options.output(), options);
        let home = home.or_else(|| Some(dirs::data_local_dir()?.join("passloom")));
        let home = home.ok_or_else(|| {
            AppError::Usage("This system names no data folder. Give --home DIR.".into())
        })?;
        let passwords = Arc::new(Passwords::new(password_file, show_password));
        let consent = Arc::new(Consent::new(passwords.clone(), yes));
        Ok(Self {
            home,
            output,
            passwords,
            yes,
            offline,
            consent,
            client: RefCell::default(),
        })
    }

    pub(crate) fn host(&self) -> Host {
        let host = key_store::attach(Host::new(self.consent.clone()), &self.home);
        if self.offline { host.offline() } else { host }
    }

    /// The home's agent, if it is running. A script with a password file keeps to itself.
    pub(crate) fn agent(&self) -> Option<Agent> {
        (!self.passwords.come_from_a_file())
            .then(|| Agent::find(&self.home))
            .flatten()
    }

    pub(crate) fn is_set_up(&self) -> Result<bool> {
        Ok(Client::exists(&self.home)?)
    }

    /// Unlocks the device. At the keyboard, a slip is forgiven twice.
    pub(crate) fn unlock(&self) -> Result<Client> {
        if let Some(client) = self.client.borrow().clone() {
            return Ok(client);
        }
        if !self.is_set_up()? {
            return Err(Error::NotSetUp.into());
        }
        let mut slips = if self.passwords.come_from_a_file() {
            0..0
        } else {
            0..2
        };
        loop {
            match Client::unlock(&self.home, self.host(), &self.passwords.current()?) {
                Err(
                    error @ Error::WrongPassword {
                        tries_before_wait: 1..,
                    },
                ) if slips.next().is_some() => {
                    note!("{error}");
                    self.passwords.forget_typed();
                }
                unlocked => return Ok(self.keep(unlocked?)),
            }
        }
    }

    /// Opens the home, or starts an empty one.
    pub(crate) fn set_up(&self, password: &Password) -> Result<Client> {
        Ok(self.keep(Client::set_up(&self.home, self.host(), password)?))
    }

    pub(crate) fn keep(&self, client: Client) -> Client {
        self.client.borrow_mut().insert(client).clone()
    }

    /// Goes on only if the user agrees.
    pub(crate) fn confirm(&self, question: &str) -> Result {
        if self.yes || terminal::confirm(question, false)? {
            Ok(())
        } else {
            Err(Error::Declined.into())
        }
    }

    pub(crate) fn result(&self, value: Value, words: impl FnOnce() -> String) -> Result {
        self.consent.end_progress();
        self.output.result(value, words)
    }

    /// Runs a command. If the password was changed elsewhere and someone is there to type it, runs
    /// it again with that.
    pub(crate) fn catching_up_with_the_password(&self, command: impl Fn() -> Result) -> Result {
        let run = || {
            let outcome =
                command().map_err(|failure| self.consent.take_obstacle().unwrap_or(failure));
            self.consent.end_progress();
            outcome
        };
        match run() {
            Err(AppError::Core(Error::PasswordChanged)) if !self.passwords.come_from_a_file() => {
                note!("The password was changed on another device.");
                let new =
                    self.passwords
                        .other(None, "The new password", "--new-password-file FILE")?;
                self.unlock()?.adopt_password(&new)?;
                self.passwords.keep(new);
                run()
            }
            outcome => outcome,
        }
    }

    /// Each notice is given once, so a script's run leaves them for a person.
    pub(crate) fn show_notices(&self) {
        let Some(client) = self
            .client
            .borrow()
            .clone()
            .filter(|_| !self.output.is_json())
        else {
            return;
        };
        let notices = client.take_notices().unwrap_or_default();
        for notice in &notices {
            note!("Notice, {}: {}", moment(notice.time), notice.text);
        }
        if !notices.is_empty() {
            let contact = self
                .contact()
                .map_or("your server's operator".into(), |text| {
                    passloom_core::printable(&text)
                });
            note!(
                "If that was not you: check `passloom device list`, change your password, and \
                 tell {contact}."
            );
        }
    }

    pub(crate) fn contact(&self) -> Option<String> {
        self.client.borrow().as_ref()?.status().ok()?.contact
    }
}
