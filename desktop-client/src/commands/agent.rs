//! `unlock`, `lock`, `pin` and `agent`.

use super::context::Context;
use crate::agent::{self, Agent, CommandRunner, UnlockStatus};
use crate::error::{AppError, Result};
use crate::output::{moment, stamp};
use crate::text::text;
use crate::{secrets, terminal};
use passloom_core::{Error, Password};
use serde_json::json;
use std::path::{Path, PathBuf};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Show whether the vault is unlocked, and until when
    Status,
    /// Run the agent in the foreground. It otherwise starts by itself
    Serve,
}

#[derive(clap::Subcommand)]
pub(super) enum Pin {
    /// Choose a PIN of at least 6 characters for this device
    Set {
        /// Read the PIN from a file
        #[arg(long, value_name = "FILE")]
        pin_file: Option<PathBuf>,
    },
    /// Ask for the password at each sign-in again
    Remove,
}

impl Command {
    pub(super) fn run(&self, cx: &Context, run_command: CommandRunner) -> Result {
        match self {
            Self::Status => status(cx),
            Self::Serve => agent::serve(&cx.home, cx.verbose, run_command),
        }
    }
}

fn status(cx: &Context) -> Result {
    if let Some(agent) = Agent::find(&cx.home)
        && let Some(status) = agent.status()?
    {
        return report_unlocked(cx, status);
    }
    report_locked(cx)
}

pub(super) fn unlock(cx: &Context) -> Result {
    if !cx.is_set_up()? {
        return Err(Error::NotSetUp.into());
    }
    let password = cx.passwords.current_text()?;

    // A script must not leave an unlocked vault behind unless its author has started the agent.
    let agent = if cx.passwords.come_from_a_file() {
        Agent::find(&cx.home).ok_or_else(|| AppError::Usage(text!("cli-unlock-no-agent")))?
    } else {
        Agent::find_or_start(&cx.home)?
    };
    report_unlocked(cx, agent.unlock(&password)?)
}

pub(super) fn lock(cx: &Context) -> Result {
    if let Some(agent) = Agent::find(&cx.home) {
        agent.lock();
    }
    report_locked(cx)
}

fn report_locked(cx: &Context) -> Result {
    cx.result(json!({"unlocked": false}), || text!("cli-locked"))
}

fn report_unlocked(cx: &Context, status: UnlockStatus) -> Result {
    let value = json!({
        "unlocked": true,
        "ends": stamp(status.ends),
        "ends_if_idle": stamp(status.ends_if_idle),
        "pin": status.has_pin,
        "process": status.process,
    });
    cx.result(value, || {
        let idle_end = status.ends_if_idle.min(status.ends);
        let mut words = text!(
            "cli-unlocked",
            idle = moment(idle_end),
            limit = moment(status.ends)
        );
        if !status.has_pin {
            words.push('\n');
            words += &text!("cli-unlocked-without-pin");
        }
        words
    })
}

impl Pin {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let client = cx.unlock()?;
        let pin = match self {
            Self::Set { pin_file } => Some(choose_pin(cx, pin_file.as_deref())?),
            Self::Remove => None,
        };

        client.set_pin(&cx.passwords.current()?, pin.as_ref())?;

        cx.result(json!({"pin": pin.is_some()}), || match pin {
            Some(_) => text!("cli-pin-set"),
            None => text!("cli-pin-removed"),
        })
    }
}

fn choose_pin(cx: &Context, file: Option<&Path>) -> Result<Password> {
    if let Some(file) = file {
        return secrets::read_password(file);
    }

    terminal::require("--pin-file FILE")?;
    let typed = cx.passwords.ask(&text!("cli-pin-ask-new"))?;
    let repeated = cx.passwords.ask(&text!("cli-ask-again"))?;
    if typed != repeated {
        return Err(AppError::Usage(text!("cli-pins-differ")));
    }
    Ok(Password::new(&typed))
}
