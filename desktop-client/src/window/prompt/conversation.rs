//! Carries each step from the thread that does the work to the prompt.

use super::site::Caller;
use super::view::Prompt;
use crate::dialogue::{Answer, Prompter, Responder, Step};
use crate::error::Result;
use std::sync::mpsc::{SendError, channel};

/// Runs `work`, and calls `show` with a prompt when the work asks its first question.
pub(crate) fn converse<T: Send>(
    caller: Caller,
    work: impl FnOnce(Prompter) -> T + Send,
    show: impl FnOnce(Prompt) -> Result,
) -> Result<T> {
    let (sender, steps) = channel();
    let mut prompter = move |step: Step, respond: &Responder| {
        // Silence is never consent: once the prompt has closed, each question is declined.
        if let Err(SendError((Step::Ask(_), _))) = sender.send((step, respond.clone())) {
            respond(Answer::Decline);
        }
    };

    std::thread::scope(|scope| {
        let worker = scope.spawn(move || work(&mut prompter));
        let shown = match steps.recv() {
            Ok((Step::Ask(first), respond)) => show(Prompt::new(caller, first, respond, steps)),
            // The work ended without a question, so no window opens.
            _ => {
                drop(steps);
                Ok(())
            }
        };

        match worker.join() {
            Ok(outcome) => shown.map(|()| outcome),
            Err(panic) => std::panic::resume_unwind(panic),
        }
    })
}
