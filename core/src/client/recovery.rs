//! Getting back in with the kit.

use super::{Client, DeviceInfo};
use crate::account::{Device, Factor, Kit, KitLogin};
use crate::crypto::Password;
use crate::error::{Error, Result};
use crate::fault::ServerFault;
use crate::host::Host;
use crate::protocol::DeviceId;
use std::path::Path;

/// What is proved along with the kit. All but the first are for a forgotten password, and set a new
/// one.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum SecondFactor<'a> {
    /// The account's password.
    Password(&'a Password),
    /// The home being recovered is a member of the account.
    ThisDevice {
        /// The password from now on.
        new_password: &'a Password,
    },
    /// The authenticator app.
    Totp {
        /// Its six digits.
        code: &'a str,
        /// The password from now on.
        new_password: &'a Password,
    },
    /// A code from the server's operator.
    IssuedCode {
        /// As it was given.
        code: &'a str,
        /// The password from now on.
        new_password: &'a Password,
    },
}

/// A recovery whose two factors are proved, and which has changed nothing yet.
pub struct Recovery {
    client: Client,
    login: Option<KitLogin>,
    accept_rollback: bool,
}

impl Client {
    /// Starts a recovery into `home`. Passkeys that are already there are kept, and merged into the
    /// account.
    pub fn recover(home: &Path, host: Host, kit: &Kit, factor: SecondFactor) -> Result<Recovery> {
        let (factor, password) = match factor {
            SecondFactor::Password(password) => (Factor::Password, password),
            SecondFactor::ThisDevice { new_password } => (Factor::Device, new_password),
            SecondFactor::Totp { code, new_password } => (Factor::Totp(code), new_password),
            SecondFactor::IssuedCode { code, new_password } => {
                (Factor::IssuedCode(code), new_password)
            }
        };
        let (device, login) = Device::begin_recovery(home, host, kit, factor, password)?;
        Ok(Recovery {
            client: Self::new(device),
            login,
            accept_rollback: false,
        })
    }
}

impl Recovery {
    /// An earlier run got as far as installing the new kit, so [`Self::finish`] only syncs, and
    /// saves no other.
    pub fn is_already_done(&self) -> bool {
        self.login.is_none()
    }

    /// The account's other members, among which the user picks those that are lost.
    pub fn other_devices(&self) -> Vec<DeviceInfo> {
        let members = |login: &KitLogin| {
            DeviceInfo::members(&login.roster, login.member.as_ref().map(|own| own.id()))
        };
        self.login
            .iter()
            .flat_map(members)
            .filter(|device| !device.is_this_device)
            .collect()
    }

    /// Set if the server's vault is older than it should be. Repairing from a device loses less, if
    /// one is left.
    pub fn rollback(&self) -> Option<ServerFault> {
        self.login.as_ref()?.rollback
    }

    /// Takes the older state all the same. Passkeys made since then are not in it.
    pub fn accept_rollback(&mut self) {
        self.accept_rollback = true;
    }

    /// Admits this device, removes the `lost` ones and replaces the kit, all in one step, and then
    /// syncs.
    ///
    /// `save_kit` must store the new kit durably, or fail. A home that is still a member keeps its
    /// name. After [`Error::RosterChanged`], show [`Self::other_devices`] and call this again.
    pub fn finish(
        &mut self,
        device_name: &str,
        lost: &[DeviceInfo],
        mut save_kit: impl FnMut(&Kit) -> Result<()>,
    ) -> Result<Client> {
        let device = &self.client.device;
        if let Some(login) = &mut self.login {
            let lost: Option<Vec<_>> = lost
                .iter()
                .map(|device| DeviceId::parse(&device.id))
                .collect();
            device.finish_recovery(
                login,
                device_name,
                &lost.ok_or(Error::NoSuchDevice)?,
                self.accept_rollback,
                &mut save_kit,
            )?;
            self.login = None;
        }
        device.sync()?;
        Ok(self.client.clone())
    }
}
