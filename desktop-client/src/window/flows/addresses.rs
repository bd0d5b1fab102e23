//! The mail addresses that notices go to.

use super::app::{done, then};
use super::form::Form;
use super::vault::Vault;
use passloom_core::printable;

pub(super) fn add(vault: &Vault) -> Form {
    let mut form = Form::new("Add a mail address");
    form.say("It is told when a device is added or removed, and of other changes to your account.");
    let (address, password, vault) = (
        form.text("Mail address", ""),
        form.secret("Password"),
        vault.clone(),
    );
    form.action("Send a code", move |filled| {
        vault
            .client
            .add_address(&filled.password(password), filled[address].trim())?;
        let (vault, address) = (vault.clone(), filled[address].to_owned());
        then(move |app| app.go(confirm(&vault, &address)))
    })
}

pub(super) fn confirm(vault: &Vault, address: &str) -> Form {
    let mut form = Form::new("Look in your mail");
    form.say(format!(
        "A code was sent to {}. It works for 10 minutes.",
        printable(address)
    ));
    let (code, password, client) = (
        form.text("The code from the mail", ""),
        form.secret("Password"),
        vault.client.clone(),
    );
    form.action("Confirm", move |filled| {
        let address = client.confirm_address(&filled.password(password), &filled[code])?;
        done(format!("{} now gets notices.", printable(&address)))
    })
}

pub(super) fn remove(vault: &Vault, address: &str) -> Form {
    let mut form = Form::new("Remove this address?");
    form.say(format!("{} then gets no more notices.", printable(address)));
    let (password, client, address) = (
        form.secret("Password"),
        vault.client.clone(),
        address.to_owned(),
    );
    form.action("Remove address", move |filled| {
        client.remove_address(&filled.password(password), &address)?;
        done("The address is removed.")
    })
}
