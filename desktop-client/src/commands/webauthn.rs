//! `create` and `get`: they read a site's options, and print the response.

use super::context::Context;
use super::list::parse_passkey_id;
use crate::advice::upload_warning;
use crate::agent::{Agent, Ceremony, Kind, Outcome};
use crate::dialogue::{Answer, Prompter};
use crate::error::{AppError, Result};
use crate::passwords::PASSWORD_OPTION;
use crate::text::text;
use crate::{consent, remarks, terminal};
use passloom_core::protocol::limits;
use passloom_core::{Client, Error, Origin, PasskeyKind, Response, options_from_file};
use std::io::{self, IsTerminal, Read};
use zeroize::Zeroizing;

#[derive(clap::Args)]
pub(super) struct Create {
    /// The address of the page that asks
    #[arg(long, value_name = "URL")]
    origin: String,
    /// Keep the passkey on this device alone. It has no backup
    #[arg(long)]
    device_bound: bool,
}

#[derive(clap::Args)]
pub(super) struct Get {
    /// The address of the page that asks
    #[arg(long, value_name = "URL")]
    origin: String,
    /// Use this passkey, where the site has several
    #[arg(long, value_name = "ID", allow_hyphen_values = true)]
    credential: Option<String>,
}

impl Create {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let device_bound = self.device_bound;
        let passkey_kind = if device_bound {
            PasskeyKind::DeviceBound
        } else {
            PasskeyKind::Synced
        };

        let kind = Kind::Create { device_bound };
        answer(cx, &self.origin, kind, |client, origin, options| {
            client.create_passkey(origin, options, passkey_kind)
        })
    }
}

impl Get {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let only = self
            .credential
            .as_deref()
            .map(parse_passkey_id)
            .transpose()?;

        let kind = Kind::Get { only: only.clone() };
        answer(cx, &self.origin, kind, |client, origin, options| {
            client.sign_in(origin, options, only.as_deref())
        })
    }
}

/// Answers through the agent if it is running, and otherwise with `answer_here`.
fn answer(
    cx: &Context,
    address: &str,
    kind: Kind,
    answer_here: impl Fn(&Client, &Origin, &str) -> Result<Response, Error>,
) -> Result {
    let origin = Origin::parse(address).map_err(Error::from)?;
    let options = read_options(cx)?;

    // The agent would contact the server.
    if !cx.offline
        && let Some(agent) = cx.agent()
    {
        let ceremony = Ceremony {
            kind,
            origin: address.into(),
            top_origin: None,
            options,
        };
        return answer_through_the_agent(cx, agent, ceremony);
    }

    let response = answer_here(&cx.unlock()?, &origin, &options)?;
    let json = Zeroizing::new(response.json);
    if let Some(error) = &response.upload_error {
        cx.note(&upload_warning(&remarks::not_backed_up(), error));
    }
    cx.output.line(&json)
}

fn answer_through_the_agent(cx: &Context, agent: Agent, ceremony: Ceremony) -> Result {
    let outcome = with_a_prompter(cx, |prompter| agent.perform(ceremony, prompter))?;
    let Outcome::Done { response, warning } = outcome else {
        // On the command line there is no browser to turn to.
        return Err(AppError::Declined);
    };

    if let Some(warning) = warning {
        cx.note(&warning);
    }
    cx.output.line(&response)
}

/// Questions are shown in a window if there is a display, and otherwise on the terminal.
fn with_a_prompter(
    cx: &Context,
    work: impl FnOnce(Prompter) -> Result<Outcome> + Send,
) -> Result<Outcome> {
    #[cfg(feature = "window")]
    if crate::platform::has_display() {
        return crate::window::prompting(crate::window::Caller::CommandLine, work)?;
    }

    terminal::require(PASSWORD_OPTION)?;
    work(&mut |question| {
        consent::ask_on_the_terminal(question, &cx.passwords).unwrap_or_else(|error| {
            tracing::warn!(code = error.code(), "the question could not be asked");
            Answer::Decline
        })
    })
}

fn read_options(cx: &Context) -> Result<Zeroizing<String>> {
    if io::stdin().is_terminal() {
        cx.note(&text!("cli-paste-options"));
    }

    let mut bytes = Zeroizing::new(Vec::new());
    io::stdin()
        .take(limits::WEBAUTHN_FILE_BYTES as u64)
        .read_to_end(&mut bytes)?;
    Ok(options_from_file(&bytes)?)
}
