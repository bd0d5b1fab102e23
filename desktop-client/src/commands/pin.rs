//! `pin`.

use super::context::Context;
use crate::error::{AppError, Result};
use crate::text::text;
use crate::{secrets, terminal};
use passloom_core::Password;
use serde_json::json;
use std::path::{Path, PathBuf};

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
