//! `device` and its subcommands. Pairing and removal have modules of their own.

use super::context::Context;
use super::device_list::{device_json, device_table};
use super::{pairing, removal};
use crate::error::Result;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Show a link that adds a device, and wait for it
    Add,
    /// List the account's devices
    List,
    /// Cut a device off, and list the passkeys that it could have read
    Remove(removal::Remove),
}

impl Command {
    pub(super) fn run(&self, cx: &Context) -> Result {
        match self {
            Self::Add => pairing::add(cx),
            Self::List => list(cx),
            Self::Remove(command) => command.run(cx),
        }
    }
}

fn list(cx: &Context) -> Result {
    let devices = cx.unlock_and_try_sync()?.devices()?;
    cx.result(devices.iter().map(device_json).collect(), || {
        device_table(&devices)
    })
}
