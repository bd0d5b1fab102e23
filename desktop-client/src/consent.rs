//! Answers the core's prompts from the terminal, or from a password file.

use crate::dialogue::{Answer, Choice, Factor, Question, Task};
use crate::error::{AppError, Result};
use crate::output::{count, note};
use crate::secrets::Passwords;
use crate::terminal;
use data_encoding::BASE64URL_NOPAD;
use indicatif::{ProgressBar, ProgressStyle};
use passloom_core::{Progress, Prompt, Purpose, Reply, User};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, SystemTime};

/// Work on fewer passkeys is over before anyone could read about it.
const LONG_WORK: usize = 500;

pub(crate) struct Consent {
    passwords: Arc<Passwords>,
    yes: bool,
    /// Why the last prompt could not be answered. To the core that is only a refusal.
    obstacle: Mutex<Option<AppError>>,
    progress: OnceLock<ProgressBar>,
}

impl Consent {
    pub(crate) fn new(passwords: Arc<Passwords>, yes: bool) -> Self {
        Self {
            passwords,
            yes,
            obstacle: Mutex::default(),
            progress: OnceLock::new(),
        }
    }

    pub(crate) fn take_obstacle(&self) -> Option<AppError> {
        self.obstacle
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take()
    }

    pub(crate) fn end_progress(&self) {
        self.progress
            .get()
            .into_iter()
            .for_each(ProgressBar::finish_and_clear);
    }

    /// Gives the chosen passkey's place, or nothing for a refusal.
    fn decide(&self, prompt: &Prompt) -> Result<Option<usize>> {
        let is_script = self.passwords.come_from_a_file();
        let Some(mut question) = Question::of(prompt, SystemTime::now() + prompt.timeout) else {
            if !is_script {
                note!("The server needs you to log in again.");
            }
            self.passwords.forget_typed();
            return Ok(matches!(prompt.purpose, Purpose::LogIn).then_some(0));
        };
        let ambiguous = matches!(
            prompt.purpose,
            Purpose::SignIn {
                ambiguous: true,
                ..
            }
        );
        match &mut question.task {
            // The core goes on to say that there is none.
            Task::SignIn { choices } if choices.is_empty() => return Ok(Some(0)),
            Task::SignIn { choices } if ambiguous && is_script => {
                let row = |choice: &Choice| {
                    format!(
                        "  {}  {}",
                        BASE64URL_NOPAD.encode(&choice.credential_id),
                        describe(choice)
                    )
                };
                return Err(AppError::Ambiguous(
                    choices.iter().map(row).collect::<Vec<_>>().join("\n"),
                ));
            }
            Task::SignIn { choices } if !ambiguous => choices.truncate(1),
            _ => {}
        }
        if !ambiguous && (self.yes || is_script) {
            Ok(Some(0))
        } else {
            agree(&question)
        }
    }
}

impl User for Consent {
    fn ask(&self, prompt: &Prompt) -> Reply {
        let reply = || match self.decide(prompt)? {
            Some(choice) => Ok(Reply::password(self.passwords.current()?).choosing(choice)),
            None => Ok(Reply::decline()),
        };
        reply().unwrap_or_else(|obstacle| {
            *self.obstacle.lock().unwrap_or_else(PoisonError::into_inner) = Some(obstacle);
            Reply::decline()
        })
    }

    fn progress(
        &self,
        Progress {
            stage, done, total, ..
        }: Progress,
    ) {
        if total.unwrap_or(done) < LONG_WORK {
            return;
        }
        let bar = self.progress.get_or_init(ProgressBar::new_spinner);
        let template = if total.is_some() {
            "{msg} {wide_bar} {human_pos}/{human_len}"
        } else {
            "{spinner} {msg}"
        };
        bar.set_style(
            ProgressStyle::with_template(template)
                .unwrap_or_else(|_| ProgressStyle::default_spinner()),
        );
        bar.enable_steady_tick(Duration::from_millis(120));
        bar.set_length(total.unwrap_or(done) as u64);
        bar.set_position(done as u64);
        bar.set_message(total.map_or_else(
            || format!("{stage}: {} so far", count(done, "passkey")),
            |_| stage.into(),
        ));
    }
}

/// For a question of the agent's.
pub(crate) fn ask_on_the_terminal(question: &Question, passwords: &Passwords) -> Result<Answer> {
    let credential_id = |at: usize| match &question.task {
        Task::SignIn { choices } => choices.get(at).map(|choice| choice.credential_id.clone()),
        _ => None,
    };
    question
        .problem
        .iter()
        .for_each(|problem| note!("{problem}"));
    let Some(chosen) = agree(question)? else {
        return Ok(Answer::Decline);
    };
    let typed = match question.needs {
        Some(Factor::Pin) => Some((
            Factor::Pin,
            passwords.typed("PIN (or - to use the password)")?,
        ))
        .filter(|(_, pin)| **pin != "-"),
        _ => None,
    };
    let password = || {
        passwords
            .typed("Password")
            .map(|typed| (Factor::Password, typed))
    };
    let typed = if typed.is_none() && question.needs.is_some() {
        Some(password()?)
    } else {
        typed
    };
    Ok(Answer::Approve {
        credential_id: credential_id(chosen),
        typed,
    })
}

/// Gives the chosen passkey's place, or nothing for a refusal.
fn agree(question: &Question) -> Result<Option<usize>> {
    let site = format!("{} (asked by {})", question.rp_id, question.origin);
    let confirm = |text: String| Ok(terminal::confirm(&text, true)?.then_some(0));
    match &question.task {
        Task::Create { user_name } => {
            confirm(format!("Make a passkey for “{user_name}” at {site}?"))
        }
        Task::UnlockToSignIn => confirm(format!("Sign in to {site}?")),
        Task::SignIn { choices } => match choices.as_slice() {
            [] => {
                note!(
                    "This device has no passkey that {} accepts.",
                    question.rp_id
                );
                Ok(None)
            }
            [only] => confirm(format!("Sign in to {site} as “{}”?", only.user_name)),
            several => terminal::choose(
                &format!("Sign in to {site} as"),
                &several.iter().map(describe).collect::<Vec<_>>(),
            ),
        },
    }
}

fn describe(choice: &Choice) -> String {
    format!("{}, {}", choice.user_name, choice.detail)
}
