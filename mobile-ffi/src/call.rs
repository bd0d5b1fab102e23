//! What surrounds every call: its job, the failure of a callback, and the end of a panic.

use crate::error::{HostError, PassloomError, Result};
use crate::mirror;
use passloom_core::printable;
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Follows a long call, and can cancel it from another thread.
#[derive(uniffi::Object)]
pub struct Job {
    cancelled: AtomicBool,
    listener: Option<Arc<dyn ProgressListener>>,
}

/// Is told how a long call is going.
#[uniffi::export(with_foreign)]
pub trait ProgressListener: Send + Sync {
    /// Called on the thread that made the call, and must not call the vault. Throwing cancels the
    /// call.
    fn on_progress(&self, progress: JobProgress) -> Result<(), HostError>;
}

mirror! {
    /// How far a long call has come.
    JobProgress from progress: passloom_core::Progress {
        /// "Syncing", "Reading", "Importing" or "Exporting".
        stage: String,
        /// Passkeys so far.
        done: u64 = progress.done as u64,
        /// Out of how many, where that is known.
        total: Option<u64> = progress.total.map(|total| total as u64),
    }
}

#[uniffi::export]
impl Job {
    /// For one call, or for several that are cancelled together.
    #[uniffi::constructor(default(listener = None))]
    pub fn new(listener: Option<Arc<dyn ProgressListener>>) -> Self {
        Self {
            cancelled: AtomicBool::new(false),
            listener,
        }
    }

    /// The call ends soon with `Cancelled`, as it would if the network failed. Nothing is lost.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }
}

#[derive(Default)]
struct Call {
    job: Option<Arc<Job>>,
    /// To the core, a callback that failed is only a refusal.
    failure: Option<PassloomError>,
}

thread_local! {
    /// The core makes its callbacks on the thread that called it.
    static CURRENT: RefCell<Call> = RefCell::default();
}

pub(crate) fn call<T>(job: Option<Arc<Job>>, work: impl FnOnce() -> Result<T>) -> Result<T> {
    // A callback may make calls of its own.
    let outer = CURRENT.replace(Call { job, failure: None });
    let outcome =
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(PassloomError::internal()));
    let Call { failure, .. } = CURRENT.replace(outer);
    outcome.map_err(|error| failure.unwrap_or(error))
}

/// Gives a callback's answer, or else keeps its failure for the call to report.
pub(crate) fn answered<T>(callback: &str, answer: Result<T, HostError>) -> Option<T> {
    let keep = |error: HostError| {
        let text = format!(
            "The app could not {callback}: {}. Try again.",
            printable(&error.to_string())
        );
        CURRENT.with_borrow_mut(|call| {
            call.failure = Some(PassloomError::Host {
                code: "callback".into(),
                text,
            })
        });
    };
    answer.map_err(keep).ok()
}

pub(crate) fn is_cancelled() -> bool {
    job().is_some_and(|job| job.cancelled.load(Ordering::Relaxed))
}

pub(crate) fn report(progress: passloom_core::Progress) {
    if let Some(job) = job()
        && let Some(listener) = &job.listener
        && answered("show progress", listener.on_progress(progress.into())).is_none()
    {
        job.cancel();
    }
}

fn job() -> Option<Arc<Job>> {
    CURRENT.with_borrow(|call| call.job.clone())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_typed_error_and_the_next_call_works() {
        let failed = call::<()>(None, || panic!("a fault"));
        assert!(matches!(failed, Err(PassloomError::Other { code, .. }) if code == "internal"));
        assert!(matches!(call(None, || Ok(1)), Ok(1)));
    }

    #[test]
    fn a_call_from_a_callback_leaves_the_outer_ones_job_in_place() {
        let job = Arc::new(Job::new(None));
        job.cancel();
        let seen = call(Some(job), || {
            Ok((call(None, || Ok(is_cancelled()))?, is_cancelled()))
        });
        assert!(matches!(seen, Ok((false, true))));
    }
}
