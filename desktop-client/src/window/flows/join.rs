//! Adding this device to an account, with the link or the code that another one shows.

use super::app::then;
use super::claim::{TypedLink, waiting};
use super::form::Form;
use super::vault::Vault;
use crate::output::count;
use crate::window::widgets::Tone;
use passloom_core::{Client, Joining, LinkKind, check_name};
use zeroize::Zeroizing;

/// `vault` is this device's, if it has one already.
pub(super) fn screen(vault: Option<&Vault>) -> Form {
    let mut form = Form::new("Add this device to your account");
    form.say(
        "On a device that you already use, open Passloom and press “Devices”, then “Add a device”.",
    );
    let typed_link = TypedLink::ask(&mut form, "As your other device shows it");
    let name = form.device_name();
    let typed = form.secret("The account’s password");
    let own = vault.map(|_| form.secret("This device’s password"));
    // Someone else's link must not be a quiet way to collect this device's passkeys.
    if let Some(status) = vault.map(|vault| vault.view().status.clone()) {
        let passkeys = count(status.passkeys, "passkey");
        form.agree(format!(
            "Put this device’s {passkeys} from “{}” in the account that it joins",
            status.account
        ));
    }
    form.action("Join", move |filled| {
        let link = typed_link.read(filled, LinkKind::Pairing)?;
        check_name(&filled[name])?;
        let (device, password) = (&filled.device, filled.password(typed));
        // Opened anew, so that whoever finds the window unlocked cannot take the passkeys into
        // their own account.
        let client = Client::set_up(
            &device.home,
            device.host.clone(),
            &filled.password(own.unwrap_or(typed)),
        )?;
        // An earlier try or another program has set it up meanwhile, and nobody agreed to carry its
        // passkeys off.
        if own.is_none() && client.status().is_ok() {
            let vault = device.open(client, &filled[typed])?;
            return then(|app| app.enter(vault));
        }
        let (joining, password) = (
            client.join(&link, &filled[name], &password)?,
            filled[typed].to_owned().into(),
        );
        then(|app| app.go(admission(client, joining, password)))
    })
}

fn admission(client: Client, joining: Joining, password: Zeroizing<String>) -> Form {
    let advice = "It shows this device’s name, and asks whether to let it in.";
    waiting(
        "Now go to your other device",
        advice,
        move |device, timeout| {
            if !joining.wait(timeout)? {
                return Ok(None);
            }
            let vault = device.open(client.clone(), &password)?;
            let words = format!("This device has joined “{}”.", vault.view().status.account);
            let enter = then(|app| {
                app.enter(vault);
                app.tell(Tone::Good, words);
            });
            enter.map(Some)
        },
    )
}
