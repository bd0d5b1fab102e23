//! The password and the PIN: changing them, and taking up a password that was changed on another
//! device.

use super::app::{done, then};
use super::device::News;
use super::form::Form;
use super::vault::Vault;
use passloom_core::Client;

pub(super) fn change(vault: &Vault) -> Form {
    let mut form = Form::new("Change your password");
    let (old, new, client) = (
        form.secret("Current password"),
        form.new_password(),
        vault.client.clone(),
    );
    form.action("Change password", move |filled| {
        client.change_password(&filled.password(old), &filled.password(new))?;
        filled
            .device
            .tell_agent(News::Unlock(filled[new].to_owned().into()));
        done(
            "The password is changed. Each of your other devices asks for the old one once more, \
             then the new.",
        )
    })
}

pub(super) fn adopt(vault: &Vault) -> Form {
    let mut form = Form::new("Your password was changed");
    form.say("Type the new one, and this device uses it from now on.");
    let (new, client) = (form.secret("The new password"), vault.client.clone());
    form.action("Use the new password", move |filled| {
        client.adopt_password(&filled.password(new))?;
        filled
            .device
            .tell_agent(News::Unlock(filled[new].to_owned().into()));
        done("This device now uses the new password.")
    })
}

pub(super) fn adopt_while_locked() -> Form {
    let mut form = Form::new("Use your new password here");
    form.say(
        "This device still opens with the old password. Type both, and it uses the new one from \
         now on.",
    );
    let (old, new) = (
        form.secret("The old password"),
        form.secret("The new password"),
    );
    form.link("I forgot the old one, and have my recovery kit", |app| {
        app.go(adopt_with_kit())
    });
    form.action("Unlock", move |filled| {
        let client = Client::unlock(
            &filled.device.home,
            filled.device.host.clone(),
            &filled.password(old),
        )?;
        client.adopt_password(&filled.password(new))?;
        let vault = filled.device.open(client, &filled[new])?;
        then(|app| app.enter(vault))
    })
}

fn adopt_with_kit() -> Form {
    let mut form = Form::new("Use your new password here");
    form.say(
        "Your recovery kit opens this device in place of the old password. It is not used up.",
    );
    form.kit();
    let new = form.secret("The new password");
    form.action("Unlock", move |filled| {
        let (device, kit) = (&filled.device, filled.kit()?);
        let client = Client::adopt_password_with_kit(
            &device.home,
            device.host.clone(),
            &kit,
            &filled.password(new),
        )?;
        let vault = device.open(client, &filled[new])?;
        then(|app| app.enter(vault))
    })
}

pub(super) fn set_pin(vault: &Vault) -> Form {
    let mut form = Form::new("Choose a PIN");
    form.say(
        "While Passloom is unlocked, sites take this PIN in place of your password. It needs at \
         least 6 characters, works on this device only, and stops after 10 wrong tries.",
    );
    let (pin, password, client) = (
        form.new_secret("New PIN"),
        form.secret("Password"),
        vault.client.clone(),
    );
    form.action("Set PIN", move |filled| {
        client.set_pin(&filled.password(password), Some(&filled.password(pin)))?;
        done("The PIN is set.")
    })
}

pub(super) fn remove_pin(vault: &Vault) -> Form {
    let mut form = Form::new("Remove the PIN?");
    form.say("Each sign-in then asks for your password.");
    let (password, client) = (form.secret("Password"), vault.client.clone());
    form.action("Remove PIN", move |filled| {
        client.set_pin(&filled.password(password), None)?;
        done("The PIN is removed.")
    })
}
