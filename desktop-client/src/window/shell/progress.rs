//! How far a long job has come, and the user's wish to stop it.

use crate::window::theme::palette;
use crate::window::widgets::working;
use eframe::egui::{Rect, Role, Sense, Ui, WidgetInfo, vec2};
use passloom_core::Progress;
use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

thread_local! {
    /// The core reports on the thread that called it, so the sync in the background is neither shown nor stopped.
    static CURRENT: RefCell<Option<Arc<Meter>>> = const { RefCell::new(None) };
}

#[derive(Default)]
pub(super) struct Meter {
    progress: Mutex<Option<Progress>>,
    is_cancelled: AtomicBool,
}

impl Meter {
    pub(super) fn during<T>(self: Arc<Self>, work: impl FnOnce() -> T) -> T {
        CURRENT.set(Some(self));
        let outcome = work();
        CURRENT.take();
        outcome
    }

    /// That of this thread's job.
    pub(super) fn current() -> Option<Arc<Self>> {
        CURRENT.with_borrow(Clone::clone)
    }

    pub(super) fn advance(&self, progress: Progress) {
        *self.progress.lock().unwrap_or_else(PoisonError::into_inner) = Some(progress);
    }

    pub(super) fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }

    pub(super) fn show(&self, ui: &mut Ui) {
        let progress = *self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        let (words, share) = match progress {
            _ if self.is_cancelled() => ("Stopping…".into(), None),
            None => ("Working…".into(), None),
            Some(Progress {
                stage,
                done,
                total: Some(total),
                ..
            }) => (
                format!("{stage}: {done} of {total}"),
                Some(done as f32 / total.max(1) as f32),
            ),
            Some(Progress { stage, done, .. }) => (format!("{stage}: {done} so far"), None),
        };
        working(ui, &words);
        let (track, response) =
            ui.allocate_exact_size(vec2(ui.available_width(), 8.0), Sense::hover());
        if let Some(share) = share {
            response.widget_info(|| WidgetInfo::labeled(Role::ProgressIndicator, true, &words));
            let filled = Rect::from_min_size(track.min, track.size() * vec2(share, 1.0));
            ui.painter().rect_filled(track, 4, palette(ui).line);
            ui.painter()
                .rect_filled(filled, 4, palette(ui).accent.strong);
        }
    }
}
