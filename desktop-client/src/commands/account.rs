//! `history`, `account close` and `erase`.

use crate::agent::Agent;
use crate::context::Context;
use crate::error::Result;
use crate::output::{count, moment, note, stamp, table};
use passloom_core::{Error, Notice, Standing};
use serde_json::json;

#[derive(clap::Args)]
pub(crate) struct History {
    /// Show only what this device has not shown yet
    #[arg(long)]
    new: bool,
}

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Erase the server's copy and end the account. Each device keeps the passkeys that it has
    Close,
}

impl History {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let client = super::devices::refreshed(cx)?;
        let new = if self.new || !cx.output.is_json() {
            client.take_notices()?
        } else {
            Vec::new()
        };
        let events = if self.new { new } else { client.history()? };
        let value = |event: &Notice| json!({"time": stamp(event.time), "kind": event.kind, "text": event.text, "verified": event.verified});
        cx.result(events.iter().map(value).collect(), || {
            let row = |event: &Notice| {
                [
                    moment(event.time),
                    if event.verified { "signed" } else { "server" }.into(),
                    event.text.clone(),
                ]
            };
            if events.is_empty() {
                "Nothing new.".into()
            } else {
                table(["WHEN", "SOURCE", "WHAT"], events.iter().map(row))
            }
        })
    }
}

impl Command {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let client = cx.unlock()?;
        let name = client.status()?.account;
        if !cx.yes {
            note!(
                "The server erases its copy, and the recovery kit stops working. This device \
                 fetches all first."
            );
        }
        cx.confirm(&format!("Close the account “{name}” for good?"))?;
        client.close_account(&cx.passwords.current()?)?;
        let passkeys = client.status()?.passkeys;
        cx.result(json!({"account": name, "passkeys": passkeys}), || {
            format!(
                "The account is closed. This device has {}, with no backup.\n`passloom move` \
                 takes them to a new account, and `passloom erase` destroys them.",
                count(passkeys, "passkey")
            )
        })
    }
}

pub(super) fn erase(cx: &Context) -> Result {
    let client = cx.unlock()?;
    let (status, listing) = (client.status()?, client.passkeys()?);
    if matches!(
        status.standing,
        Standing::Member | Standing::ServerInDoubt(_)
    ) {
        return Err(Error::StillAMember.into());
    }
    let only_here = listing
        .live
        .iter()
        .filter(|passkey| !passkey.backup_state)
        .count();
    if only_here > 0 {
        note!(
            "Warning: {} may exist nowhere else. `passloom list` shows which.",
            count(only_here, "passkey")
        );
    }
    let erased = listing.live.len() + listing.trash.len();
    cx.confirm(&format!(
        "Destroy {} on this device?",
        count(erased, "passkey")
    ))?;
    Agent::find(&cx.home).into_iter().for_each(Agent::lock);
    client.erase(&cx.passwords.current()?)?;
    cx.result(json!({"erased": erased}), || {
        "This device is empty now. To use it again, run `passloom join`.".into()
    })
}
