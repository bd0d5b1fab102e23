//! `password change` and `password update`.

use crate::context::Context;
use crate::error::Result;
use crate::secrets;
use passloom_core::Client;
use serde_json::json;
use std::path::PathBuf;

const INSTEAD: &str = "--new-password-file FILE";

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Choose a new password for the account
    Change {
        /// Read the new password from a file
        #[arg(long, value_name = "FILE")]
        new_password_file: Option<PathBuf>,
    },
    /// Give this device a password that was changed on another. It takes the old one once, or the
    /// kit
    Update {
        /// Read the new password from a file
        #[arg(long, value_name = "FILE")]
        new_password_file: Option<PathBuf>,
        /// Open this device with the recovery kit in place of the old password. Without a file,
        /// type the kit in
        #[arg(long, value_name = "FILE")]
        kit: Option<Option<PathBuf>>,
    },
}

impl Command {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let words = match self {
            Self::Change { new_password_file } => {
                let client = cx.unlock()?;
                // A device that has applied to an organisation has a password before it has an
                // account.
                let status = client.status().ok();
                let names = Vec::from_iter(
                    status
                        .iter()
                        .flat_map(|own| [own.account.as_str(), &own.device_name]),
                );
                let new = cx
                    .passwords
                    .chosen(new_password_file.as_deref(), &names, INSTEAD)?;
                client.change_password(&cx.passwords.current()?, &new)?;
                match status {
                    Some(_) => {
                        "The password is changed. Each of your other devices asks for the old one \
                         once more, then the new."
                    }
                    None => "The password is changed.",
                }
            }
            Self::Update {
                new_password_file,
                kit,
            } => {
                let new = || {
                    cx.passwords
                        .other(new_password_file.as_deref(), "The new password", INSTEAD)
                };
                let client = match kit {
                    Some(file) => {
                        let kit = secrets::kit(file.as_deref())?;
                        cx.keep(Client::adopt_password_with_kit(
                            &cx.home,
                            cx.host(),
                            &kit,
                            &new()?,
                        )?)
                    }
                    None => {
                        cx.passwords.current_as("The old password")?;
                        let client = cx.unlock()?;
                        client.adopt_password(&new()?)?;
                        client
                    }
                };
                client.sync()?;
                "This device now uses the new password, and is in sync."
            }
        };
        cx.result(json!({"changed": true}), || words.into())
    }
}
