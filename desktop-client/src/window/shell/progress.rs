//! How far a long job has come, and the user's wish to cancel it.

use crate::text::text;
use crate::window::widgets::labels::working;
use crate::window::widgets::theme::palette;
use eframe::egui::{Rect, Role, Sense, Ui, WidgetInfo, vec2};
use passloom_core::{Progress, Prompt, Reply, User};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Runs on a long job's thread after each report of progress.
pub(crate) type ProgressHook = Arc<dyn Fn(Progress) + Send + Sync>;

/// The [`User`] of one long job. Other calls on the same vault, such as the sync in the background,
/// have another user, so they are neither shown nor cancelled.
pub(crate) struct ProgressBar {
    progress: Mutex<Option<Progress>>,
    is_cancelled: AtomicBool,
    hook: Option<ProgressHook>,
}

impl User for ProgressBar {
    fn ask(&self, _: &Prompt) -> Reply {
        Reply::decline()
    }

    fn progress(&self, progress: Progress) {
        *self.latest() = Some(progress);
        if let Some(hook) = &self.hook {
            hook(progress);
        }
    }

    fn has_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }
}

impl ProgressBar {
    pub(crate) fn new(hook: Option<ProgressHook>) -> Self {
        Self {
            progress: Mutex::new(None),
            is_cancelled: AtomicBool::new(false),
            hook,
        }
    }

    pub(crate) fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    pub(crate) fn show(&self, ui: &mut Ui) {
        let progress = *self.latest();
        let (label, fraction) = match progress {
            _ if self.has_cancelled() => (text!("window-progress-stopping"), None),
            None => (text!("window-working"), None),
            Some(progress) => (describe(progress), fraction_done(progress)),
        };
        working(ui, &label);

        // The bar's space is taken even while there is no bar, so that nothing moves later.
        let (track, response) =
            ui.allocate_exact_size(vec2(ui.available_width(), 8.0), Sense::hover());
        if let Some(fraction) = fraction {
            response.widget_info(|| WidgetInfo::labeled(Role::ProgressIndicator, true, &label));
            let filled = Rect::from_min_size(track.min, track.size() * vec2(fraction, 1.0));
            ui.painter().rect_filled(track, 4, palette(ui).line);
            ui.painter()
                .rect_filled(filled, 4, palette(ui).accent.strong);
        }
    }

    fn latest(&self) -> MutexGuard<'_, Option<Progress>> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn describe(progress: Progress) -> String {
    let Progress { stage, done, .. } = progress;
    match progress.total {
        Some(total) => text!(
            "window-progress-of-total",
            stage = stage,
            done = done,
            total = total
        ),
        None => text!("window-progress-so-far", stage = stage, done = done),
    }
}

fn fraction_done(progress: Progress) -> Option<f32> {
    let total = progress.total?.max(1);
    Some(progress.done as f32 / total as f32)
}
