//! `totp` and `address`.

use crate::context::Context;
use crate::error::Result;
use crate::output::{note, qr_code, table};
use crate::terminal;
use passloom_core::{Error, Refusal, printable};
use serde_json::json;

#[derive(clap::Subcommand)]
pub(crate) enum Totp {
    /// Show a QR code for the app to scan
    Add,
    /// Finish adding the app, within 10 minutes
    Confirm {
        /// The six digits that it shows
        #[arg(required = true)]
        code: Vec<String>,
    },
    /// Stop accepting the app
    Remove,
}

#[derive(clap::Subcommand)]
pub(crate) enum Address {
    /// List the addresses
    List,
    /// Mail a confirmation code to an address
    Add { address: String },
    /// Confirm an address, within 10 minutes
    Confirm {
        /// The code from the mail
        #[arg(required = true)]
        code: Vec<String>,
    },
    /// Stop notices to an address
    Remove { address: String },
}

impl Totp {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let client = cx.unlock()?;
        let confirm = |digits: &str| -> Result {
            client.confirm_totp(&cx.passwords.current()?, digits)?;
            cx.result(json!({"totp": true}), || {
                "The app is added. With your kit, it gets you back in if you forget your password."
                    .into()
            })
        };
        match self {
            Self::Add => {
                let link = client.start_totp(&cx.passwords.current()?)?;
                let asks = terminal::is_present() && !cx.output.is_json();
                cx.result(json!({"link": *link}), || {
                    let next = if asks {
                        ""
                    } else {
                        "\n\nNext: run `passloom totp confirm` with its six digits."
                    };
                    format!(
                        "{}\nScan this with your authenticator app, or give it:\n\n  {}{next}",
                        qr_code(&link),
                        *link
                    )
                })?;
                if !asks {
                    return Ok(());
                }
                loop {
                    match confirm(&terminal::text("The six digits that it shows", None, "")?) {
                        Err(crate::error::AppError::Core(
                            error @ Error::Refused(Refusal::WrongCode { .. }),
                        )) => {
                            note!("{error}");
                        }
                        outcome => return outcome,
                    }
                }
            }
            Self::Confirm { code } => confirm(&code.concat()),
            Self::Remove => {
                cx.confirm("Remove the authenticator app?")?;
                client.remove_totp(&cx.passwords.current()?)?;
                cx.result(json!({"totp": false}), || {
                    "The authenticator app is removed.".into()
                })
            }
        }
    }
}

impl Address {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let client = cx.unlock()?;
        let (address, words) = match self {
            Self::List => {
                let addresses = client.factors()?.addresses;
                let value = addresses
                    .iter()
                    .map(|known| json!({"address": known.address, "confirmed": known.confirmed}));
                return cx.result(value.collect(), || {
                    let state = |confirmed| {
                        if confirmed {
                            "confirmed"
                        } else {
                            "waiting for its code"
                        }
                    };
                    let rows = addresses
                        .iter()
                        .map(|known| [known.address.clone(), state(known.confirmed).into()]);
                    match addresses.is_empty() {
                        true => "Notices go to your devices alone. Add two addresses with \
                                 `passloom address add`."
                            .into(),
                        false => table(["ADDRESS", "STATE"], rows),
                    }
                });
            }
            Self::Add { address } => {
                client.add_address(&cx.passwords.current()?, address)?;
                (
                    address.clone(),
                    "is sent a code unless it is confirmed. Next: run `passloom address confirm \
                     CODE`",
                )
            }
            Self::Confirm { code } => (
                client.confirm_address(&cx.passwords.current()?, &code.concat())?,
                "now gets notices",
            ),
            Self::Remove { address } => {
                client.remove_address(&cx.passwords.current()?, address)?;
                (address.clone(), "no longer gets notices")
            }
        };
        cx.result(json!({"address": address}), || {
            format!("{} {words}.", printable(&address))
        })
    }
}
