//! Finding or starting the agent, and asking it for things.

use super::messages::{Ceremony, Channel, Lease, Reply, Request};
use crate::dialogue::{Answer, Prompter};
use crate::error::{AppError, Result};
use crate::output::Captured;
use crate::platform;
use passloom_core::{Client, Error};
use std::io;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use zeroize::Zeroizing;

const START_PATIENCE: Duration = Duration::from_secs(20);

/// One connection, good for one request.
pub(crate) struct Agent(Channel);

/// How a site's request ended, short of a failure.
pub(crate) enum Outcome {
    Done {
        response: Zeroizing<String>,
        warning: Option<String>,
    },
    UseBrowser {
        always: bool,
    },
}

impl Agent {
    pub(crate) fn find(home: &Path) -> Option<Self> {
        platform::connect(home)
            .ok()
            .map(|stream| Self(Channel::new(stream)))
    }

    pub(crate) fn find_or_start(home: &Path) -> Result<Self> {
        if let Some(agent) = Self::find(home) {
            return Ok(agent);
        }
        if !Client::exists(home)? {
            return Err(Error::NotSetUp.into());
        }
        let start = || {
            let mut command = Command::new(std::env::current_exe()?);
            command
                .arg("--home")
                .arg(std::path::absolute(home)?)
                .args(["agent", "serve"])
                .env_remove("PASSLOOM_PASSWORD_FILE");
            command
                .current_dir("/")
                .stdin(Stdio::null())
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
        };
        let (mut child, began) = (start().map_err(AppError::Agent)?, Instant::now());
        loop {
            std::thread::sleep(Duration::from_millis(10));
            // It ends at once if another has just started, or is just ending.
            let ended = child.try_wait().map_err(AppError::Agent)?;
            match platform::connect(home) {
                Ok(stream) => {
                    std::thread::spawn(move || child.wait());
                    return Ok(Self(Channel::new(stream)));
                }
                Err(error)
                    if began.elapsed() > START_PATIENCE
                        || ended.is_some_and(|status| !status.success()) =>
                {
                    return Err(AppError::Agent(error));
                }
                Err(_) if ended.is_some() => child = start().map_err(AppError::Agent)?,
                Err(_) => {}
            }
        }
    }

    /// Gives nothing while the vault is locked.
    pub(crate) fn status(self) -> Result<Option<Lease>> {
        self.lease(&Request::Status)
    }

    /// Puts off the idle lock.
    #[cfg(feature = "window")]
    pub(crate) fn note_activity(self) -> Result<Option<Lease>> {
        self.lease(&Request::Activity)
    }

    pub(crate) fn unlock(self, password: &str) -> Result<Lease> {
        self.lease(&Request::Unlock(password.to_owned().into()))?
            .ok_or_else(out_of_turn)
    }

    /// Returns once the agent is gone.
    pub(crate) fn lock(mut self) {
        drop(self.call(&Request::Lock));
    }

    /// Gives nothing if the command must run here after all.
    pub(crate) fn run(mut self, arguments: Vec<String>) -> Result<Option<(Captured, u8)>> {
        match self.call(&Request::Command(arguments))? {
            Reply::Ran(ran) => Ok(ran),
            _ => Err(out_of_turn()),
        }
    }

    pub(crate) fn perform(mut self, ceremony: Ceremony, prompter: Prompter) -> Result<Outcome> {
        let mut reply = self.call(&Request::Ceremony(ceremony))?;
        loop {
            reply = match reply {
                Reply::Done { response, warning } => {
                    return Ok(Outcome::Done { response, warning });
                }
                Reply::Ask(question) => match prompter(&question) {
                    Answer::UseBrowser { always } => return Ok(Outcome::UseBrowser { always }),
                    answer => self.call(&answer)?,
                },
                _ => return Err(out_of_turn()),
            };
        }
    }

    fn lease(mut self, request: &Request) -> Result<Option<Lease>> {
        match self.call(request)? {
            Reply::Status(lease) => Ok(lease),
            _ => Err(out_of_turn()),
        }
    }

    fn call(&mut self, message: &impl serde::Serialize) -> Result<Reply> {
        self.0.send(message)?;
        match self.0.receive()? {
            Reply::Failed(report) => Err(AppError::Relayed(report)),
            reply => Ok(reply),
        }
    }
}

fn out_of_turn() -> AppError {
    AppError::Agent(io::Error::other("it is of another version"))
}
