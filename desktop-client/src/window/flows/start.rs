//! The first screen: the ways to set this device up or, once it is, the lock.

use super::app::{App, then};
use super::form::Form;
use super::{join, password, recover, sign_up};
use crate::error::AppError;
use crate::window::widgets::Tone;
use passloom_core::{Client, Error};

pub(super) fn screen(is_set_up: bool) -> Form {
    if is_set_up { unlock() } else { welcome() }.back(None)
}

fn welcome() -> Form {
    let mut form = Form::new("Your passkeys, on all your devices");
    form.say(
        "Passkeys sign you in to sites without passwords. Passloom syncs them through a server \
         that cannot read them.",
    );
    form.option(
        "Create an account",
        "You have an invitation link, and this is your first device.",
        |app| {
            app.go(sign_up::screen());
        },
    );
    form.option(
        "Add this device to my account",
        "You already use Passloom on another device.",
        |app| {
            app.go(join::screen(None));
        },
    );
    form.option(
        "Get back in with my recovery kit",
        "You lost your devices, or forgot your password.",
        recover::begin,
    );
    form
}

fn unlock() -> Form {
    let mut form = Form::new("Passloom is locked");
    let password = form.secret("Password");
    form.link("I forgot my password", recover::begin);
    form.link("I changed my password on another device", |app| {
        app.go(password::adopt_while_locked())
    });
    form.action("Unlock", move |filled| {
        let device = &filled.device;
        let client = Client::unlock(
            &device.home,
            device.host.clone(),
            &filled.password(password),
        );
        match client
            .map_err(AppError::from)
            .and_then(|client| device.open(client, &filled[password]))
        {
            Ok(vault) => then(|app| app.enter(vault)),
            Err(AppError::Core(error @ (Error::SetUpUnfinished | Error::NotSetUp))) => {
                then(move |app: &mut App| {
                    app.is_set_up = false;
                    app.back();
                    app.tell(Tone::Warning, error.to_string());
                })
            }
            // A new form, so that the field is empty for the next try.
            Err(slip) => then(|app| {
                app.back();
                app.job.problem = Some(slip.into());
            }),
        }
    })
}
