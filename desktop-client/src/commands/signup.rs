//! `signup` and `move`: both create an account.

use crate::context::Context;
use crate::error::Result;
use crate::output::{count, note};
use crate::{key_store, secrets, terminal};
use passloom_core::{Client, LinkKind, Status, check_name, printable};
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
struct NewAccount {
    /// The invitation from the server's operator
    link: Option<String>,
    /// What to call the account
    #[arg(long, value_name = "NAME")]
    account: Option<String>,
    /// Where to save the new recovery kit. No file is ever overwritten
    #[arg(long, value_name = "FILE")]
    kit: Option<PathBuf>,
}

#[derive(clap::Args)]
pub(crate) struct SignUp {
    #[command(flatten)]
    new: NewAccount,
    #[command(flatten)]
    device: NewDevice,
}

#[derive(clap::Args)]
pub(super) struct NewDevice {
    /// What to call this device
    #[arg(long, value_name = "NAME")]
    device: Option<String>,
    /// Keep this device's key in its TPM, so that a copy of its folder cannot log in
    #[arg(long)]
    tpm: bool,
}

#[derive(clap::Args)]
pub(crate) struct Move {
    #[command(flatten)]
    new: NewAccount,
    /// Give the new account this password instead of the present one
    #[arg(long, value_name = "FILE")]
    new_password_file: Option<PathBuf>,
}

impl SignUp {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let (link, account, kit) = self.new.complete()?;
        let device = self.device.prepare(cx)?;
        let password = if cx.is_set_up()? {
            cx.passwords.current()?
        } else {
            cx.passwords.first(&[&account, &device])?
        };
        let client = cx.set_up(&password)?;
        client.sign_up(&link, &account, &device, &password, |new| new.save(&kit))?;
        report_membership(cx, &client, |status| {
            format!(
                "The account “{}” is ready, with “{}” as its first device.\n\n{}\n\nNext: add \
                 another device with `passloom device add`.",
                status.account,
                status.device_name,
                secrets::kit_advice(&kit)
            )
        })
    }
}

impl Move {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let (link, account, kit) = self.new.complete()?;
        let client = cx.unlock()?;
        let new_password = self.new_password_file.as_deref();
        let new_password = new_password
            .map(|file| cx.passwords.chosen(Some(file), &[], ""))
            .transpose()?;
        if !cx.yes {
            note!(
                "The passkeys on this device go to a new account, and it stops syncing with the \
                 old one."
            );
        }
        cx.confirm("Move them?")?;
        client.move_to(
            &link,
            &account,
            &cx.passwords.current()?,
            new_password.as_ref(),
            |new| new.save(&kit),
        )?;
        report_membership(cx, &client, |status| {
            format!(
                "Moved {} to the account “{}” at {}.\n\n{}\n\nNext: for each other device, run \
                 `passloom device add` here and `passloom join` there. It brings its own passkeys \
                 along.",
                count(status.passkeys, "passkey"),
                status.account,
                printable(&status.server),
                secrets::kit_advice(&kit)
            )
        })
    }
}

impl NewAccount {
    /// The link, the name and the kit's path, asking for those that are missing.
    fn complete(&self) -> Result<(String, String, PathBuf)> {
        let check = |link: &str| LinkKind::SignUp.check(link);
        let link =
            terminal::given_or_asked(self.link.as_deref(), "Invitation link", "the link", check)?;
        let account = terminal::given_or_asked(
            self.account.as_deref(),
            "Account name",
            "--account NAME",
            check_name,
        )?;
        Ok((
            link,
            account,
            secrets::new_kit_path(self.kit.as_deref(), "--kit FILE")?,
        ))
    }
}

impl NewDevice {
    /// Settles where the device's key goes, and returns its name.
    pub(super) fn prepare(&self, cx: &Context) -> Result<String> {
        if self.tpm {
            key_store::use_tpm(&cx.home)?;
        }
        terminal::given_or_asked(
            self.device.as_deref(),
            "A name for this device, such as “laptop”",
            "--device NAME",
            check_name,
        )
    }
}

/// The result of each command that makes this device a member.
pub(super) fn report_membership(
    cx: &Context,
    client: &Client,
    words: impl FnOnce(&Status) -> String,
) -> Result {
    let status = client.status()?;
    cx.result(
        json!({"account": status.account, "device_id": status.device_id}),
        || words(&status),
    )
}
