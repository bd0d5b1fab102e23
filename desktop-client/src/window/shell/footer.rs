//! The foot of a screen: the last job's error, the buttons, and the running job's progress.

use super::remedies::show_job_error;
use super::state::State;
use crate::text::text;
use crate::window::widgets::controls::button;
use crate::window::widgets::keyboard::is_escape_pressed;
use crate::window::widgets::labels::working;
use eframe::egui::Ui;

/// Shows the foot of a screen. `back_label` names the button that leaves, if there is one.
/// `main_button` shows the screen's own button and says whether it was pressed.
///
/// Returns whether the screen should start its action, which it never should while a job runs.
pub(crate) fn show(
    ui: &mut Ui,
    state: &mut State,
    back_label: Option<&str>,
    main_button: impl FnOnce(&mut Ui) -> bool,
) -> bool {
    ui.add_space(4.0);
    show_job_error(ui, state);

    let is_busy = state.job.is_running();
    let progress_bar = state.progress_bar();
    let row = ui.horizontal(|ui| {
        let is_pressed = main_button(ui);
        if let Some(progress_bar) = &progress_bar {
            if escape_button(ui, &text!("window-cancel")) {
                progress_bar.cancel();
            }
            return is_pressed;
        }

        let wants_to_leave = back_label.is_some_and(|label| escape_button(ui, label));
        if is_busy {
            working(ui, &text!("window-working"));
        } else if wants_to_leave {
            state.go_back();
        }
        is_pressed
    });

    if let Some(progress_bar) = progress_bar {
        progress_bar.show(ui);
    }
    if is_busy {
        ui.scroll_to_rect(row.response.rect.expand(80.0), None);
    }
    row.inner && !is_busy
}

/// Shows a button that the Escape key also presses.
fn escape_button(ui: &mut Ui, label: &str) -> bool {
    button(ui, label) || is_escape_pressed(ui)
}
