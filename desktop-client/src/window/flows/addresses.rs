//! The mail addresses that notices go to.

use crate::text::text;
use crate::window::shell::form::Form;
use crate::window::shell::state::{done, then};
use crate::window::shell::vault::Vault;
use crate::window::widgets::field::Field;
use passloom_core::printable;

pub(crate) fn add(vault: &Vault) -> Form {
    let mut form = Form::new(text!("window-address-add-title"));
    form.paragraph(text!("window-address-add-intro"));
    let address = form.field(Field::new(text!("window-address-label")));
    let password = form.password();

    let vault = vault.clone();
    form.action(text!("window-address-add-submit"), move |answers| {
        let address = answers.text(address).to_owned();
        vault
            .client
            .add_address(&answers.password(password), address.trim())?;

        let vault = vault.clone();
        then(move |state| state.open_screen(confirm(&vault, &address)))
    });
    form
}

pub(crate) fn confirm(vault: &Vault, address: &str) -> Form {
    let mut form = Form::new(text!("window-address-confirm-title"));
    form.paragraph(text!(
        "window-address-confirm-intro",
        address = printable(address)
    ));
    let code = form.field(Field::new(text!("window-address-code")));
    let password = form.password();

    let client = vault.client.clone();
    form.action(text!("window-address-confirm-submit"), move |answers| {
        let address = client.confirm_address(&answers.password(password), answers.text(code))?;
        done(text!(
            "window-address-confirmed",
            address = printable(&address)
        ))
    });
    form
}

pub(crate) fn remove(vault: &Vault, address: String) -> Form {
    let mut form = Form::new(text!("window-address-remove-title"));
    form.paragraph(text!(
        "window-address-remove-intro",
        address = printable(&address)
    ));
    let password = form.password();

    let client = vault.client.clone();
    form.action(text!("window-address-remove-submit"), move |answers| {
        client.remove_address(&answers.password(password), &address)?;
        done(text!("window-address-removed"))
    });
    form
}
