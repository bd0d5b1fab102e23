//! Finding or starting the agent, and asking it for things.

use super::messages::{
    Ceremony, Channel, CommandOutput, Reply, Request, UnlockStatus, other_version,
};
use crate::dialogue::{Answer, Prompter};
use crate::error::{AppError, Result};
use crate::{logging, platform};
use passloom_core::{Client, Error};
use std::io;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};
use zeroize::Zeroizing;

const START_TIMEOUT: Duration = Duration::from_secs(20);
const START_POLL: Duration = Duration::from_millis(10);

/// One connection to the agent. It is good for one request.
pub(crate) struct Agent(Channel);

/// How a site's request ended, if it did not fail.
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
    /// Gives nothing if no agent is running for this home.
    pub(crate) fn find(home: &Path) -> Option<Self> {
        match platform::connect(home) {
            Ok(stream) => Some(Self(Channel::new(stream))),
            Err(error) => {
                tracing::debug!(kind = ?error.kind(), "no agent answers");
                None
            }
        }
    }

    pub(crate) fn find_or_start(home: &Path) -> Result<Self> {
        if let Some(agent) = Self::find(home) {
            return Ok(agent);
        }
        if !Client::exists(home)? {
            return Err(Error::NotSetUp.into());
        }

        tracing::debug!("starting an agent");
        let stream = start_and_connect(home).map_err(AppError::Agent)?;
        Ok(Self(Channel::new(stream)))
    }

    /// Gives nothing while the vault is locked.
    pub(crate) fn status(self) -> Result<Option<UnlockStatus>> {
        self.call_for_status(&Request::Status)
    }

    /// Puts off the idle lock.
    #[cfg(feature = "window")]
    pub(crate) fn note_activity(self) -> Result<Option<UnlockStatus>> {
        self.call_for_status(&Request::Activity)
    }

    pub(crate) fn unlock(self, password: &str) -> Result<UnlockStatus> {
        let request = Request::Unlock(password.to_owned().into());
        self.call_for_status(&request)?.ok_or_else(other_version)
    }

    /// Returns once the agent is gone.
    pub(crate) fn lock(mut self) {
        // The agent exits without a reply, so a closed connection is the expected answer.
        if self.call(&Request::Lock).is_ok() {
            tracing::warn!("the agent replied instead of exiting");
        }
    }

    /// Has the agent run a command line. Gives nothing if it must run in this process after all.
    pub(crate) fn run(mut self, arguments: Vec<String>) -> Result<Option<CommandOutput>> {
        match self.call(&Request::Command(arguments))? {
            Reply::Ran(output) => Ok(output),
            _ => Err(other_version()),
        }
    }

    /// Has the agent answer a site's request, and passes each of its questions to `prompter`.
    pub(crate) fn perform(mut self, ceremony: Ceremony, prompter: Prompter) -> Result<Outcome> {
        tracing::debug!("the agent answers this request, and logs it in agent.log in the home");

        let mut reply = self.call(&Request::Ceremony(ceremony))?;
        loop {
            let question = match reply {
                Reply::Ask(question) => question,
                Reply::Done { response, warning } => {
                    return Ok(Outcome::Done { response, warning });
                }
                _ => return Err(other_version()),
            };
            reply = match prompter(&question) {
                Answer::UseBrowser { always } => return Ok(Outcome::UseBrowser { always }),
                answer => self.call(&answer)?,
            };
        }
    }

    fn call_for_status(mut self, request: &Request) -> Result<Option<UnlockStatus>> {
        match self.call(request)? {
            Reply::Status(status) => Ok(status),
            _ => Err(other_version()),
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

fn start_and_connect(home: &Path) -> io::Result<platform::Stream> {
    let began = Instant::now();
    let mut child = spawn_agent(home)?;

    loop {
        thread::sleep(START_POLL);
        let exit_status = child.try_wait()?;

        let error = match platform::connect(home) {
            Ok(stream) => {
                platform::reap_in_background(child);
                return Ok(stream);
            }
            Err(error) => error,
        };
        if began.elapsed() > START_TIMEOUT {
            return Err(error);
        }

        match exit_status {
            None => {}
            // It found another agent, which is just starting or just ending.
            Some(status) if status.success() => child = spawn_agent(home)?,
            Some(_) => return Err(error),
        }
    }
}

fn spawn_agent(home: &Path) -> io::Result<Child> {
    let mut command = Command::new(std::env::current_exe()?);
    command.arg("--home").arg(std::path::absolute(home)?);
    command.args(["agent", "serve"]);
    if logging::is_verbose() {
        command.arg("--verbose");
    }

    command
        .env_remove("PASSLOOM_PASSWORD_FILE")
        .current_dir("/")
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
}
