//! A site's request, from the agent's side: unlock if need be, ask, check, and ask again after a
//! slip.

use super::messages::{Ceremony, Channel, Kind, Reply};
use super::serve::Vault;
use crate::dialogue::{Answer, Factor, Question, Task};
use crate::error::{AppError, Result, upload_warning};
use passloom_core::{self as core, Client, Error, PasskeyKind, Password, Prompt, Purpose, User};
use std::cell::RefCell;
use std::time::SystemTime;

thread_local! {
    /// The core asks on the thread that called it, and each request has a thread of its own.
    static DIALOGUE: RefCell<Option<Dialogue>> = const { RefCell::new(None) };
}

/// The agent's user: whoever is behind the request that this thread is serving.
pub(super) struct Requester;

struct Dialogue {
    channel: Channel,
    /// Set by the first prompt, so that slips do not extend the site's timeout.
    deadline: Option<SystemTime>,
    needs: Factor,
    problem: Option<String>,
    /// The password that unlocked the vault, which was typed for this very request.
    typed: Option<Password>,
}

pub(super) fn perform(vault: &Vault, request: &Ceremony, channel: &Channel) -> Result<Reply> {
    let (origin, options) = (request.origin()?, request.options.as_str());
    let channel = Channel::new(channel.stream().try_clone().map_err(AppError::Agent)?);
    let mut dialogue = Dialogue {
        channel,
        deadline: None,
        needs: Factor::Password,
        problem: None,
        typed: None,
    };
    let client = match (vault.client(), &request.kind) {
        (Some(client), _) => client,
        (None, Kind::Create { .. }) => {
            dialogue.unlock(vault, &vault.host.preview_create(&origin, options)?)?
        }
        (None, Kind::Get { .. }) => {
            dialogue.unlock(vault, &vault.host.preview_sign_in(&origin, options)?)?
        }
        // Nobody is asked for a signal. Sites repeat them.
        (None, Kind::Signal(name)) => {
            return Ok(vault
                .host
                .check_signal(&origin, (*name).into(), options)
                .map(|()| no_response())?);
        }
    };
    // A device that was locked has not synced. Only a sign-in that would otherwise fail waits for
    // that.
    if dialogue.typed.is_some()
        && matches!(request.kind, Kind::Get { .. })
        && client.sign_in_choices(&origin, options)?.is_empty()
    {
        drop(client.sync_briefly());
    }
    loop {
        dialogue.needs = if client.has_pin()? {
            Factor::Pin
        } else {
            Factor::Password
        };
        DIALOGUE.set(Some(dialogue));
        let outcome = match &request.kind {
            Kind::Create { device_bound: true } => client
                .create_passkey(&origin, options, PasskeyKind::DeviceBound)
                .map(done),
            Kind::Create { .. } => client
                .create_passkey(&origin, options, PasskeyKind::Synced)
                .map(done),
            Kind::Get { only } => client.sign_in(&origin, options, only.as_deref()).map(done),
            Kind::Signal(name) => client
                .signal(&origin, (*name).into(), options)
                .map(|()| no_response()),
        };
        dialogue = match (outcome, DIALOGUE.take()) {
            (Err(slip), Some(dialogue)) if is_slip(&slip) => Dialogue {
                problem: Some(slip.to_string()),
                ..dialogue
            },
            (outcome, _) => return Ok(outcome?),
        };
    }
}

fn done(response: core::Response) -> Reply {
    let warning = response
        .upload_error
        .map(|error| upload_warning(crate::commands::NOT_BACKED_UP, &error));
    Reply::Done {
        response: response.json.into(),
        warning,
    }
}

fn no_response() -> Reply {
    Reply::Done {
        response: Default::default(),
        warning: None,
    }
}

fn is_slip(error: &Error) -> bool {
    matches!(
        error,
        Error::WrongPin { .. }
            | Error::NoPin
            | Error::WrongPassword { .. }
            | Error::LockedOut { .. }
    )
}

impl User for Requester {
    fn ask(&self, prompt: &Prompt) -> core::Reply {
        DIALOGUE
            .with_borrow_mut(|dialogue| dialogue.as_mut()?.reply_to(prompt))
            .unwrap_or_else(core::Reply::decline)
    }
}

impl Dialogue {
    fn unlock(&mut self, vault: &Vault, preview: &Prompt) -> Result<Client> {
        loop {
            let mut question = self.question(preview).ok_or(AppError::Declined)?;
            if let Task::SignIn { .. } = question.task {
                question.task = Task::UnlockToSignIn;
            }
            let Some((_, Some((Factor::Password, typed)))) = self.approval(question) else {
                return Err(AppError::Declined);
            };
            match vault.unlock(self.typed.insert(Password::new(&typed))) {
                Err(AppError::Core(slip)) if is_slip(&slip) => {
                    self.problem = Some(slip.to_string())
                }
                unlocked => return unlocked,
            }
        }
    }

    fn reply_to(&mut self, prompt: &Prompt) -> Option<core::Reply> {
        let (mut question, typed_before) = (self.question(prompt)?, self.typed.take());
        let (choices, must_choose) = match &prompt.purpose {
            Purpose::SignIn {
                choices, ambiguous, ..
            } => (choices.as_slice(), *ambiguous || choices.is_empty()),
            _ => (&[][..], false),
        };
        if let Some(password) = typed_before.clone().filter(|_| !must_choose) {
            return Some(core::Reply::password(password));
        }
        question
            .needs
            .take_if(|_| typed_before.is_some() || (must_choose && choices.is_empty()));
        let (chosen, typed) = self.approval(question)?;
        let reply = match typed {
            Some((Factor::Pin, pin)) => core::Reply::pin(Password::new(&pin)),
            Some((Factor::Password, password)) => core::Reply::password(Password::new(&password)),
            None => core::Reply::password(typed_before?),
        };
        let position = |id: Vec<u8>| choices.iter().position(|choice| choice.credential_id == id);
        Some(reply.choosing(chosen.map_or(Some(0), position)?))
    }

    fn question(&mut self, prompt: &Prompt) -> Option<Question> {
        let deadline = *self
            .deadline
            .get_or_insert(SystemTime::now() + prompt.timeout);
        Some(Question {
            needs: Some(self.needs),
            problem: self.problem.take(),
            ..Question::of(prompt, deadline)?
        })
    }

    /// Gives nothing for a refusal, a late answer, or a requester that has gone away.
    #[expect(clippy::type_complexity, reason = "the two fields of an approval")]
    fn approval(
        &mut self,
        question: Question,
    ) -> Option<(
        Option<Vec<u8>>,
        Option<(Factor, zeroize::Zeroizing<String>)>,
    )> {
        let deadline = question.deadline;
        self.channel
            .stream()
            .set_read_timeout(Some(deadline.duration_since(SystemTime::now()).ok()?))
            .ok()?;
        self.channel.send(&Reply::Ask(question)).ok()?;
        match self.channel.receive().ok()? {
            Answer::Approve {
                credential_id,
                typed,
            } if SystemTime::now() <= deadline => Some((credential_id, typed)),
            _ => None,
        }
    }
}
