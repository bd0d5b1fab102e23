//! `org`: what a managed device does, and what an administrator does.

mod administer;
mod enrol;

use crate::context::Context;
use crate::error::{AppError, Result};
use crate::output::{day, stamp, table};
use passloom_core::protocol::limits;
use passloom_core::{Act, Error, Organisation, printable};
use serde_json::{Value, json};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Print a request for this device's certificate, before it signs up, joins or recovers
    Request(enrol::Request),
    /// Install the certificate that answers that request
    Certificate {
        /// The certificate, with any intermediates, in PEM or DER
        file: PathBuf,
    },
    /// Show the organisation and its rules
    Show,
    /// Print the certificates that the organisation's sites should trust
    Roots,
    /// For administrators: make your key, and print its certificate for the policy to name
    Key(administer::Key),
    /// For administrators: sign a policy and put it in force
    Publish {
        /// The policy, in TOML
        file: PathBuf,
    },
    /// For administrators: print a certificate for a device's request
    Approve(administer::Approve),
    /// For administrators: list or search the managed devices
    Devices {
        /// Part of a person's or a device's name, or of a serial number
        text: Option<String>,
    },
    /// For administrators: cut a device off for good
    Block(administer::Block),
}

impl Command {
    pub(super) fn run(&self, cx: &Context) -> Result {
        match self {
            Self::Request(command) => command.run(cx),
            Self::Certificate { file } => enrol::install(cx, file),
            Self::Show => {
                organisation(cx).and_then(|found| cx.result(as_json(&found), || in_words(&found)))
            }
            Self::Roots => organisation(cx).and_then(|Organisation { roots, .. }| {
                cx.result(json!({"roots": roots}), || roots.clone())
            }),
            Self::Key(command) => command.run(cx),
            Self::Publish { file } => administer::publish(cx, file),
            Self::Approve(command) => command.run(cx),
            Self::Devices { text } => administer::devices(cx, text.as_deref().unwrap_or_default()),
            Self::Block(command) => command.run(cx),
        }
    }
}

/// The one that manages this device, or else the one that its user administers.
fn organisation(cx: &Context) -> Result<Organisation> {
    let client = cx.unlock()?;
    if client.status().is_ok() {
        super::devices::refreshed(cx)?;
    }
    match client.organisation()? {
        Some(own) => Ok(own),
        None => match client.administer(&cx.passwords.current()?) {
            Err(Error::NoAdministratorKey) => Err(AppError::Personal),
            administrator => Ok(administrator?.organisation()?),
        },
    }
}

fn as_json(organisation: &Organisation) -> Value {
    let allows = |act| organisation.allowed.contains(&act);
    let certificate = organisation.certificate.as_ref().map(|own| {
        json!({"serial": own.serial, "issuer": own.issuer, "expires": stamp(own.expires), "can_attest": own.can_attest})
    });
    json!({
        "name": organisation.name,
        "link": organisation.link,
        "version": organisation.version,
        "expires": stamp(organisation.expires),
        "notes": organisation.notes,
        "administrators": organisation.administrators,
        "allow": {"export": allows(Act::Export), "import": allows(Act::Import), "sharing": allows(Act::Share), "move": allows(Act::Move)},
        "min_password_length": organisation.min_password_length,
        "attested_sites": organisation.attested_sites,
        "device_bound_sites": organisation.device_bound_sites,
        "certificate": certificate,
    })
}

fn in_words(organisation: &Organisation) -> String {
    let listed = |names: &[String]| {
        if names.is_empty() {
            "none".into()
        } else {
            names.join(", ")
        }
    };
    let mut rows = vec![
        ("Organisation", organisation.name.clone()),
        (
            "Policy",
            format!(
                "version {}, until {}",
                organisation.version,
                day(organisation.expires)
            ),
        ),
        ("Administrators", listed(&organisation.administrators)),
        ("Attested sites", listed(&organisation.attested_sites)),
        (
            "Device-bound sites",
            listed(&organisation.device_bound_sites),
        ),
        ("Link", organisation.link.clone()),
    ];
    rows.extend(organisation.certificate.iter().map(|own| {
        (
            "This device",
            format!(
                "serial {}, certified by {} until {}",
                own.serial,
                own.issuer,
                day(own.expires)
            ),
        )
    }));
    rows.extend(
        organisation
            .allowed
            .iter()
            .enumerate()
            .map(|(at, act)| (if at == 0 { "Allowed" } else { "" }, act.to_string())),
    );
    let notes: String = organisation
        .notes
        .lines()
        .map(|line| printable(line) + "\n")
        .collect();
    format!(
        "{}\n\n{notes}",
        table(
            ["", ""],
            rows.into_iter().map(|(label, value)| [label.into(), value])
        )
    )
}

fn read(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| {
            file.take(limits::CERTIFICATE_FILE_BYTES as u64)
                .read_to_end(&mut bytes)
        })
        .map_err(AppError::unreadable(path))?;
    Ok(bytes)
}
