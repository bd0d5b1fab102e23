//! Removing a device, which leads on to the passkeys that it could have read.

use super::app::{Then, done, then};
use super::form::Form;
use super::kit;
use super::recover::ticks_for;
use super::sidebar::Tab;
use crate::error::Result;
use crate::output::count;
use crate::window::widgets::Tone;
use passloom_core::{Client, Error, RemovalPlan};

/// `warning` is why the user is asked anew.
pub(super) fn plan(client: Client, device_id: &str, warning: Option<String>) -> Result<Then> {
    let plan = client.plan_removal(device_id)?;
    then(move |app| {
        app.go(screen(client, plan));
        warning
            .into_iter()
            .for_each(|warning| app.tell(Tone::Warning, warning));
    })
}

fn screen(client: Client, plan: RemovalPlan) -> Form {
    let mut form = Form::new(format!("Remove “{}”?", plan.device.name));
    form.say(match plan.device.is_this_device {
        true => {
            "This is the device that you are using. It stops syncing, and the passkeys on it keep \
             working."
        }
        false => {
            "It gets no new passkeys from now on, but keeps those that it has. Next you see which \
             they are."
        }
    });
    if !plan.added_by_it.is_empty() {
        form.warn(
            "It added the devices below. If it was stolen, they may be the thief’s. Tick any to \
             remove too.",
        );
    }
    let also = ticks_for(&mut form, plan.added_by_it.clone());
    if plan.made_the_kit {
        form.warn(
            "It made your current recovery kit. After removing it, you are asked to check the kit \
             that you keep.",
        );
    }
    if plan.needs_kit {
        form.warn(Error::KitNeeded.to_string());
        form.kit();
    }
    let password = form.secret("Password");
    let form = form.action("Remove device", move |filled| {
        let kit = plan.needs_kit.then(|| filled.kit()).transpose()?;
        let exposed = match client.remove(
            &plan,
            &filled.ticked(&also),
            &filled.password(password),
            kit.as_ref(),
        ) {
            Err(changed @ Error::RosterChanged) => {
                return self::plan(client.clone(), &plan.device.id, Some(changed.to_string()));
            }
            removed => removed?.len(),
        };
        let removed = format!("“{}” is removed.", plan.device.name);
        if plan.device.is_this_device || exposed == 0 && !plan.made_the_kit {
            return done(removed);
        }
        let (words, made_the_kit) = (
            format!(
                "{removed} It could have read {}.",
                count(exposed, "passkey")
            ),
            plan.made_the_kit,
        );
        then(
            move |app| match app.vault.clone().filter(|_| made_the_kit) {
                Some(vault) => {
                    app.go(kit::check(&vault));
                    let advice = "It also made the current kit. Unless yours passes this check, \
                                  replace it now.";
                    app.tell(
                        Tone::Warning,
                        format!("{words} They are under “Review”. {advice}"),
                    );
                }
                None => {
                    app.open(Tab::Review);
                    app.tell(Tone::Warning, words);
                }
            },
        )
    });
    form.dangerous()
}
