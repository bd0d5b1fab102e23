//! Work on another thread, so that the window never waits for a disk, a server or Argon2.

use crate::error::{AppError, Result};
use eframe::egui::Context;
use std::rc::Rc;
use std::sync::mpsc::{Receiver, TryRecvError, channel};

/// Dropping it lets the work run to its end, and discards the outcome.
pub(super) struct Job<T> {
    outcome: Option<Receiver<Result<T>>>,
    /// Why it last failed.
    pub(super) problem: Option<Rc<AppError>>,
}

impl<T> Default for Job<T> {
    fn default() -> Self {
        Self {
            outcome: None,
            problem: None,
        }
    }
}

impl<T: Send + 'static> Job<T> {
    pub(super) fn start(
        &mut self,
        context: &Context,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) {
        let (context, (report, outcome)) = (context.clone(), channel());
        *self = Self {
            outcome: Some(outcome),
            problem: None,
        };
        std::thread::spawn(move || {
            drop(report.send(work()));
            context.request_repaint();
        });
    }

    pub(super) fn is_running(&self) -> bool {
        self.outcome.is_some()
    }

    /// Neither running nor failed.
    pub(super) fn is_ready(&self) -> bool {
        !self.is_running() && self.problem.is_none()
    }

    /// Gives a success once.
    pub(super) fn finished(&mut self) -> Option<T> {
        let outcome = match self.outcome.as_ref()?.try_recv() {
            Ok(outcome) => outcome,
            Err(TryRecvError::Empty) => return None,
            Err(TryRecvError::Disconnected) => Err(AppError::Usage(
                "Passloom ran into a bug. Try again.".into(),
            )),
        };
        self.outcome = None;
        outcome
            .map_err(|problem| self.problem = Some(problem.into()))
            .ok()
    }
}

/// A value that is worked out anew whenever what it follows from has changed. Meanwhile the last
/// one stands.
pub(super) struct Derived<K, T> {
    key: Option<K>,
    pub(super) job: Job<T>,
}

impl<K, T> Default for Derived<K, T> {
    fn default() -> Self {
        Self {
            key: None,
            job: Job::default(),
        }
    }
}

impl<K: PartialEq, T: Send + 'static> Derived<K, T> {
    /// Gives each new value once.
    pub(super) fn follow(
        &mut self,
        context: &Context,
        key: K,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Option<T> {
        let value = self.job.finished();
        if !self.job.is_running() && self.key.as_ref() != Some(&key) {
            self.key = Some(key);
            self.job.start(context, work);
        }
        value
    }
}
