//! `org key`, `org publish`, `org approve`, `org devices` and `org block`.

use super::{as_json, in_words, read};
use crate::context::Context;
use crate::error::Result;
use crate::output::{note, table};
use crate::terminal;
use passloom_core::{Administrator, Applicant, ManagedDevice, check_name};
use serde_json::json;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(crate) struct Key {
    /// The link of the organisation to administer. Without one, the key founds an organisation
    link: Option<String>,
    /// Your name, as the policy and the audit log show it
    #[arg(long, value_name = "NAME")]
    name: Option<String>,
}

#[derive(clap::Args)]
pub(crate) struct Approve {
    /// What `passloom org request` printed on the device
    request: PathBuf,
    /// How long the certificate lasts
    #[arg(long, value_name = "N", default_value_t = 365, value_parser = clap::value_parser!(u32).range(1..=3650))]
    days: u32,
}

#[derive(clap::Args)]
pub(crate) struct Block {
    /// The device's id, from `passloom org devices`
    id: String,
    /// Also have it destroy its passkeys when it next reaches the server
    #[arg(long)]
    erase: bool,
}

impl Key {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let name =
            terminal::given_or_asked(self.name.as_deref(), "Your name", "--name NAME", check_name)?;
        let certificate = cx.unlock()?.administrator_key(
            &name,
            self.link.as_deref(),
            &cx.passwords.current()?,
        )?;
        cx.result(json!({"certificate": certificate}), || certificate.clone())?;
        if !cx.output.is_json() {
            note!(
                "The key is in your vault, and backed up. Save that certificate to a file, and \
                 list it under `administrators` in the policy.\nFor a new organisation, the \
                 server's operator first runs `passloom-server org found FILE`."
            );
        }
        Ok(())
    }
}

pub(super) fn publish(cx: &Context, file: &Path) -> Result {
    read(file)?;
    let organisation = administrator(cx)?.publish(file)?;
    if organisation.administrators.len() < 2 {
        note!(
            "Warning: the policy names one administrator. If that vault is lost, it can never be \
             changed. Add another."
        );
    }
    cx.result(as_json(&organisation), || {
        format!("The policy is in force.\n\n{}", in_words(&organisation))
    })
}

impl Approve {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let (applicant, administrator) =
            (Applicant::read(&read(&self.request)?)?, administrator(cx)?);
        let Applicant {
            name,
            serial,
            fingerprint,
            ..
        } = &applicant;
        cx.confirm(&format!(
            "Vouch for “{name}”, serial {serial}? The device must have shown the fingerprint \
             {fingerprint}."
        ))?;
        let certificate = administrator.approve(&applicant, self.days)?;
        cx.result(
            json!({"certificate": certificate, "name": name, "serial": serial, "fingerprint": fingerprint}),
            || certificate.clone(),
        )
    }
}

pub(super) fn devices(cx: &Context, search: &str) -> Result {
    let devices = administrator(cx)?.devices(search)?;
    let state = |device: &ManagedDevice| match (device.blocked, device.removed) {
        (true, _) => "blocked",
        (false, true) => "removed",
        (false, false) => "member",
    };
    let value = devices.iter().map(|device| {
        json!({"device_id": device.id, "person": device.person, "name": device.name, "serial": device.serial, "state": state(device)})
    });
    cx.result(value.collect(), || {
        let row = |device: &ManagedDevice| {
            [
                device.person.as_str(),
                &device.name,
                &device.serial,
                state(device),
                &device.id,
            ]
            .map(String::from)
        };
        if devices.is_empty() {
            "No managed device matches.".into()
        } else {
            table(
                ["PERSON", "DEVICE", "SERIAL", "STATE", "ID"],
                devices.iter().map(row),
            )
        }
    })
}

impl Block {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let administrator = administrator(cx)?;
        let erasing = if self.erase {
            " It will destroy its passkeys, also those that no other device has."
        } else {
            ""
        };
        cx.confirm(&format!(
            "Block this device for good, and revoke its account's passkeys at the attested \
             sites?{erasing}"
        ))?;
        administrator.block(&self.id, self.erase)?;
        cx.result(json!({"device_id": self.id, "erase": self.erase}), || {
            "It is blocked. The next of its owner's other devices to sync removes it and changes \
             the vault key."
                .into()
        })
    }
}

fn administrator(cx: &Context) -> Result<Administrator> {
    Ok(cx.unlock()?.administer(&cx.passwords.current()?)?)
}
