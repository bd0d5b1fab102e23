//! Adding this device to an account, with the link or the code that another one shows.

use super::app::then;
use super::form::Form;
use super::job::Job;
use super::vault::Vault;
use crate::failure::Failure;
use crate::output::count;
use crate::window::field::Field;
use crate::window::widgets::{Tone, callout, working};
use passloom_core::{Client, Joining, LinkKind, check_name};
use std::sync::Arc;
use std::time::Duration;
use zeroize::Zeroizing;

/// `vault` is this device's, if it has one already.
pub(super) fn screen(vault: Option<&Vault>) -> Form {
    let mut form = Form::new("Add this device to your account");
    form.say("On a device that you already use, open Passloom and press “Devices”, then “Add a device”.");
    let code = form.text("Link or code", "As your other device shows it");
    let server = form.optional(Field::new("Server", "Only needed if you typed the code"));
    let name = form.device_name();
    let typed = form.secret("The account’s password");
    // Someone else's link must not be a quiet way to collect this device's passkeys.
    if let Some(status) = vault.map(|vault| vault.view().status.clone()) {
        let passkeys = count(status.passkeys, "passkey");
        form.agree(format!("Put this device’s {passkeys} from “{}” in the account that it joins", status.account));
    }
    let unlocked = vault.map(|vault| vault.client.clone());
    form.action("Join", move |filled| {
        let link = Zeroizing::new(match (&filled[code], filled[server].trim()) {
            (link, _) if link.contains('#') => link.to_owned(),
            (_, "") => return Err(Failure::Usage("A code needs its server too. Fill in “Server”.".into())),
            (code, server) => format!("{server}#{code}"),
        });
        LinkKind::Pairing.check(&link).and(check_name(&filled[name]))?;
        let (device, password) = (&filled.device, filled.password(typed));
        let client =
            unlocked.clone().map_or_else(|| Client::set_up(&device.home, device.host.clone(), &password), Ok)?;
        // An earlier try or another program has set it up meanwhile, and nobody agreed to carry its passkeys off.
        if unlocked.is_none() && client.status().is_ok() {
            let vault = device.open(client, &filled[typed])?;
            return then(|app| app.enter(vault));
        }
        let (joining, password) = (client.join(&link, &filled[name], &password)?, filled[typed].to_owned().into());
        then(|app| app.go(waiting(Arc::new((client, joining, password)))))
    })
}

fn waiting(asked: Arc<(Client, Joining, Zeroizing<String>)>) -> Form {
    let mut form = Form::new("Now go to your other device");
    form.say("It shows this device’s name, and asks whether to let it in.");
    let mut wait = Job::<Option<Vault>>::default();
    form.draw(move |ui, app| {
        if let Some(vault) = wait.finished().flatten() {
            let words = format!("This device has joined “{}”.", vault.view().status.account);
            app.enter(vault);
            return app.tell(Tone::Good, words);
        }
        if wait.is_ready() {
            let (asked, device) = (asked.clone(), app.device.clone());
            wait.start(ui.ctx(), move || {
                let (client, joining, password) = &*asked;
                joining.wait(Duration::from_secs(5))?.then(|| device.open(client.clone(), password)).transpose()
            });
        }
        match &wait.problem {
            Some(problem) => callout(ui, Tone::Danger, &problem.to_string()),
            None => working(ui, "Waiting…"),
        }
    });
    form
}
