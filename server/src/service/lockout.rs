//! Slows down guessing: after ten failures in a row each try waits five minutes, and the hundredth
//! is the last.

use crate::db::{Failures, Standing};
use crate::error::{Failure, Result, require};
use crate::guard::Prover;
use crate::notices;
use crate::service::Context;
use passloom_core::protocol::limits::{
    FAILURE_WAIT, FAILURES_BEFORE_DISABLED, FAILURES_BEFORE_WAIT,
};
use passloom_core::protocol::{AccountId, EventKind, PublicKey, Refusal, Time};

/// A login that was started this recently may be about to succeed.
const IN_FLIGHT: Time = 10;

/// What is being guessed. Each is counted apart, so that a forgotten password does not use up the
/// kit's other routes.
#[derive(Clone, Copy)]
pub(crate) enum Guess {
    Password = 0,
    Totp = 1,
    IssuedCode = 2,
}

pub(crate) struct Throttle<'a> {
    prover: &'a Prover,
    subject: Vec<u8>,
    failures: Failures,
}

impl<'a> Throttle<'a> {
    pub(crate) fn of(cx: &mut Context, prover: &'a Prover, guess: Guess) -> Result<Self> {
        let subject = match prover.standing {
            // A newcomer can make new keys at will, so its code carries the count.
            Standing::Newcomer(code_hash) => code_hash.to_vec(),
            _ => subject(&prover.key, guess),
        };
        Ok(Self {
            prover,
            failures: cx.tx.failures(prover.account.id, &subject)?,
            subject,
        })
    }

    /// Stores the try as a failure before it is judged, unless it must wait.
    pub(crate) fn count_try(&mut self, cx: &mut Context) -> Result<()> {
        let disabled = self.failures.in_a_row >= FAILURES_BEFORE_DISABLED;
        if disabled || cx.now < self.failures.wait_until {
            // Several processes on one device may log in at once. The first to finish clears the
            // count.
            if cx.tx.has_attempt_since(
                self.prover.account.id,
                &self.prover.key,
                cx.now - IN_FLIGHT,
            )? {
                return Err(Refusal::Busy.into());
            }
            let (tries_left, wait) = self.failed(cx)?;
            return Err(Failure::Counted(if disabled {
                Refusal::Disabled
            } else {
                Refusal::LockedOut { tries_left, wait }
            }));
        }
        // A guesser need never report that a try failed.
        self.failed(cx)?;
        self.failures.in_a_row += 1;
        if self.failures.in_a_row >= FAILURES_BEFORE_WAIT {
            self.failures.wait_until = cx.now + FAILURE_WAIT;
        }
        self.save(cx)
    }

    /// Announces a lock-out once, and gives the tries that are left and the seconds to wait.
    pub(crate) fn failed(&mut self, cx: &mut Context) -> Result<(u32, u32)> {
        for (threshold, kind) in [
            (FAILURES_BEFORE_WAIT, EventKind::LOCKED_OUT),
            (FAILURES_BEFORE_DISABLED, EventKind::DISABLED),
        ] {
            if self.failures.in_a_row >= threshold && self.failures.announced < threshold {
                self.failures.announced = threshold;
                self.save(cx)?;
                notices::announce(cx, &self.prover.account, kind, self.prover.name())?;
            }
        }
        let wait = (self.failures.wait_until - cx.now).clamp(0, FAILURE_WAIT) as u32;
        Ok((
            FAILURES_BEFORE_DISABLED.saturating_sub(self.failures.in_a_row),
            wait,
        ))
    }

    pub(crate) fn succeeded(self, cx: &mut Context) -> Result<()> {
        cx.tx.clear_failures(self.prover.account.id, &self.subject)
    }

    fn save(&self, cx: &mut Context) -> Result<()> {
        cx.tx
            .set_failures(self.prover.account.id, &self.subject, &self.failures)
    }
}

/// Starts the count again, once there is a new secret to guess or the owner has proved themselves
/// another way.
pub(crate) fn forgive(
    cx: &mut Context,
    account: AccountId,
    key: &PublicKey,
    guess: Guess,
) -> Result<()> {
    cx.tx.clear_failures(account, &subject(key, guess))
}

/// Keeps an account from using the server to flood strangers with mail: ten an hour.
pub(crate) fn count_confirmation_mail(cx: &mut Context, account: AccountId) -> Result<()> {
    const SUBJECT: &[u8] = b"confirmation mails";
    let mut sent = cx.tx.failures(account, SUBJECT)?;
    if sent.wait_until <= cx.now {
        sent = Failures {
            wait_until: cx.now + 3600,
            ..Failures::default()
        };
    }
    sent.in_a_row += 1;
    require(sent.in_a_row <= 10, Refusal::TooManyMails)?;
    cx.tx.set_failures(account, SUBJECT, &sent)
}

fn subject(key: &PublicKey, guess: Guess) -> Vec<u8> {
    [&[guess as u8][..], &key.0].concat()
}
