//! `device add` on a member, and `join` on the new device.

use super::context::Context;
use super::links::{POLL, TypedLink, show_link};
use super::pin::FirstPin;
use super::signup::{NewDevice, finish_set_up};
use crate::error::Result;
use crate::text::text;
use passloom_core::{Client, Error, LinkKind, printable};
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Join {
    #[command(flatten)]
    link: TypedLink,
    #[command(flatten)]
    device: NewDevice,
    #[command(flatten)]
    pin: FirstPin,
    /// The password that this device has now, if it holds passkeys and the account's password is
    /// another
    #[arg(long, value_name = "FILE")]
    old_password_file: Option<PathBuf>,
}

pub(super) fn add(cx: &Context) -> Result {
    cx.require_a_way_to_confirm()?;
    let offer = cx.unlock()?.offer_pairing(&cx.passwords.current()?)?;
    let heading = text!("cli-pair-heading");
    show_link(cx, &offer.expose_link(), offer.expires(), &heading, "join")?;

    let newcomer = loop {
        if let Some(newcomer) = offer.wait(POLL)? {
            break newcomer;
        }
    };
    let name = printable(newcomer.name());
    if let Err(declined) = cx.confirm(&text!("cli-pair-confirm", name = &name)) {
        offer.decline()?;
        return Err(declined);
    }

    let id = offer.admit(&newcomer)?;
    cx.result(json!({"device_id": id, "name": name}), || {
        text!("cli-pair-done", name = &name)
    })
}

impl Join {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let pin = self.pin.read()?;
        let link = self.link.complete(LinkKind::Pairing)?;
        let name = self.device.prepare(cx)?;
        let password = cx.passwords.current_as(&text!("cli-join-ask-password"))?;

        let client = if cx.is_set_up()? {
            let client = self.open_existing(cx)?;
            confirm_bringing_passkeys(cx, &client)?;
            client
        } else {
            cx.set_up(&password)?
        };

        let joining = client.join(&link, &name, &password)?;
        cx.hint(&text!("cli-join-waiting"));
        while !joining.wait(POLL)? {}

        finish_set_up(cx, &client, pin, |status| {
            text!(
                "cli-join-done",
                device = &status.device_name,
                account = &status.account,
                count = status.passkeys
            )
        })
    }

    /// Opens a home that is set up already, and whose password may differ from the account's.
    fn open_existing(&self, cx: &Context) -> Result<Client> {
        let old_file = self.old_password_file.as_deref();
        if old_file.is_none() {
            match Client::unlock(&cx.home, cx.host(), &cx.passwords.current()?) {
                // A person at the keyboard is asked for the device's own password below.
                Err(Error::WrongPassword { .. }) if !cx.passwords.come_from_a_file() => {}
                unlocked => return Ok(cx.keep(unlocked?)),
            }
        }

        let question = text!("cli-join-ask-old-password");
        let old = cx
            .passwords
            .existing(old_file, &question, "--old-password-file FILE")?;
        cx.set_up(&old)
    }
}

/// Someone else's link must not be a quiet way to collect this device's passkeys.
fn confirm_bringing_passkeys(cx: &Context, client: &Client) -> Result {
    match client.status() {
        Ok(status) => cx.confirm(&text!(
            "cli-join-confirm-passkeys",
            count = status.passkeys,
            account = &status.account
        )),
        Err(Error::SetUpUnfinished | Error::NotSetUp) => Ok(()),
        Err(error) => Err(error.into()),
    }
}
