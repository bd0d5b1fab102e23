//! What pairing and sharing have in common: one side shows a link, the other types it in, and both
//! wait.

use super::context::Context;
use crate::error::Result;
use crate::output::{qr_code, stamp};
use crate::terminal;
use crate::text::text;
use passloom_core::LinkKind;
use serde_json::json;
use std::time::{Duration, SystemTime};

/// How long one wait for the other side lasts. The offer's ten minutes limit how many there are.
pub(super) const POLL: Duration = Duration::from_secs(25);

#[derive(clap::Args)]
pub(super) struct TypedLink {
    /// The link that the other device shows, or its code alone
    link: Option<String>,
    /// The server's address, when the code is given alone
    #[arg(long, value_name = "ADDRESS")]
    server: Option<String>,
}

impl TypedLink {
    /// Gives a whole link of this kind, and asks for any part that is missing.
    pub(super) fn complete(&self, kind: LinkKind) -> Result<String> {
        let is_all_asked = self.link.is_none() && self.server.is_none();
        loop {
            let link = self.assemble()?;
            match kind.check(&link) {
                Ok(()) => return Ok(link),
                Err(error) if is_all_asked => terminal::say(&error.to_string()),
                Err(error) => return Err(error.into()),
            }
        }
    }

    fn assemble(&self) -> Result<String> {
        let typed = match &self.link {
            Some(link) => link.clone(),
            None => terminal::line(&text!("cli-link-ask"), None, &text!("cli-option-link"))?,
        };

        // An address has a dot or a colon, and a code has neither.
        let has_address = typed.contains('#') || typed.trim_end_matches('.').contains(['.', ':']);
        if has_address {
            return Ok(typed);
        }

        let server = match &self.server {
            Some(server) => server.clone(),
            None => terminal::line(
                &text!("cli-link-ask-server"),
                None,
                &text!("cli-option-server-with-code"),
            )?,
        };
        Ok(format!("{server}#{typed}"))
    }
}

/// Shows an offer's link. `heading` says who is to run `command` with it.
pub(super) fn show_link(
    cx: &Context,
    link: &str,
    expires: SystemTime,
    heading: &str,
    command: &str,
) -> Result {
    // The core puts this separator in every link that it makes.
    let (server, code) = link.split_once("/#").unwrap_or_default();

    let value = json!({"link": link, "server": server, "code": code, "expires": stamp(expires)});
    cx.result(value, || {
        let instructions = text!(
            "cli-link-instructions",
            heading = heading,
            command = command,
            link = link,
            code = code,
            server = server
        );
        format!("{}\n{instructions}", qr_code(link))
    })
}
