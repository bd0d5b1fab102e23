//! `device list` and `device remove`.

use super::{list, pairing};
use crate::context::Context;
use crate::error::Result;
use crate::output::{count, day, note, stamp, table};
use crate::{secrets, terminal};
use passloom_core::{Client, DeviceInfo, Error, ErrorKind, RemovalPlan};
use serde_json::{Value, json};
use std::path::PathBuf;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Show a link that adds a device, and wait for it
    Add,
    /// List the account's devices
    List,
    /// Cut a device off, and list the passkeys that it could have read
    Remove(Remove),
}

#[derive(clap::Args)]
pub(crate) struct Remove {
    /// The device's id, from `passloom device list`
    id: String,
    /// Also remove the devices that it added
    #[arg(long)]
    with_added: bool,
    /// The recovery kit, which it takes to remove the last device
    #[arg(long, value_name = "FILE")]
    kit: Option<PathBuf>,
}

impl Command {
    pub(super) fn run(&self, cx: &Context) -> Result {
        match self {
            Self::Add => pairing::add(cx),
            Self::List => list_devices(cx),
            Self::Remove(command) => command.run(cx),
        }
    }
}

/// Syncs first where it can: people look here to find a device that should not be there.
pub(super) fn refreshed(cx: &Context) -> Result<Client> {
    let client = cx.unlock()?;
    match client.sync() {
        Ok(_) | Err(Error::Offline) => {}
        Err(error @ Error::PasswordChanged) if !cx.passwords.come_from_a_file() => {
            return Err(error.into());
        }
        Err(error) if error == Error::LoginEnded || error.kind() == ErrorKind::Other => {
            return Err(error.into());
        }
        Err(error) => note!("Warning: this is as of the last sync. {error}"),
    }
    Ok(client)
}

fn list_devices(cx: &Context) -> Result {
    let devices = refreshed(cx)?.devices()?;
    cx.result(devices.iter().map(device_json).collect(), || {
        device_table(&devices)
    })
}

fn device_json(device: &DeviceInfo) -> Value {
    json!({
        "device_id": device.id,
        "name": device.name,
        "added": stamp(device.added),
        "added_by": device.added_by,
        "this_device": device.is_this_device,
    })
}

pub(super) fn device_table(devices: &[DeviceInfo]) -> String {
    let row = |device: &DeviceInfo| {
        let name = if device.is_this_device {
            format!("{} (this device)", device.name)
        } else {
            device.name.clone()
        };
        [
            name,
            day(device.added),
            device.added_by.clone().unwrap_or_default(),
            device.id.clone(),
        ]
    };
    table(["NAME", "ADDED", "ADDED BY", "ID"], devices.iter().map(row))
}

/// Lets the person pick among devices. A script picks none.
pub(super) fn pick(
    cx: &Context,
    question: &str,
    devices: &[DeviceInfo],
) -> Result<Vec<DeviceInfo>> {
    if devices.is_empty() || cx.yes || !terminal::is_present() {
        return Ok(Vec::new());
    }
    let names: Vec<_> = devices
        .iter()
        .map(|device| format!("{}, added {}", device.name, day(device.added)))
        .collect();
    Ok(terminal::choose_some(question, &names)?
        .into_iter()
        .map(|at| devices[at].clone())
        .collect())
}

impl Remove {
    fn run(&self, cx: &Context) -> Result {
        let client = cx.unlock()?;
        loop {
            let plan = client.plan_removal(&self.id)?;
            let kit = match &self.kit {
                Some(file) => Some(secrets::read_kit(file)?),
                None if plan.needs_kit && terminal::is_present() => Some(secrets::kit(None)?),
                None => None,
            };
            let also = self.choose(cx, &plan)?;
            let exposed = match client.remove(&plan, &also, &cx.passwords.current()?, kit.as_ref())
            {
                Err(error @ Error::RosterChanged) if terminal::is_present() && !cx.yes => {
                    note!("{error}");
                    continue;
                }
                outcome => outcome?,
            };
            let removed: Vec<_> = [&plan.device].into_iter().chain(&also).collect();
            let kept: Vec<_> = plan
                .added_by_it
                .iter()
                .filter(|device| !also.contains(device))
                .cloned()
                .collect();
            let value = json!({
                "exposed": exposed.iter().map(list::id).collect::<Vec<_>>(),
                "removed": removed.iter().map(|device| &device.id).collect::<Vec<_>>(),
                "made_the_kit": plan.made_the_kit,
                "still_members": kept.iter().map(device_json).collect::<Vec<_>>(),
            });
            return cx.result(value, || {
                let mut words: String = removed
                    .iter()
                    .map(|device| format!("“{}” is removed.\n", device.name))
                    .collect();
                if !kept.is_empty() {
                    words += &format!(
                        "\nIt added these devices, which are still members:\n\n{}\n",
                        device_table(&kept)
                    );
                }
                if plan.made_the_kit {
                    words += "\nIt made the current recovery kit. Unless `passloom kit check` \
                              accepts the kit that you hold, run `passloom kit replace --lost` \
                              now.\n";
                }
                let deleted = exposed
                    .iter()
                    .filter(|passkey| passkey.deletion_in_doubt)
                    .count();
                if deleted > 0 {
                    words += &format!(
                        "\nIt may have deleted {}. See `passloom review`.\n",
                        count(deleted, "passkey")
                    );
                }
                if plan.device.is_this_device {
                    words + "Its passkeys still work here. `passloom erase` destroys them."
                } else if exposed.is_empty() {
                    words + "It could not have read any passkey."
                } else {
                    format!(
                        "{words}\nIt could have read {}. If it was lost or stolen, make a new \
                         passkey at each site and remove the old one there.\n\n{}\n\n`passloom \
                         review` lists those that are left.",
                        count(exposed.len(), "passkey"),
                        list::passkey_table(&exposed)
                    )
                }
            });
        }
    }

    /// Confirms the removal, and returns the other devices that go with it.
    fn choose(&self, cx: &Context, plan: &RemovalPlan) -> Result<Vec<DeviceInfo>> {
        let question =
            "It added these devices. If it was stolen, they may be the thief's. Remove any too?";
        let also = if self.with_added {
            plan.added_by_it.clone()
        } else {
            pick(cx, question, &plan.added_by_it)?
        };
        let names: Vec<_> = [&plan.device]
            .into_iter()
            .chain(&also)
            .map(|device| format!("“{}”", device.name))
            .collect();
        let which = if plan.device.is_this_device {
            "this very device, "
        } else {
            ""
        };
        cx.confirm(&format!(
            "Remove {which}{} from the account?",
            names.join(", ")
        ))?;
        Ok(also)
    }
}
