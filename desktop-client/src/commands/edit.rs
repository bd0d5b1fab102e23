//! `rename`, `delete`, `restore` and `purge`.

use crate::context::Context;
use crate::error::{Result, upload_warning};
use crate::output::note;
use data_encoding::BASE64URL_NOPAD;
use passloom_core::{Edited, Error, PasskeyInfo, printable};
use serde_json::json;

#[derive(clap::Args)]
pub(crate) struct Target {
    /// The passkey's id, from `passloom list`
    #[arg(allow_hyphen_values = true)]
    id: String,
}

#[derive(clap::Args)]
pub(crate) struct Rename {
    #[command(flatten)]
    target: Target,
    /// What to call it. An empty label takes it away
    #[arg(allow_hyphen_values = true)]
    label: String,
}

impl Rename {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let id = credential_id(&self.target.id)?;
        report(
            cx,
            cx.unlock()?.rename(&id, &self.label)?,
            |name| match self.label.as_str() {
                "" => format!("The passkey for {name} has no label now."),
                label => format!("The passkey for {name} is now called “{label}”."),
            },
        )
    }
}

impl Target {
    pub(super) fn delete(&self, cx: &Context) -> Result {
        let id = credential_id(&self.id)?;
        report(cx, cx.unlock()?.delete(&id)?, |name| {
            let id = BASE64URL_NOPAD.encode(&id);
            format!(
                "The passkey for {name} is in the trash for 30 days. To undo that: passloom \
                 restore {id}"
            )
        })
    }

    pub(super) fn restore(&self, cx: &Context) -> Result {
        let id = credential_id(&self.id)?;
        report(cx, cx.unlock()?.restore(&id)?, |name| {
            format!("The passkey for {name} is in use again.")
        })
    }

    pub(super) fn purge(&self, cx: &Context) -> Result {
        let (id, client) = (credential_id(&self.id)?, cx.unlock()?);
        if let Some(passkey) = client
            .passkeys()?
            .trash
            .iter()
            .find(|passkey| passkey.credential_id == id)
        {
            cx.confirm(&format!(
                "Destroy the passkey for {}? It will never sign in again.",
                name(passkey)
            ))?;
        }
        report(cx, client.purge(&id)?, |name| {
            format!(
                "The passkey for {name} is destroyed here. Other devices keep it in their trash \
                 for 30 days."
            )
        })
    }
}

fn report(cx: &Context, edited: Edited, words: impl FnOnce(&str) -> String) -> Result {
    let Edited {
        before,
        upload_error,
        ..
    } = edited;
    let uploaded = before.backup_eligible && upload_error.is_none();
    if let Some(error) = upload_error {
        note!(
            "{}",
            upload_warning("The change is stored here, but not uploaded yet.", &error)
        );
    }
    cx.result(
        json!({"credential_id": super::list::id(&before), "uploaded": uploaded}),
        || words(&name(&before)),
    )
}

pub(super) fn name(passkey: &PasskeyInfo) -> String {
    printable(&format!("“{}” at {}", passkey.user_name, passkey.rp_id))
}

/// Reads an id as it is listed, or as a site shows it in plain base 64.
pub(super) fn credential_id(text: &str) -> Result<Vec<u8>> {
    let text = text
        .trim()
        .trim_end_matches('=')
        .replace('+', "-")
        .replace('/', "_");
    Ok(BASE64URL_NOPAD
        .decode(text.as_bytes())
        .map_err(|_| Error::NoSuchPasskey)?)
}
