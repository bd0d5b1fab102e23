//! `recover`: the kit and one more factor.

use super::devices::{device_table, pick};
use super::signup::{NewDevice, report_membership};
use crate::context::Context;
use crate::error::Result;
use crate::output::{count, note};
use crate::{secrets, terminal};
use passloom_core::{Client, DeviceInfo, Error, Kit, Recovery, Refusal, SecondFactor};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Recover {
    /// The kit's file. Without it, type the kit in
    #[arg(long, value_name = "FILE")]
    kit: Option<PathBuf>,
    /// Where to save the kit that replaces it. No file is ever overwritten
    #[arg(long, value_name = "FILE")]
    new_kit: Option<PathBuf>,
    #[command(flatten)]
    device: NewDevice,
    /// What you have besides the kit. All but the first set a new password [default: password]
    #[arg(long, value_name = "FACTOR")]
    with: Option<Factor>,
    /// The one-time code from the app or from the operator
    #[arg(long, requires = "with")]
    code: Option<String>,
    /// Read the new password from a file
    #[arg(long, value_name = "FILE", requires = "with")]
    new_password_file: Option<PathBuf>,
    /// Remove this lost device in the same step. May be repeated
    #[arg(long, value_name = "ID")]
    remove: Vec<String>,
    /// Remove every other device in the same step
    #[arg(long, conflicts_with = "remove")]
    remove_others: bool,
    /// Take the server's vault even if it is older than it should be
    #[arg(long)]
    accept_rollback: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Factor {
    /// The account's password
    Password,
    /// This device, if it still belongs to the account
    Device,
    /// The authenticator app
    Totp,
    /// A code from the server's operator
    IssuedCode,
}

impl Recover {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let (kit, factor) = (secrets::kit(self.kit.as_deref())?, self.factor(cx)?);
        let path = secrets::new_kit_path(self.new_kit.as_deref(), "--new-kit FILE")?;
        let name = if factor == Factor::Device {
            String::new()
        } else {
            self.device.prepare(cx)?
        };
        if factor != Factor::Device && cx.is_set_up()? {
            cx.confirm(
                "This device may hold passkeys. Keep them, and put them in the kit's account?",
            )?;
        }
        let mut recovery = self.prove(cx, &kit, factor)?;
        if let Some(fault) = recovery.rollback() {
            note!(
                "Warning: the server's vault is older than it should be: {fault}. Newer passkeys \
                 are not in it.\nIf any device is left, run `passloom sync --repair` on it first, \
                 and lose nothing.\nIf none is, --accept-rollback takes what the server has."
            );
            if self.accept_rollback {
                recovery.accept_rollback();
            }
        }
        let client = loop {
            let lost = if recovery.is_already_done() {
                Vec::new()
            } else {
                self.lost(cx, &recovery)?
            };
            match recovery.finish(&name, &lost, |new| new.save(&path)) {
                Err(error @ Error::RosterChanged) if terminal::is_present() && !cx.yes => {
                    note!("{error}")
                }
                finished => break cx.keep(finished?),
            }
        };
        // A kit that was used here long ago must not pass for a recovery that has just saved a new
        // one.
        super::kit::is_current(&client, &path).map_err(|_| Error::from(Refusal::KitReplaced))?;
        let others: Vec<_> = client
            .devices()?
            .into_iter()
            .filter(|device| !device.is_this_device)
            .collect();
        report_membership(cx, &client, |status| {
            let next = match others.as_slice() {
                [] => "Next: run `passloom review`, and add another device with `passloom device \
                       add`."
                    .into(),
                others => format!(
                    "These devices are still members. Remove any that is lost with `passloom \
                     device remove ID`.\n\n{}",
                    device_table(others)
                ),
            };
            format!(
                "You are back in the account “{}”, with {}.\n\nThe old kit no longer logs in. \
                 Destroy it.\n{}\n\n{next}",
                status.account,
                count(status.passkeys, "passkey"),
                secrets::kit_advice(&path)
            )
        })
    }

    fn factor(&self, cx: &Context) -> Result<Factor> {
        if self.with.is_some() || cx.passwords.come_from_a_file() || !terminal::is_present() {
            return Ok(self.with.unwrap_or(Factor::Password));
        }
        let factors = [
            Factor::Password,
            Factor::Device,
            Factor::Totp,
            Factor::IssuedCode,
        ];
        let names = [
            "My password",
            "This device, which still belongs to the account",
            "My authenticator app",
            "A code from the server's operator",
        ];
        let chosen = terminal::choose(
            "What do you have besides the kit?",
            &names.map(String::from),
        )?;
        Ok(factors[chosen.ok_or(Error::Declined)?])
    }

    fn prove(&self, cx: &Context, kit: &Kit, factor: Factor) -> Result<Recovery> {
        let password = &match factor {
            Factor::Password => cx.passwords.current()?,
            _ => cx.passwords.keep(cx.passwords.chosen(
                self.new_password_file.as_deref(),
                &[],
                "--new-password-file FILE",
            )?),
        };
        // Asked for last, since the app's code lasts half a minute.
        let code = |question| {
            self.code
                .clone()
                .map_or_else(|| terminal::text(question, None, "--code CODE"), Ok)
        };
        let factor = match factor {
            Factor::Password => SecondFactor::Password(password),
            Factor::Device => SecondFactor::ThisDevice {
                new_password: password,
            },
            Factor::Totp => SecondFactor::Totp {
                code: &code("The six digits from the app")?,
                new_password: password,
            },
            Factor::IssuedCode => SecondFactor::IssuedCode {
                code: &code("The operator's code")?,
                new_password: password,
            },
        };
        Ok(Client::recover(&cx.home, cx.host(), kit, factor)?)
    }

    fn lost(&self, cx: &Context, recovery: &Recovery) -> Result<Vec<DeviceInfo>> {
        let others = recovery.other_devices();
        if self.remove_others {
            return Ok(others);
        }
        if self.remove.is_empty() {
            return pick(cx, "Which devices are lost?", &others);
        }
        let find = |id: &String| {
            others
                .iter()
                .find(|device| device.id.eq_ignore_ascii_case(id.trim()))
                .cloned()
        };
        Ok(self
            .remove
            .iter()
            .map(find)
            .collect::<Option<_>>()
            .ok_or(Error::NoSuchDevice)?)
    }
}
