//! The first screen: the ways to set this device up or, once it is set up, the lock.

use super::{join, password, recover, sign_up};
use crate::error::{AppError, Result};
use crate::text::text;
use crate::window::shell::form::Form;
use crate::window::shell::form::answers::{Answers, Slot};
use crate::window::shell::state::then;
use crate::window::shell::vault::Vault;
use crate::window::widgets::theme::Tone;
use passloom_core::{Client, Error};
use std::rc::Rc;

pub(crate) fn form(is_set_up: bool) -> Form {
    let mut form = if is_set_up { locked() } else { welcome() };
    form.remove_back_button();
    form
}

fn welcome() -> Form {
    let mut form = Form::new(text!("window-welcome-title"));
    form.paragraph(text!("window-welcome-intro"));
    form.option(
        text!("window-sign-up-title"),
        text!("window-welcome-sign-up-detail"),
        |state| state.open_screen(sign_up::form()),
    );
    form.option(
        text!("window-welcome-join"),
        text!("window-welcome-join-detail"),
        |state| state.open_screen(join::form(None)),
    );
    form.option(
        text!("window-welcome-recover"),
        text!("window-welcome-recover-detail"),
        recover::start,
    );
    form
}

fn locked() -> Form {
    let mut form = Form::new(text!("window-locked-title"));
    let password = form.password();
    form.link(text!("window-locked-forgot"), recover::start);
    form.link(text!("window-locked-changed-elsewhere"), |state| {
        state.open_screen(password::adopt_while_locked())
    });

    form.action(text!("window-unlock"), move |answers| {
        match unlock(answers, password) {
            Ok(vault) => then(|state| state.enter_vault(vault)),
            Err(AppError::Core(error @ (Error::SetUpUnfinished | Error::NotSetUp))) => {
                then(move |state| {
                    state.is_set_up = false;
                    state.go_back();
                    state.tell(Tone::Warning, error.to_string());
                })
            }
            Err(error) => then(|state| {
                // Going back makes a new form, so the field is empty for the next try.
                state.go_back();
                state.job.error = Some(Rc::new(error));
            }),
        }
    });
    form
}

fn unlock(answers: &Answers, password: Slot) -> Result<Vault> {
    let device = &answers.device;
    let client = Client::unlock(
        &device.home,
        device.host.clone(),
        &answers.password(password),
    )?;
    device.open_vault(client, answers.text(password))
}
