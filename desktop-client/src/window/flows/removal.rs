//! Removing a device, which leads on to the passkeys that it could have read.

use super::device_checklist::DeviceChecklist;
use super::kit;
use crate::error::Result;
use crate::text::text;
use crate::window::shell::form::Form;
use crate::window::shell::navigation::Tab;
use crate::window::shell::state::{FollowUp, State, done, then};
use crate::window::shell::vault::Vault;
use crate::window::widgets::theme::Tone;
use passloom_core::{Client, Error, RemovalPlan};

pub(crate) fn start(state: &mut State, vault: &Vault, device_id: String) {
    let client = vault.client.clone();
    state.run(move || {
        let plan = client.plan_removal(&device_id)?;
        then(move |state| state.open_screen(form(client, plan)))
    });
}

fn form(client: Client, plan: RemovalPlan) -> Form {
    let mut form = Form::new(text!(
        "window-removal-title",
        device = plan.device.name.as_str()
    ));
    if plan.device.is_this_device {
        form.paragraph(text!("window-removal-this-device"));
    } else {
        form.paragraph(text!("window-removal-other-device"));
    }

    if !plan.added_by_it.is_empty() {
        form.warning(text!("window-removal-added-others"));
    }
    let added_devices = DeviceChecklist::add_to(&mut form, plan.added_by_it.clone());

    if plan.made_the_kit {
        form.warning(text!("window-removal-made-the-kit"));
    }
    if plan.needs_kit {
        form.warning(Error::KitNeeded.to_string());
        form.kit();
    }
    let password = form.password();
    form.mark_dangerous();

    form.action(text!("window-removal-submit"), move |answers| {
        let kit = if plan.needs_kit {
            Some(answers.kit()?)
        } else {
            None
        };
        let also_remove = added_devices.ticked(answers);
        let password = answers.password(password);

        match client.remove(&plan, &also_remove, &password, kit.as_ref()) {
            Ok(exposed) => report(&plan, exposed.len()),
            Err(Error::RosterChanged) => ask_again(client.clone(), &plan.device.id),
            Err(error) => Err(error.into()),
        }
    });
    form
}

/// The device may have added another one meanwhile, so the user must see a new plan.
fn ask_again(client: Client, device_id: &str) -> Result<FollowUp> {
    let plan = client.plan_removal(device_id)?;
    then(move |state| {
        state.open_screen(form(client, plan));
        state.tell(Tone::Warning, Error::RosterChanged.to_string());
    })
}

fn report(plan: &RemovalPlan, exposed: usize) -> Result<FollowUp> {
    let device = plan.device.name.clone();
    let made_the_kit = plan.made_the_kit;
    let needs_attention = exposed > 0 || made_the_kit;
    if plan.device.is_this_device || !needs_attention {
        return done(text!("window-removal-done", device = device));
    }

    then(move |state| {
        // A thief may have used the device to replace the kit, so the kit's check comes first.
        if made_the_kit && let Some(vault) = state.vault.clone() {
            state.open_screen(kit::check(&vault));
            let warning = text!(
                "window-removal-done-check-kit",
                device = device,
                count = exposed
            );
            state.tell(Tone::Warning, warning);
        } else {
            state.open_tab(Tab::Review);
            let warning = text!(
                "window-removal-done-exposed",
                device = device,
                count = exposed
            );
            state.tell(Tone::Warning, warning);
        }
    })
}
