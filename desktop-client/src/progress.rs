//! A progress bar on the terminal, for work on many passkeys.

use crate::text::text;
use indicatif::{ProgressBar, ProgressStyle};
use passloom_core::Progress;
use std::sync::OnceLock;
use std::time::Duration;

/// Work on fewer passkeys is over before anyone could read about it.
const LONG_WORK: usize = 500;
const TICK: Duration = Duration::from_millis(120);

/// Shows nothing until there is enough work.
#[derive(Default)]
pub(crate) struct ProgressDisplay {
    bar: OnceLock<ProgressBar>,
}

impl ProgressDisplay {
    pub(crate) fn show(&self, progress: Progress) {
        let length = progress.total.unwrap_or(progress.done);
        if length < LONG_WORK {
            return;
        }

        let bar = self.bar.get_or_init(ProgressBar::new_spinner);
        bar.enable_steady_tick(TICK);
        bar.set_length(length as u64);
        bar.set_position(progress.done as u64);

        if progress.total.is_some() {
            bar.set_style(style("{msg} {wide_bar} {human_pos}/{human_len}"));
            bar.set_message(progress.stage);
        } else {
            bar.set_style(style("{spinner} {msg}"));
            bar.set_message(text!(
                "cli-progress-so-far",
                stage = progress.stage,
                count = progress.done
            ));
        }
    }

    pub(crate) fn clear(&self) {
        if let Some(bar) = self.bar.get() {
            bar.finish_and_clear();
        }
    }
}

/// The templates are fixed. If one were wrong, a plain spinner would do.
fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner())
}
