//! `device add` on a member, and `join` on the new device.

use super::signup::{NewDevice, report_membership};
use crate::context::Context;
use crate::error::Result;
use crate::output::{count, note, qr_code, stamp};
use crate::terminal;
use passloom_core::{Client, Error, LinkKind, printable};
use serde_json::json;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

/// The core bounds each wait, and the offer's ten minutes bound them all.
pub(super) const PATIENCE: Duration = Duration::from_secs(25);

#[derive(clap::Args)]
pub(super) struct TypedLink {
    /// The link that the other device shows, or its code alone
    link: Option<String>,
    /// The server's address, when the code is given alone
    #[arg(long, value_name = "ADDRESS")]
    server: Option<String>,
}

#[derive(clap::Args)]
pub(crate) struct Join {
    #[command(flatten)]
    link: TypedLink,
    #[command(flatten)]
    device: NewDevice,
    /// The password that this device has now, if it holds passkeys and the account's password is
    /// another
    #[arg(long, value_name = "FILE")]
    old_password_file: Option<PathBuf>,
}

pub(super) fn add(cx: &Context) -> Result {
    if !cx.yes {
        terminal::require("--yes")?;
    }
    let offer = cx.unlock()?.offer_pairing(&cx.passwords.current()?)?;
    show_link(
        cx,
        &offer.expose_link(),
        offer.expires(),
        "On the new device, run",
        "join",
    )?;
    let newcomer = loop {
        if let Some(newcomer) = offer.wait(PATIENCE)? {
            break newcomer;
        }
    };
    let name = printable(newcomer.name());
    if let Err(declined) = cx.confirm(&format!(
        "Let “{name}” join, and give it all your synced passkeys?"
    )) {
        offer.decline()?;
        return Err(declined);
    }
    let id = offer.admit(&newcomer)?;
    cx.result(json!({"device_id": id, "name": name}), || {
        format!("“{name}” has joined. `passloom device list` shows all your devices.")
    })
}

impl Join {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let (link, name) = (
            self.link.complete(LinkKind::Pairing)?,
            self.device.prepare(cx)?,
        );
        let password = cx.passwords.current_as("The account's password")?;
        let client = if cx.is_set_up()? {
            self.open_existing(cx)?
        } else {
            cx.set_up(&password)?
        };
        let joining = client.join(&link, &name, &password)?;
        if !cx.output.is_json() {
            note!("Confirm on your other device…");
        }
        while !joining.wait(PATIENCE)? {}
        report_membership(cx, &client, |status| {
            format!(
                "“{}” has joined the account “{}” and has {}.\n\nNext: see them with `passloom \
                 list`.",
                status.device_name,
                status.account,
                count(status.passkeys, "passkey")
            )
        })
    }

    fn open_existing(&self, cx: &Context) -> Result<Client> {
        let with_old = |file| {
            let old = cx.passwords.other(
                file,
                "The password that this device had",
                "--old-password-file FILE",
            )?;
            cx.set_up(&old)
        };
        let client = match self.old_password_file.as_deref() {
            Some(file) => with_old(Some(file))?,
            None => match Client::unlock(&cx.home, cx.host(), &cx.passwords.current()?) {
                Err(Error::WrongPassword { .. }) if !cx.passwords.come_from_a_file() => {
                    with_old(None)?
                }
                unlocked => cx.keep(unlocked?),
            },
        };
        // Someone else's link must not be a quiet way to collect this device's passkeys.
        match client.status() {
            Ok(status) => cx.confirm(&format!(
                "This device has {} from the account “{}”. Put them in the account that it joins?",
                count(status.passkeys, "passkey"),
                status.account
            ))?,
            Err(Error::SetUpUnfinished | Error::NotSetUp) => {}
            Err(error) => return Err(error.into()),
        }
        Ok(client)
    }
}

impl TypedLink {
    pub(super) fn complete(&self, kind: LinkKind) -> Result<String> {
        loop {
            let typed = self
                .link
                .clone()
                .map_or_else(|| terminal::text("Link or code", None, "the link"), Ok)?;
            // An address has a dot or a colon, and a code has neither.
            let link = match self.server.as_deref() {
                _ if typed.contains('#') || typed.trim_end_matches('.').contains(['.', ':']) => {
                    typed
                }
                Some(server) => format!("{server}#{typed}"),
                None => format!(
                    "{}#{typed}",
                    terminal::text("Server", None, "--server ADDRESS with a code")?
                ),
            };
            match kind.check(&link) {
                Err(error) if self.link.is_none() && self.server.is_none() => note!("{error}"),
                checked => return Ok(checked.map(|()| link)?),
            }
        }
    }
}

/// Shows a mailbox's link, and the `command` that the other side runs with it.
pub(super) fn show_link(
    cx: &Context,
    link: &str,
    expires: SystemTime,
    lead: &str,
    command: &str,
) -> Result {
    let (server, code) = link.split_once("/#").unwrap_or_default();
    cx.result(
        json!({"link": link, "server": server, "code": code, "expires": stamp(expires)}),
        || {
            format!(
                "{}\n{lead}:\n\n  passloom {command} '{link}'\n\nOr run `passloom {command}` \
                 there and type:\n\n  Code:    {code}\n  Server:  {server}\n\nThis works once, \
                 for 10 minutes. Waiting for the other device…",
                qr_code(link),
            )
        },
    )
}
