//! What the user is asked about a site's request, and what they can answer. The agent asks, and a
//! window or a terminal shows the question.

use crate::output::day;
use crate::text::text;
use passloom_core::{Origin, PasskeyInfo, Prompt, Purpose, printable};
use serde::{Deserialize, Serialize};
use std::time::SystemTime;
use zeroize::Zeroizing;

/// Every text in a question is safe to show on one line.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Question {
    pub(crate) task: Task,
    /// The site whose passkey it is.
    pub(crate) rp_id: String,
    /// The page that asks, as the browser reports it.
    pub(crate) origin: String,
    /// If that page is in a frame, this is the page in the address bar.
    pub(crate) top_origin: Option<String>,
    /// The home that answers, where a browser has several, each with its own password.
    pub(crate) vault: Option<String>,
    /// What must be typed. This is empty if the password was just typed for this request. The
    /// password is always accepted in place of a PIN.
    pub(crate) needs: Option<Factor>,
    /// What was wrong with the last answer.
    pub(crate) problem: Option<String>,
    /// No answer counts after this time.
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
    /// The best choice comes first. With none, the user can only cancel or turn to the browser.
    SignIn {
        choices: Vec<Choice>,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Choice {
    pub(crate) credential_id: Vec<u8>,
    pub(crate) user_name: String,
    /// The passkey's label, and when it was made.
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
    /// Gives nothing for a prompt that is not about a site's request.
    pub(crate) fn of(prompt: &Prompt, deadline: SystemTime) -> Option<Self> {
        match &prompt.purpose {
            Purpose::Create {
                origin,
                rp_id,
                user_name,
                ..
            } => {
                let user_name = printable(user_name);
                Some(Self::new(
                    Task::Create { user_name },
                    origin,
                    rp_id,
                    deadline,
                ))
            }
            Purpose::SignIn {
                origin,
                rp_id,
                choices,
                ..
            } => {
                let choices = choices.iter().map(Choice::of).collect();
                Some(Self::new(Task::SignIn { choices }, origin, rp_id, deadline))
            }
            _ => None,
        }
    }

    fn new(task: Task, origin: &Origin, rp_id: &str, deadline: SystemTime) -> Self {
        Self {
            task,
            rp_id: rp_id.into(),
            origin: origin.to_string(),
            top_origin: origin.top_origin(),
            vault: None,
            needs: None,
            problem: None,
            deadline,
        }
    }
}

impl Choice {
    pub(crate) fn of(passkey: &PasskeyInfo) -> Self {
        let created = day(passkey.created);
        let detail = if passkey.label.is_empty() {
            text!("choice-detail", day = created)
        } else {
            text!(
                "choice-detail-with-label",
                label = printable(&passkey.label),
                day = created
            )
        };

        Self {
            credential_id: passkey.credential_id.clone(),
            user_name: printable(&passkey.user_name),
            detail,
        }
    }
}
