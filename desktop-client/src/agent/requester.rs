//! The user behind one site's request. Questions reach them through the process that sent it.

use super::messages::{self, Channel};
use crate::dialogue::{Answer, Factor, Question, Task};
use crate::error::{AppError, Result};
use passloom_core::{Error, PasskeyInfo, Password, Prompt, Purpose, Reply, User};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;
use zeroize::Zeroizing;

pub(super) struct Requester(Mutex<Dialogue>);

struct Dialogue {
    channel: Channel,
    /// The first prompt sets this, so that wrong answers do not extend the site's timeout.
    deadline: Option<SystemTime>,
    needs: Factor,
    /// What was wrong with the last answer. The next question shows it.
    problem: Option<String>,
    /// The password that unlocked the vault. It was typed for this very request, so it also serves
    /// once as the request's user verification.
    unlock_password: Option<Password>,
}

/// The fields of [`Answer::Approve`].
struct Approval {
    credential_id: Option<Vec<u8>>,
    typed: Option<(Factor, Zeroizing<String>)>,
}

impl Requester {
    pub(super) fn new(channel: Channel) -> Self {
        Self(Mutex::new(Dialogue {
            channel,
            deadline: None,
            needs: Factor::Password,
            problem: None,
            unlock_password: None,
        }))
    }

    /// Sets what the next questions ask the user to type.
    pub(super) fn require(&self, factor: Factor) {
        self.dialogue().needs = factor;
    }

    pub(super) fn report_wrong_answer(&self, error: &Error) {
        tracing::info!(code = error.code(), "the user was not verified");
        self.dialogue().problem = Some(error.to_string());
    }

    /// Asks for consent and the password while the vault is locked. Gives nothing for a refusal.
    pub(super) fn ask_to_unlock(&self, preview: &Prompt) -> Option<Password> {
        let mut dialogue = self.dialogue();
        let mut question = dialogue.question_for(preview)?;
        if let Task::SignIn { .. } = question.task {
            question.task = Task::UnlockToSignIn;
        }

        let Some((Factor::Password, typed)) = dialogue.ask(question)?.typed else {
            return None;
        };
        let password = Password::new(&typed);
        dialogue.unlock_password = Some(password.clone());
        Some(password)
    }

    fn dialogue(&self) -> MutexGuard<'_, Dialogue> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl User for Requester {
    fn ask(&self, prompt: &Prompt) -> Reply {
        self.dialogue()
            .reply_to(prompt)
            .unwrap_or_else(Reply::decline)
    }
}

impl Dialogue {
    /// Gives nothing for a refusal.
    fn reply_to(&mut self, prompt: &Prompt) -> Option<Reply> {
        let mut question = self.question_for(prompt)?;
        let unlock_password = self.unlock_password.take();

        let mut choices: &[PasskeyInfo] = &[];
        let mut has_no_passkey = false;
        let mut must_choose = false;
        if let Purpose::SignIn {
            choices: offered,
            ambiguous,
            ..
        } = &prompt.purpose
        {
            choices = offered;
            has_no_passkey = offered.is_empty();
            must_choose = *ambiguous;
        }

        // The user has just approved this request by unlocking. Ask again only if there is
        // something that they could not be shown then.
        if !must_choose
            && !has_no_passkey
            && let Some(password) = unlock_password
        {
            return Some(Reply::password(password));
        }
        if unlock_password.is_some() || has_no_passkey {
            question.needs = None;
        }

        // An approval that brings no secret is a refusal. Any process of this user could send one.
        let approval = self.ask(question)?;
        let reply = match approval.typed {
            Some((Factor::Pin, pin)) => Reply::pin(Password::new(&pin)),
            Some((Factor::Password, password)) => Reply::password(Password::new(&password)),
            None => Reply::password(unlock_password?),
        };

        let position = match approval.credential_id {
            Some(id) => choices
                .iter()
                .position(|choice| choice.credential_id == id)?,
            None => 0,
        };
        Some(reply.choosing(position))
    }

    /// Gives nothing for a prompt that is not about the site's request, such as one for a login.
    fn question_for(&mut self, prompt: &Prompt) -> Option<Question> {
        let deadline = *self
            .deadline
            .get_or_insert(SystemTime::now() + prompt.timeout);

        let mut question = Question::of(prompt, deadline)?;
        question.needs = Some(self.needs);
        question.problem = self.problem.take();
        Some(question)
    }

    /// Gives nothing for a refusal, a late answer, or a requester that has gone away.
    fn ask(&mut self, question: Question) -> Option<Approval> {
        match self.exchange(question) {
            Ok(Answer::Approve {
                credential_id,
                typed,
            }) => Some(Approval {
                credential_id,
                typed,
            }),
            Ok(Answer::Decline | Answer::UseBrowser { .. }) => None,
            Err(error) => {
                tracing::info!(code = error.code(), "a question got no answer in time");
                None
            }
        }
    }

    fn exchange(&mut self, question: Question) -> Result<Answer> {
        let deadline = question.deadline;
        let Ok(time_left) = deadline.duration_since(SystemTime::now()) else {
            return Err(AppError::Declined);
        };

        self.channel.set_timeout(time_left)?;
        self.channel.send(&messages::Reply::Ask(question))?;
        let answer = self.channel.receive()?;

        // The socket's timeout starts again with each byte, and stands still during sleep.
        if SystemTime::now() > deadline {
            return Err(AppError::Declined);
        }
        Ok(answer)
    }
}
