//! Creating an account.

use super::form::Form;
use super::kit_page;
use super::sidebar::Tab;
use passloom_core::{Client, LinkKind, check_name};

pub(super) fn screen() -> Form {
    let mut form = Form::new("Create an account");
    let link = form.text("Invitation link", "From whoever runs your server");
    let account = form.text("A name for the account", "Such as your first name");
    let name = form.device_name();
    let chosen = form.new_password();
    let place = form.kit_place();
    form.action("Create account", move |filled| {
        let (device, password) = (&filled.device, filled.password(chosen));
        let (link, account, name) = (&filled[link], &filled[account], &filled[name]);
        LinkKind::SignUp
            .check(link)
            .and(check_name(account))
            .and(check_name(name))?;
        password.check_strength(&[account, name])?;
        let client = Client::set_up(&device.home, device.host.clone(), &password)?;
        client.sign_up(link, account, name, &password, |kit| {
            kit.save(filled.path(place))
        })?;
        let words = "Your account is ready.".into();
        kit_page::after(
            device.open(client, &filled[chosen])?,
            filled.path(place),
            Tab::Passkeys,
            words,
        )
    })
}
