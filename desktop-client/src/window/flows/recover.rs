//! Getting back in: what the user has besides the kit, the proof of both, and which devices are
//! lost.

use super::app::{App, then};
use super::form::{Form, Slot};
use super::kit_page;
use super::sidebar::Tab;
use crate::output::{count, day};
use crate::window::widgets::Tone;
use passloom_core::{Client, DeviceInfo, Error, Recovery, SecondFactor};
use std::sync::{Arc, Mutex, PoisonError};
use zeroize::Zeroizing;

#[derive(Clone, Copy, PartialEq)]
enum Factor {
    Password,
    Device,
    App,
    IssuedCode,
}

pub(super) fn begin(app: &mut App) {
    let mut form = Form::new("Get back in");
    form.say("It takes your recovery kit and one more thing. What else do you have?");
    let is_set_up = app.is_set_up;
    for (factor, title, detail) in [
        (
            Factor::Device,
            "This device",
            "It still belongs to your account. You choose a new password.",
        ),
        (
            Factor::Password,
            "My password",
            "You lost your devices, and still know your password.",
        ),
        (
            Factor::App,
            "My authenticator app",
            "You added one in Passloom’s settings earlier.",
        ),
        (
            Factor::IssuedCode,
            "A code from whoever runs my server",
            "Ask them for one. It lasts a day.",
        ),
    ] {
        if is_set_up || factor != Factor::Device {
            form.option(title, detail, move |app| app.go(prove(factor, is_set_up)));
        }
    }
    app.go(form);
}

fn prove(factor: Factor, is_set_up: bool) -> Form {
    let mut form = Form::new("Get back in");
    form.kit();
    let typed = if factor == Factor::Password {
        form.secret("Password")
    } else {
        form.new_password()
    };
    // Asked for last, since the app's code lasts half a minute.
    let code = match factor {
        Factor::App => Some(form.text("The six digits from the app", "")),
        Factor::IssuedCode => Some(form.text("The code that you were given", "")),
        _ => None,
    };
    if is_set_up && factor != Factor::Device {
        form.agree("Put any passkeys on this device in the kit’s account");
    }
    form.action("Continue", move |filled| {
        let (new_password, code) = (
            &filled.password(typed),
            code.map_or("", |code| &filled[code]),
        );
        let second = match factor {
            Factor::Password => SecondFactor::Password(new_password),
            Factor::Device => SecondFactor::ThisDevice { new_password },
            Factor::App => SecondFactor::Totp { code, new_password },
            Factor::IssuedCode => SecondFactor::IssuedCode { code, new_password },
        };
        let recovery = Client::recover(
            &filled.device.home,
            filled.device.host.clone(),
            &filled.kit()?,
            second,
        )?;
        let proved = Proved {
            recovery: recovery.into(),
            factor,
            password: filled[typed].to_owned().into(),
        };
        then(|app| app.go(finish(Arc::new(proved))))
    })
}

struct Proved {
    recovery: Mutex<Recovery>,
    factor: Factor,
    password: Zeroizing<String>,
}

fn finish(proved: Arc<Proved>) -> Form {
    let mut form = Form::new("Nearly there");
    let recovery = proved
        .recovery
        .lock()
        .unwrap_or_else(PoisonError::into_inner);
    let (rollback, others) = (recovery.rollback(), recovery.other_devices());
    drop(recovery);
    if let Some(fault) = rollback {
        form.warn(format!(
            "The server’s copy is older than it should be: {fault}. Newer passkeys are not in it. \
             If you have any device left, stop here and press “Repair” on that one first. Then \
             you lose nothing."
        ));
        form.agree("I have no device left. Take what the server has");
    }
    let name = (proved.factor != Factor::Device).then(|| form.device_name());
    if !others.is_empty() {
        form.say("Tick each device that is lost or stolen, to remove it from your account.");
    }
    let lost = ticks_for(&mut form, others);
    form.say("You get a new kit, and the old one no longer logs in.");
    let place = form.kit_place();
    form.action("Finish", move |filled| {
        let (mut recovery, lost) = (
            proved
                .recovery
                .lock()
                .unwrap_or_else(PoisonError::into_inner),
            filled.ticked(&lost),
        );
        if rollback.is_some() {
            recovery.accept_rollback();
        }
        let name = name.map_or("", |name| &filled[name]);
        let client = match recovery.finish(name, &lost, |kit| kit.save(filled.path(place))) {
            Err(changed @ Error::RosterChanged) => {
                let proved = proved.clone();
                return then(move |app| {
                    app.go(finish(proved));
                    app.tell(Tone::Warning, changed.to_string());
                });
            }
            finished => finished?,
        };
        let vault = filled.device.open(client, &proved.password)?;
        let words = format!(
            "You are back in, with {}. Destroy your old kit.",
            count(vault.view().live.len(), "passkey")
        );
        let next = if vault.view().exposed > 0 {
            Tab::Review
        } else {
            Tab::Passkeys
        };
        kit_page::after(vault, filled.path(place), next, words)
    })
}

pub(super) fn ticks_for(form: &mut Form, devices: Vec<DeviceInfo>) -> Vec<(Slot, DeviceInfo)> {
    devices
        .into_iter()
        .map(|device| {
            (
                form.tick(format!("{}, added {}", device.name, day(device.added))),
                device,
            )
        })
        .collect()
}
