//! The side that types a one-time code, in pairing and in sharing: its fields, and the wait for the
//! other side to agree.

use crate::error::{AppError, Result};
use crate::text::text;
use crate::window::shell::device::Device;
use crate::window::shell::form::Form;
use crate::window::shell::form::answers::{Answers, Slot};
use crate::window::shell::job::Job;
use crate::window::shell::state::FollowUp;
use crate::window::widgets::field::Field;
use crate::window::widgets::labels::{callout, working};
use crate::window::widgets::theme::Tone;
use passloom_core::LinkKind;
use std::sync::Arc;
use std::time::Duration;
use zeroize::Zeroizing;

const POLL: Duration = Duration::from_secs(5);

/// The fields for a whole link, or for a code and its server.
pub(super) struct LinkFields {
    link_or_code: Slot,
    server: Slot,
}

impl LinkFields {
    pub(super) fn add_to(form: &mut Form, hint: String) -> Self {
        let link_or_code = form.field(Field::with_hint(text!("window-code-entry-label"), hint));
        let server = form.optional_field(Field::with_hint(
            text!("window-server"),
            text!("window-code-entry-server-hint"),
        ));
        Self {
            link_or_code,
            server,
        }
    }

    /// Returns the whole link, once it is known to be of this kind.
    pub(super) fn read(&self, answers: &Answers, kind: LinkKind) -> Result<Zeroizing<String>> {
        let typed = answers.text(self.link_or_code);
        let server = answers.text(self.server).trim();

        let link = if typed.contains('#') {
            Zeroizing::new(typed.to_owned())
        } else if server.is_empty() {
            return Err(AppError::Usage(text!("window-code-entry-needs-server")));
        } else {
            Zeroizing::new(format!("{server}#{typed}"))
        };
        kind.check(&link)?;
        Ok(link)
    }
}

/// Makes a screen that calls `poll` again and again, each time with how long it may wait, until it
/// fails or returns a follow-up.
pub(super) fn waiting_form(
    title: String,
    advice: String,
    poll: impl Fn(&Device, Duration) -> Result<Option<FollowUp>> + Send + Sync + 'static,
) -> Form {
    let mut form = Form::new(title);
    form.paragraph(advice);

    // The wait is a job of its own, because the user cannot leave while the state's job runs.
    let mut job = Job::<Option<FollowUp>>::default();
    let poll = Arc::new(poll);
    form.custom(move |ui, state| {
        if let Some(follow_up) = job.poll().flatten() {
            follow_up(state);
            return;
        }
        if job.is_ready() {
            let poll = poll.clone();
            let device = state.device.clone();
            job.start(ui.ctx(), move || poll(&device, POLL));
        }

        match &job.error {
            Some(error) => callout(ui, Tone::Danger, &error.to_string()),
            None => working(ui, &text!("window-code-entry-waiting")),
        }
    });
    form
}
