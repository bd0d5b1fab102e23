//! Carries questions from the thread that does the work to the prompt, and answers back.

use super::site::Caller;
use super::view::{PendingQuestion, Prompt, time_left};
use crate::dialogue::{Answer, Prompter, Question};
use crate::error::Result;
use std::sync::mpsc::{Sender, channel};

/// Runs `work`, and calls `show` with a prompt when the work asks its first question.
pub(crate) fn converse<T: Send>(
    caller: Caller,
    work: impl FnOnce(Prompter) -> T + Send,
    show: impl FnOnce(Prompt) -> Result,
) -> Result<T> {
    let (sender, questions) = channel();
    let mut prompter = move |question: &Question| ask(&sender, question);

    std::thread::scope(|scope| {
        let worker = scope.spawn(move || work(&mut prompter));
        let shown = match questions.recv() {
            Ok(first) => show(Prompt::new(caller, first, questions)),
            // The work ended without a question, so no window opens.
            Err(_) => Ok(()),
        };

        match worker.join() {
            Ok(outcome) => shown.map(|()| outcome),
            Err(panic) => std::panic::resume_unwind(panic),
        }
    })
}

/// Waits for the user's answer. Silence is never consent: a question counts as declined at its
/// deadline, and when the prompt has closed.
fn ask(prompt: &Sender<PendingQuestion>, question: &Question) -> Answer {
    let (reply, answers) = channel();
    let pending = PendingQuestion {
        question: question.clone(),
        reply,
    };
    if prompt.send(pending).is_err() {
        return Answer::Decline;
    }
    answers
        .recv_timeout(time_left(question))
        .unwrap_or(Answer::Decline)
}
