//! `org`: what a managed device does, and what an administrator does.

mod administer;
mod enrol;
mod show;

use super::context::Context;
use crate::error::Result;
use std::path::PathBuf;

#[derive(clap::Subcommand)]
pub(super) enum Command {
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
            Self::Show => show::organisation(cx),
            Self::Roots => show::roots(cx),
            Self::Key(command) => command.run(cx),
            Self::Publish { file } => administer::publish(cx, file),
            Self::Approve(command) => command.run(cx),
            Self::Devices { text } => administer::devices(cx, text.as_deref().unwrap_or_default()),
            Self::Block(command) => command.run(cx),
        }
    }
}
