//! `totp` and `address`.

use super::context::Context;
use crate::error::{AppError, Result};
use crate::output::{paragraphs, qr_code, table};
use crate::terminal;
use crate::text::text;
use passloom_core::{Client, Error, Refusal, printable};
use serde_json::json;

#[derive(clap::Subcommand)]
pub(super) enum Totp {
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
pub(super) enum Address {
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
        match self {
            Self::Add => add_totp(cx, &client),
            Self::Confirm { code } => confirm_totp(cx, &client, &code.concat()),
            Self::Remove => remove_totp(cx, &client),
        }
    }
}

fn add_totp(cx: &Context, client: &Client) -> Result {
    let link = client.start_totp(&cx.passwords.current()?)?;
    let will_ask = terminal::is_present() && !cx.output.is_json();

    cx.result(json!({"link": *link}), || {
        let instruction = text!("cli-totp-scan", link = link.as_str());
        let mut parts = vec![format!("{}\n{instruction}", qr_code(&link))];
        if !will_ask {
            parts.push(text!("cli-totp-next"));
        }
        paragraphs(parts)
    })?;
    if !will_ask {
        return Ok(());
    }

    loop {
        let digits = terminal::line(&text!("cli-totp-ask-digits"), None, "")?;
        match confirm_totp(cx, client, &digits) {
            Err(AppError::Core(error @ Error::Refused(Refusal::WrongCode { .. }))) => {
                cx.note(&error.to_string())
            }
            outcome => return outcome,
        }
    }
}

fn confirm_totp(cx: &Context, client: &Client, digits: &str) -> Result {
    client.confirm_totp(&cx.passwords.current()?, digits)?;
    cx.result(json!({"totp": true}), || text!("cli-totp-added"))
}

fn remove_totp(cx: &Context, client: &Client) -> Result {
    cx.confirm(&text!("cli-totp-confirm-removal"))?;
    client.remove_totp(&cx.passwords.current()?)?;
    cx.result(json!({"totp": false}), || text!("cli-totp-removed"))
}

impl Address {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let client = cx.unlock()?;
        match self {
            Self::List => list_addresses(cx, &client),
            Self::Add { address } => {
                client.add_address(&cx.passwords.current()?, address)?;
                cx.result(json!({"address": address}), || {
                    text!("cli-address-added", address = printable(address))
                })
            }
            Self::Confirm { code } => {
                let address = client.confirm_address(&cx.passwords.current()?, &code.concat())?;
                cx.result(json!({"address": address}), || {
                    text!("cli-address-confirmed", address = printable(&address))
                })
            }
            Self::Remove { address } => {
                client.remove_address(&cx.passwords.current()?, address)?;
                cx.result(json!({"address": address}), || {
                    text!("cli-address-removed", address = printable(address))
                })
            }
        }
    }
}

fn list_addresses(cx: &Context, client: &Client) -> Result {
    let addresses = client.factors()?.addresses;
    let value = addresses
        .iter()
        .map(|known| json!({"address": known.address, "confirmed": known.confirmed}));

    cx.result(value.collect(), || {
        if addresses.is_empty() {
            return text!("cli-address-none");
        }

        let header = [text!("cli-column-address"), text!("cli-column-state")];
        let rows = addresses.iter().map(|known| {
            let state = if known.confirmed {
                text!("cli-address-state-confirmed")
            } else {
                text!("cli-address-state-waiting")
            };
            [known.address.clone(), state]
        });
        table(header, rows)
    })
}
