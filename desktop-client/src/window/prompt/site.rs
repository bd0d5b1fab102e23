//! The part of the prompt that says who is asking.

use crate::dialogue::{Question, Task};
use crate::text::text;
use crate::window::widgets::containers::card;
use crate::window::widgets::labels::{callout, fact, quiet, wrapped};
use crate::window::widgets::theme::{TEXT, Tone, bold};
use eframe::egui::Ui;

/// Where a site's request came from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Caller {
    Browser {
        /// The request is conditional. In a creation, that means that the site offers a passkey
        /// which the user did not ask for.
        unasked: bool,
    },
    CommandLine,
}

pub(super) fn show(ui: &mut Ui, question: &Question, caller: Caller) {
    let Question {
        task,
        rp_id,
        origin,
        top_origin,
        ..
    } = question;
    let is_creation = matches!(task, Task::Create { .. });

    let lead = if is_creation {
        text!("window-prompt-create-lead")
    } else {
        text!("window-prompt-sign-in-lead")
    };
    quiet(ui, &lead);
    ui.add_space(-10.0);
    let size = if rp_id.len() <= 50 { 28.0 } else { 19.0 };
    wrapped(ui, rp_id, bold(size));

    if is_creation && caller == (Caller::Browser { unasked: true }) {
        callout(ui, Tone::Accent, &text!("window-prompt-unasked"));
    }

    // A subdomain or an embedded frame may ask in the site's name, and the user must see that.
    let is_another_origin = *origin != format!("https://{rp_id}");
    if is_another_origin || top_origin.is_some() {
        card(ui, |ui| {
            if is_another_origin {
                fact(ui, &text!("window-prompt-origin"), origin, bold(TEXT));
            }
            if let Some(top_origin) = top_origin {
                fact(
                    ui,
                    &text!("window-prompt-top-origin"),
                    top_origin,
                    bold(TEXT),
                );
            }
        });
    }
}
