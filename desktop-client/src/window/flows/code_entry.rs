//! The side that types a one-time code, in pairing and in sharing: its fields, and the wait for the
//! other side's yes.

use super::app::Then;
use super::device::Device;
use super::form::{Filled, Form, Slot};
use super::job::Job;
use crate::error::{AppError, Result};
use crate::window::field::Field;
use crate::window::widgets::{Tone, callout, working};
use passloom_core::LinkKind;
use std::sync::Arc;
use std::time::Duration;
use zeroize::Zeroizing;

pub(super) struct TypedLink {
    code: Slot,
    server: Slot,
}

impl TypedLink {
    pub(super) fn ask(form: &mut Form, hint: &'static str) -> Self {
        let code = form.text("Link or code", hint);
        Self {
            code,
            server: form.optional(Field::new("Server", "Only needed if you typed the code")),
        }
    }

    pub(super) fn read(&self, filled: &Filled, kind: LinkKind) -> Result<Zeroizing<String>> {
        let link = Zeroizing::new(match (&filled[self.code], filled[self.server].trim()) {
            (link, _) if link.contains('#') => link.to_owned(),
            (_, "") => {
                return Err(AppError::Usage(
                    "A code needs its server too. Fill in “Server”.".into(),
                ));
            }
            (code, server) => format!("{server}#{code}"),
        });
        kind.check(&link)?;
        Ok(link)
    }
}

/// Calls `wait` again and again, until it fails or says how to go on.
pub(super) fn waiting(
    title: &str,
    advice: &str,
    wait: impl Fn(&Device, Duration) -> Result<Option<Then>> + Send + Sync + 'static,
) -> Form {
    let mut form = Form::new(title);
    form.say(advice);
    let (wait, mut job) = (Arc::new(wait), Job::<Option<Then>>::default());
    form.draw(move |ui, app| {
        if let Some(then) = job.finished().flatten() {
            return then(app);
        }
        if job.is_ready() {
            let (wait, device) = (wait.clone(), app.device.clone());
            job.start(ui.ctx(), move || wait(&device, Duration::from_secs(5)));
        }
        match &job.problem {
            Some(problem) => callout(ui, Tone::Danger, &problem.to_string()),
            None => working(ui, "Waiting…"),
        }
    });
    form
}
