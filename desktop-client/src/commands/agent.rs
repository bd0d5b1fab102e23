//! `unlock`, `lock`, `pin` and `agent`.

use crate::agent::{self, Agent, Lease};
use crate::context::Context;
use crate::error::{AppError, Result};
use crate::output::{moment, stamp};
use crate::{secrets, terminal};
use passloom_core::Password;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Show whether the vault is unlocked, and until when
    Status,
    /// Run the agent in the foreground. It otherwise starts by itself
    Serve,
}

#[derive(clap::Subcommand)]
pub(crate) enum Pin {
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
    pub(super) fn run(&self, cx: &Context) -> Result {
        match self {
            Self::Status => report(
                cx,
                Agent::find(&cx.home)
                    .map(Agent::status)
                    .transpose()?
                    .flatten(),
            ),
            Self::Serve => agent::serve(&cx.home),
        }
    }
}

pub(super) fn unlock(cx: &Context) -> Result {
    if !cx.is_set_up()? {
        return Err(passloom_core::Error::NotSetUp.into());
    }
    let password = cx.passwords.text()?;
    let agent = if cx.passwords.come_from_a_file() {
        Agent::find(&cx.home)
    } else {
        Some(Agent::find_or_start(&cx.home)?)
    };
    let not_running = || {
        AppError::Usage("A password file starts no agent. Run `passloom agent serve` first.".into())
    };
    report(cx, Some(agent.ok_or_else(not_running)?.unlock(&password)?))
}

pub(super) fn lock(cx: &Context) -> Result {
    Agent::find(&cx.home).into_iter().for_each(Agent::lock);
    report(cx, None)
}

fn report(cx: &Context, lease: Option<Lease>) -> Result {
    let Some(Lease {
        ends,
        ends_if_idle,
        has_pin,
        process,
    }) = lease
    else {
        return cx.result(json!({"unlocked": false}), || "The vault is locked.".into());
    };
    let value = json!({"unlocked": true, "ends": stamp(ends), "ends_if_idle": stamp(ends_if_idle), "pin": has_pin, "process": process});
    cx.result(value, || {
        let next = if has_pin {
            ""
        } else {
            "\nTo sign in with a short PIN while it is, run `passloom pin set`."
        };
        let (idle, fixed) = (moment(ends_if_idle.min(ends)), moment(ends));
        format!(
            "The vault is unlocked until {idle}. Using it puts that off, but not past \
             {fixed}.{next}"
        )
    })
}

impl Pin {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let client = cx.unlock()?;
        let pin = match self {
            Self::Set {
                pin_file: Some(file),
            } => Some(secrets::read_password(file)?),
            Self::Set { pin_file: None } => {
                terminal::require("--pin-file FILE")?;
                let typed = cx.passwords.typed("New PIN, of at least 6 characters")?;
                if typed != cx.passwords.typed("The same again")? {
                    return Err(AppError::Usage("The two PINs differ. Try again.".into()));
                }
                Some(Password::new(&typed))
            }
            Self::Remove => None,
        };
        client.set_pin(&cx.passwords.current()?, pin.as_ref())?;
        cx.result(json!({"pin": pin.is_some()}), || match pin {
            Some(_) => "The PIN is set. It works while the vault is unlocked, and stops after 10 \
                        wrong tries."
                .into(),
            None => "The PIN is removed.".into(),
        })
    }
}
