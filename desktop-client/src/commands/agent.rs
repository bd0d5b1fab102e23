//! `unlock`, `lock` and `agent`.

use super::context::Context;
use crate::agent::{self, Agent, CommandRunner, UnlockStatus};
use crate::error::{AppError, Result};
use crate::output::{moment, stamp};
use crate::text::text;
use passloom_core::Error;
use serde_json::json;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Show whether the vault is unlocked, and until when
    Status,
    /// Run the agent in the foreground. It otherwise starts by itself
    Serve,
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
