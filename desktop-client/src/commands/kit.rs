//! `kit check`, `kit replace` and `kit cancel`.

use crate::context::Context;
use crate::error::Result;
use crate::output::{moment, note, stamp};
use crate::secrets;
use passloom_core::{Client, Error, Kit, KitReplacement};
use serde_json::json;
use std::path::{Path, PathBuf};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Check that a kit is the current one. It is not used up
    Check {
        /// The kit's file. Without it, type the kit in
        #[arg(long, value_name = "FILE")]
        kit: Option<PathBuf>,
    },
    /// Make a new kit: at once with the old one, or after 72 hours of notices if it is lost
    Replace(Replace),
    /// Cancel a request to replace a lost kit
    Cancel,
}

#[derive(clap::Args)]
pub(crate) struct Replace {
    /// The old kit's file. Without it, type the kit in
    #[arg(long, value_name = "FILE")]
    kit: Option<PathBuf>,
    /// The old kit is lost
    #[arg(long, conflicts_with = "kit")]
    lost: bool,
    /// Where to save the new kit. No file is ever overwritten
    #[arg(long, value_name = "FILE")]
    new_kit: Option<PathBuf>,
}

impl Command {
    pub(super) fn run(&self, cx: &Context) -> Result {
        match self {
            Self::Check { kit } => {
                let kit = secrets::kit(kit.as_deref())?;
                super::devices::refreshed(cx)?.check_kit(&kit)?;
                cx.result(json!({"current": true}), || {
                    "This is the account's current kit. Keep it safe.".into()
                })
            }
            Self::Replace(command) => command.run(cx),
            Self::Cancel => {
                let cancelled = cx.unlock()?.cancel_kit_request()?;
                cx.result(json!({"cancelled": cancelled}), || match cancelled {
                    true => "The request is cancelled. If it was not yours, remove the device \
                             that made it."
                        .into(),
                    false => "No device has asked for a new kit.".into(),
                })
            }
        }
    }
}

impl Replace {
    fn run(&self, cx: &Context) -> Result {
        if self.kit.is_none() && !self.lost {
            crate::terminal::require("--kit FILE or --lost")?;
            note!("If the old kit is lost, run `passloom kit replace --lost` instead.");
        }
        let old = (!self.lost)
            .then(|| secrets::kit(self.kit.as_deref()))
            .transpose()?;
        let (client, path) = (
            cx.unlock()?,
            secrets::new_kit_path(self.new_kit.as_deref(), "--new-kit FILE")?,
        );
        // An earlier run may have been cut short after it had done its work.
        let outcome = match client.sync().and_then(|_| is_current(&client, &path)) {
            Ok(()) if self.kit.as_ref() != Some(&path) => KitReplacement::Done,
            _ => client.replace_kit(&cx.passwords.current()?, old.as_ref(), |new| {
                new.save(&path)
            })?,
        };
        match outcome {
            KitReplacement::WaitUntil(time) => {
                cx.result(json!({"replaced": false, "ready": stamp(time)}), || {
                    format!(
                        "Your devices and addresses are being told, and any device can \
                         cancel.\nRun this command here again after {}, and within a week of that.",
                        moment(time)
                    )
                })
            }
            _ => {
                is_current(&client, &path)?;
                cx.result(json!({"replaced": true}), || {
                    format!(
                        "The old kit no longer logs in. Destroy it.\n{}",
                        secrets::kit_advice(&path)
                    )
                })
            }
        }
    }
}

/// Nobody is told that a file is their kit unless it is.
pub(super) fn is_current(client: &Client, path: &Path) -> Result<(), Error> {
    client.check_kit(&Kit::read(path)?)
}
