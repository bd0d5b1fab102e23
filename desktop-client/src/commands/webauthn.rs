//! `create` and `get`: a site's options in, the response out.

use super::edit::credential_id;
use crate::agent::{Ceremony, Kind, Outcome};
use crate::context::Context;
use crate::dialogue::{Answer, Prompter};
use crate::error::{AppError, Result, upload_warning};
use crate::output::{line, note};
use crate::{consent, terminal};
use passloom_core::protocol::limits;
use passloom_core::{Client, Error, Origin, PasskeyKind, Response, options_from_file};
use std::io::{self, IsTerminal, Read};
use zeroize::Zeroizing;

#[derive(clap::Args)]
pub(crate) struct Create {
    /// The address of the page that asks
    #[arg(long, value_name = "URL")]
    origin: String,
    /// Keep the passkey on this device alone. It has no backup
    #[arg(long)]
    device_bound: bool,
}

#[derive(clap::Args)]
pub(crate) struct Get {
    /// The address of the page that asks
    #[arg(long, value_name = "URL")]
    origin: String,
    /// Use this passkey, where the site has several
    #[arg(long, value_name = "ID", allow_hyphen_values = true)]
    credential: Option<String>,
}

pub(crate) const NOT_BACKED_UP: &str = "The passkey is stored here, but it is not backed up yet.";

impl Create {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let kind = if self.device_bound {
            PasskeyKind::DeviceBound
        } else {
            PasskeyKind::Synced
        };
        answer(
            cx,
            &self.origin,
            Kind::Create {
                device_bound: self.device_bound,
            },
            |client, origin, options| client.create_passkey(origin, options, kind),
        )
    }
}

impl Get {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let only = self.credential.as_deref().map(credential_id).transpose()?;
        answer(
            cx,
            &self.origin,
            Kind::Get { only: only.clone() },
            |client, origin, options| client.sign_in(origin, options, only.as_deref()),
        )
    }
}

/// Through the agent if it is running, and otherwise `here`.
fn answer(
    cx: &Context,
    address: &str,
    kind: Kind,
    here: impl Fn(&Client, &Origin, &str) -> Result<Response, Error>,
) -> Result {
    let (origin, options) = request(address)?;
    let (response, warning) = match cx.agent().filter(|_| !cx.offline) {
        Some(agent) => {
            let ceremony = Ceremony {
                kind,
                origin: address.into(),
                top_origin: None,
                options,
            };
            match with_a_prompter(cx, |prompter| agent.perform(ceremony, prompter))? {
                Outcome::Done { response, warning } => (response, warning),
                Outcome::UseBrowser { .. } => return Err(AppError::Declined),
            }
        }
        None => {
            let Response {
                json, upload_error, ..
            } = here(&cx.unlock()?, &origin, &options)?;
            (
                json.into(),
                upload_error.map(|error| upload_warning(NOT_BACKED_UP, &error)),
            )
        }
    };
    warning.into_iter().for_each(|warning| note!("{warning}"));
    line(&response)
}

fn with_a_prompter(
    cx: &Context,
    work: impl FnOnce(Prompter) -> Result<Outcome> + Send,
) -> Result<Outcome> {
    #[cfg(feature = "window")]
    if crate::platform::has_display() {
        return crate::window::prompting(crate::window::Caller::CommandLine, work)?;
    }
    terminal::require("--password-file FILE")?;
    work(&mut |question| {
        consent::ask_on_the_terminal(question, &cx.passwords).unwrap_or(Answer::Decline)
    })
}

fn request(origin: &str) -> Result<(Origin, Zeroizing<String>)> {
    let origin = Origin::parse(origin).map_err(Error::from)?;
    if io::stdin().is_terminal() {
        note!("Paste the site's options as JSON, then press Enter and Ctrl-D.");
    }
    let mut bytes = Zeroizing::new(Vec::new());
    io::stdin()
        .take(limits::WEBAUTHN_FILE_BYTES as u64)
        .read_to_end(&mut bytes)?;
    Ok((origin, options_from_file(&bytes)?))
}
