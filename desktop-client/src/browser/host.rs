//! The native host: the browser starts one for each request, and closes its input to cancel.
//!
//! It reads no password file and takes no `--yes`. Consent comes from the window, or the request
//! goes back to the browser.

use super::sites::{Sites, domain_of, shown};
use crate::agent::{Agent, Ceremony, Kind, Outcome, SignalName};
use crate::dialogue::{Prompter, Question};
use crate::error::{AppError, Result};
use crate::platform;
use passloom_core::Error;
use passloom_core::protocol::limits;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::value::RawValue;
use std::io::{self, Read, Write};
use std::path::Path;
use zeroize::Zeroizing;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Message {
    kind: Method,
    origin: String,
    top_origin: Option<String>,
    #[serde(default)]
    conditional: bool,
    options: Box<RawValue>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Method {
    Create,
    Get,
    #[serde(untagged)]
    Signal(SignalName),
}

/// As much of the options as names the RP ID.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Claim {
    rp: Option<Rp>,
    rp_id: Option<String>,
    public_key: Option<IgnoredAny>,
}

#[derive(Deserialize)]
struct Rp {
    id: Option<String>,
}

pub(super) fn answer_one_request(ordinary_home: &Path, sites_file: &Path) -> Result {
    platform::guard_memory()?;
    let outcome = read_message()?.and_then(|message| {
        // The tab was closed, or the page aborted. Exiting closes the window, and the agent sees a
        // refusal.
        std::thread::spawn(|| {
            drop(io::copy(&mut io::stdin(), &mut io::sink()));
            std::process::exit(0)
        });
        route(ordinary_home, sites_file, message).transpose()
    });
    let reply = Zeroizing::new(match outcome {
        None => r#"{"error":"TypeError"}"#.to_owned(),
        Some(Ok(Outcome::Done { response, .. })) if response.is_empty() => {
            r#"{"done":true}"#.into()
        }
        Some(Ok(Outcome::Done { response, .. })) => format!(r#"{{"credential":{}}}"#, *response),
        Some(Ok(Outcome::UseBrowser { always: true })) => r#"{"useBrowser":"always"}"#.into(),
        Some(
            Ok(Outcome::UseBrowser { .. })
            | Err(AppError::Core(Error::NotSetUp) | AppError::Window(_)),
        ) => r#"{"useBrowser":"once"}"#.into(),
        // A page gets WebAuthn's name for an error, and never its message.
        Some(Err(failure)) if failure.code().ends_with("Error") => {
            format!(r#"{{"error":"{}"}}"#, failure.code())
        }
        Some(Err(failure)) => {
            platform::notify(&failure.to_string());
            r#"{"error":"NotAllowedError"}"#.into()
        }
    });
    let mut browser = io::stdout().lock();
    browser.write_all(&(reply.len() as u32).to_ne_bytes())?;
    browser.write_all(reply.as_bytes())?;
    Ok(browser.flush()?)
}

/// Gives nothing for a message that is too large or malformed.
fn read_message() -> Result<Option<Message>> {
    let mut length = [0; 4];
    io::stdin().read_exact(&mut length)?;
    let length = u32::from_ne_bytes(length);
    if length as usize > limits::BROWSER_MESSAGE_BYTES {
        // A browser that cannot finish writing takes the host for dead.
        io::copy(&mut io::stdin().take(length.into()), &mut io::sink())?;
        return Ok(None);
    }
    let mut bytes = Zeroizing::new(vec![0; length as usize]);
    io::stdin().read_exact(&mut bytes)?;
    Ok(serde_json::from_slice(&bytes).ok())
}

/// Chooses the home before any agent hears of the request. Gives nothing if it is not clear whose
/// request it is.
fn route(ordinary_home: &Path, sites_file: &Path, message: Message) -> Result<Option<Outcome>> {
    let sites = Sites::read(sites_file)?;
    if sites.is_empty() {
        return perform(ordinary_home, None, message).map(Some);
    }
    let Some(domain) = message.domain() else {
        return Ok(None);
    };
    let home = sites.home_of(&domain).unwrap_or(ordinary_home);
    perform(home, Some(shown(home)), message).map(Some)
}

impl Message {
    /// The core would also find an RP ID in a list, or under `publicKey`. Here those give nothing,
    /// so that the two cannot read one request differently. The agent refuses an RP ID that is
    /// no domain.
    fn domain(&self) -> Option<String> {
        let claim = serde_json::from_str::<Claim>(self.options.get())
            .ok()
            .filter(|claim| claim.public_key.is_none())?;
        let rp_id = if matches!(self.kind, Method::Create) {
            claim.rp.and_then(|rp| rp.id)
        } else {
            claim.rp_id
        };
        rp_id
            .and_then(|rp_id| domain_of(&format!("https://{rp_id}")))
            .or_else(|| domain_of(&self.origin))
    }
}

fn perform(home: &Path, vault: Option<String>, message: Message) -> Result<Outcome> {
    let Message {
        kind,
        origin,
        top_origin,
        conditional,
        options,
    } = message;
    let kind = match kind {
        Method::Create => Kind::Create {
            device_bound: false,
        },
        Method::Get => Kind::Get { only: None },
        Method::Signal(name) => Kind::Signal(name),
    };
    let is_signal = matches!(kind, Kind::Signal(_));
    let ceremony = Ceremony {
        kind,
        origin,
        top_origin,
        options: options.get().to_owned().into(),
    };
    let agent = Agent::find_or_start(home)?;
    let work = |prompter: Prompter| {
        agent.perform(ceremony, &mut |question| {
            prompter(&Question {
                vault: vault.clone(),
                ..question.clone()
            })
        })
    };
    #[cfg(feature = "window")]
    if !is_signal && platform::has_display() {
        return crate::window::prompting(
            crate::window::Caller::Browser {
                unasked: conditional,
            },
            work,
        )?;
    }
    let _ = (is_signal, conditional);
    work(&mut |_| crate::dialogue::Answer::UseBrowser { always: false })
}
