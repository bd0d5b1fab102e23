//! Work on another thread, so that the window never waits for a disk, a server or Argon2.

use crate::error::{AppError, Result};
use crate::text::text;
use eframe::egui::Context;
use std::rc::Rc;
use std::sync::mpsc::{Receiver, TryRecvError, channel};

/// A place for one piece of work at a time. Dropping it lets the work run to its end, and discards
/// the outcome.
pub(crate) struct Job<T> {
    outcome: Option<Receiver<Result<T>>>,
    /// Why the last piece of work failed.
    pub(crate) error: Option<Rc<AppError>>,
}

impl<T> Default for Job<T> {
    fn default() -> Self {
        Self {
            outcome: None,
            error: None,
        }
    }
}

impl<T: Send + 'static> Job<T> {
    pub(crate) fn start(
        &mut self,
        context: &Context,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) {
        let (sender, receiver) = channel();
        self.outcome = Some(receiver);
        self.error = None;

        let context = context.clone();
        std::thread::spawn(move || {
            let outcome = work();
            if let Err(error) = &outcome {
                tracing::warn!(code = error.code(), "a job of the window failed");
            }
            if sender.send(outcome).is_err() {
                tracing::debug!("a job of the window ended after the user had moved on");
            }
            context.request_repaint();
        });
    }

    pub(crate) fn is_running(&self) -> bool {
        self.outcome.is_some()
    }

    /// Returns true if the job is not running and has not failed.
    pub(crate) fn is_ready(&self) -> bool {
        !self.is_running() && self.error.is_none()
    }

    /// Returns the work's value, once, when it has succeeded. A failure goes to [`Self::error`].
    pub(crate) fn poll(&mut self) -> Option<T> {
        let outcome = match self.outcome.as_ref()?.try_recv() {
            Ok(outcome) => outcome,
            Err(TryRecvError::Empty) => return None,
            Err(TryRecvError::Disconnected) => {
                tracing::error!("a job of the window panicked");
                Err(AppError::Usage(text!("window-job-panicked")))
            }
        };
        self.outcome = None;

        match outcome {
            Ok(value) => Some(value),
            Err(error) => {
                self.error = Some(Rc::new(error));
                None
            }
        }
    }
}

/// A job that runs again whenever its key changes. The key stands for the work's inputs.
pub(crate) struct KeyedJob<K, T> {
    key: Option<K>,
    job: Job<T>,
}

impl<K, T> Default for KeyedJob<K, T> {
    fn default() -> Self {
        Self {
            key: None,
            job: Job::default(),
        }
    }
}

impl<K: PartialEq, T: Send + 'static> KeyedJob<K, T> {
    /// Call this in every frame. It returns each new value once.
    pub(crate) fn poll(
        &mut self,
        context: &Context,
        key: K,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Option<T> {
        let value = self.job.poll();
        if !self.job.is_running() && self.key.as_ref() != Some(&key) {
            self.key = Some(key);
            self.job.start(context, work);
        }
        value
    }

    pub(crate) fn error(&self) -> Option<&AppError> {
        self.job.error.as_deref()
    }
}
