//! The agent's process: its socket, and a thread for each request.

use super::messages::{Channel, CommandOutput, Reply, Request};
use super::vault::{LockReason, Vault};
use super::{auto_lock, ceremony};
use crate::error::{AppError, Result};
use crate::{logging, platform};
use passloom_core::{Client, Password};
use std::fs::{File, TryLockError};
use std::path::Path;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

/// An error that lasts, such as having no file descriptor left, must not make the agent spin.
const PAUSE_AFTER_FAILED_ACCEPT: Duration = Duration::from_millis(100);

/// Runs a command line on the unlocked vault. Gives nothing if the command needs more than that.
pub(crate) type CommandRunner = fn(Client, Vec<String>) -> Option<CommandRun>;

/// A command that was run for another process.
pub(crate) struct CommandRun {
    pub(crate) output: CommandOutput,
    /// The code of the error with which it failed, for the log.
    pub(crate) error_code: Option<String>,
}

/// Serves until the vault locks. Returns at once if the home has an agent already.
pub(crate) fn serve(home: &Path, verbose: bool, run_command: CommandRunner) -> Result {
    platform::guard_memory().map_err(AppError::Agent)?;
    platform::detach();

    // The lock lasts for as long as this file is open, which is until the process ends.
    let lock_file = File::create(home.join("agent.lock")).map_err(AppError::Agent)?;
    match lock_file.try_lock() {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => return Ok(()),
        Err(TryLockError::Error(error)) => return Err(AppError::Agent(error)),
    }

    logging::start_for_agent(home, verbose);
    tracing::info!(version = env!("CARGO_PKG_VERSION"), "the agent started");

    let listener = platform::Listener::bind(home).map_err(|error| {
        tracing::error!(kind = ?error.kind(), "the agent cannot open its socket");
        AppError::Agent(error)
    })?;
    let vault = Arc::new(Vault::new(home));
    let watched = Arc::clone(&vault);
    thread::spawn(move || auto_lock::lock_when_due(&watched));

    loop {
        match listener.accept() {
            Ok(stream) => start_request_thread(&vault, Channel::new(stream), run_command),
            Err(error) => {
                tracing::warn!(kind = ?error.kind(), "a connection was not accepted");
                thread::sleep(PAUSE_AFTER_FAILED_ACCEPT);
            }
        }
    }
}

fn start_request_thread(vault: &Arc<Vault>, channel: Channel, run_command: CommandRunner) {
    let vault = Arc::clone(vault);
    let started = thread::Builder::new().spawn(move || serve_request(&vault, channel, run_command));
    if let Err(error) = started {
        tracing::warn!(kind = ?error.kind(), "no thread could be started for a request");
    }
}

fn serve_request(vault: &Vault, mut channel: Channel, run_command: CommandRunner) {
    let request: Request = match channel.receive() {
        Ok(request) => request,
        Err(error) => {
            tracing::info!(code = error.code(), "a request could not be read");
            send_reply(channel, Err(error));
            return;
        }
    };

    let kind = request.kind();
    let is_user_activity = request.is_user_activity();
    let began = Instant::now();
    tracing::debug!(kind, "a request arrived");

    let reply = answer(vault, request, &channel, run_command);
    let succeeded = reply.is_ok();
    let outcome = match &reply {
        Ok(Reply::Ran(None)) => "left_to_the_caller",
        Ok(_) => "ok",
        Err(error) => error.code(),
    };
    let milliseconds = began.elapsed().as_millis();
    tracing::info!(kind, outcome, milliseconds, "a request ended");
    send_reply(channel, reply);

    // This uploads what a signal changed, and keeps the login alive while the user is active.
    if let Some(client) = vault.client()
        && succeeded
        && is_user_activity
        && let Err(error) = client.sync()
    {
        tracing::warn!(code = error.code(), "the sync after a request failed");
    }
}

fn answer(
    vault: &Vault,
    request: Request,
    channel: &Channel,
    run_command: CommandRunner,
) -> Result<Reply> {
    match request {
        Request::Status => Ok(Reply::Status(vault.status()?)),
        Request::Activity => {
            if let Some(client) = vault.client() {
                client.note_activity();
            }
            Ok(Reply::Status(vault.status()?))
        }
        Request::Unlock(password) => {
            vault.unlock(&Password::new(&password))?;
            Ok(Reply::Status(vault.status()?))
        }
        Request::Lock => vault.lock(LockReason::Requested),
        Request::Ceremony(ceremony) => ceremony::perform(vault, &ceremony, channel),
        Request::Command(arguments) => {
            let run = vault
                .client()
                .and_then(|client| run_command(client, arguments));
            let Some(run) = run else {
                return Ok(Reply::Ran(None));
            };
            if let Some(code) = run.error_code.as_deref() {
                tracing::info!(code, "a command failed");
            }
            Ok(Reply::Ran(Some(run.output)))
        }
    }
}

/// Closes the connection too, so that the requester does not wait for what the agent does next.
fn send_reply(mut channel: Channel, reply: Result<Reply>) {
    let reply = reply.unwrap_or_else(|error| Reply::Failed(error.to_report(None)));
    if channel.send(&reply).is_err() {
        tracing::debug!("the requester left before the reply");
    }
}
