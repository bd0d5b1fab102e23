//! What the user is asked about a site's request, and what they can answer. The agent asks; a
//! window or a terminal shows.

use crate::output::day;
use passloom_core::{Origin, PasskeyInfo, Prompt, Purpose, printable};
use serde::{Deserialize, Serialize};
use std::time::SystemTime;
use zeroize::Zeroizing;

/// Every text in it is safe to show on one line.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Question {
    pub(crate) task: Task,
    /// The site whose passkey it is.
    pub(crate) rp_id: String,
    /// The page that asks, on the browser's word.
    pub(crate) origin: String,
    /// If that page is in a frame, the one in the address bar.
    pub(crate) top_origin: Option<String>,
    /// The home that answers, where a browser has several, each with its own password.
    pub(crate) vault: Option<String>,
    /// What must be typed. Nothing if the password was just typed for this request. The password
    /// does for a PIN.
    pub(crate) needs: Option<Factor>,
    /// What was wrong with the last answer.
    pub(crate) problem: Option<String>,
    /// No answer counts after this.
    pub(crate) deadline: SystemTime,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Task {
    Create {
        user_name: String,
    },
    /// The vault is locked, so the accounts are not known yet. If there are several, another
    /// question follows.
    UnlockToSignIn,
    /// Best first. With none, the user can only cancel or turn to the browser.
    SignIn {
        choices: Vec<Choice>,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Choice {
    pub(crate) credential_id: Vec<u8>,
    pub(crate) user_name: String,
    /// Its label, and when it was made.
    pub(crate) detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Factor {
    Pin,
    Password,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Answer {
    Approve {
        credential_id: Option<Vec<u8>>,
        typed: Option<(Factor, Zeroizing<String>)>,
    },
    Decline,
    /// Leave the request to the browser, and so to a hardware key or a phone: this once, or always
    /// for this site.
    UseBrowser {
        always: bool,
    },
}

/// Shows a question, and waits for its answer.
pub(crate) type Prompter<'a> = &'a mut dyn FnMut(&Question) -> Answer;

impl Question {
    /// Gives nothing for a prompt that is not a site's.
    pub(crate) fn of(prompt: &Prompt, deadline: SystemTime) -> Option<Self> {
        let (task, origin, rp_id): (_, &Origin, _) = match &prompt.purpose {
            Purpose::Create {
                origin,
                rp_id,
                user_name,
                ..
            } => (
                Task::Create {
                    user_name: printable(user_name),
                },
                origin,
                rp_id,
            ),
            Purpose::SignIn {
                origin,
                rp_id,
                choices,
                ..
            } => (
                Task::SignIn {
                    choices: choices.iter().map(Choice::of).collect(),
                },
                origin,
                rp_id,
            ),
            _ => return None,
        };
        let (top_origin, origin) = (origin.top_origin(), origin.to_string());
        Some(Self {
            task,
            rp_id: rp_id.clone(),
            origin,
            top_origin,
            vault: None,
            needs: None,
            problem: None,
            deadline,
        })
    }
}

impl Choice {
    pub(crate) fn of(passkey: &PasskeyInfo) -> Self {
        let label = if passkey.label.is_empty() {
            String::new()
        } else {
            format!("“{}”, ", printable(&passkey.label))
        };
        Self {
            credential_id: passkey.credential_id.clone(),
            user_name: printable(&passkey.user_name),
            detail: format!("{label}made {}", day(passkey.created)),
        }
    }
}
