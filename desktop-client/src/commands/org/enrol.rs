//! `org request` and `org certificate`.

use super::{as_json, read};
use crate::commands::signup::NewDevice;
use crate::context::Context;
use crate::error::Result;
use crate::output::note;
use crate::terminal;
use passloom_core::{Error, LinkKind};
use serde_json::json;
use std::path::Path;

#[derive(clap::Args)]
pub(crate) struct Request {
    /// The organisation's link, from one of its administrators
    link: Option<String>,
    #[command(flatten)]
    device: NewDevice,
    /// This device's serial number or asset tag, which attested sites are told
    #[arg(long, value_name = "TEXT")]
    serial: Option<String>,
}

impl Request {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let check = |link: &str| LinkKind::Organisation.check(link);
        let link = terminal::given_or_asked(
            self.link.as_deref(),
            "The organisation's link",
            "the link",
            check,
        )?;
        let name = self.device.prepare(cx)?;
        let serial = terminal::given_or_asked(
            self.serial.as_deref(),
            "Serial number",
            "--serial TEXT",
            |_| Ok(()),
        )?;
        if !cx.is_set_up()? && !cx.passwords.come_from_a_file() {
            note!(
                "If you have an account with this organisation, type its password. If not, or if \
                 you forgot it, choose one."
            );
        }
        let password = if cx.is_set_up()? {
            cx.passwords.current()?
        } else {
            cx.passwords.first(&[&name])?
        };
        let request = cx
            .set_up(&password)?
            .request_certificate(&link, &name, &serial)?;
        cx.result(
            json!({"request": request.pem, "fingerprint": request.fingerprint}),
            || request.pem.clone(),
        )?;
        if !cx.output.is_json() {
            note!(
                "Give that request to your organisation. Its key's fingerprint is {}.\nNext: when \
                 you have the certificate, run `passloom org certificate FILE`.",
                request.fingerprint
            );
        }
        Ok(())
    }
}

pub(super) fn install(cx: &Context, file: &Path) -> Result {
    let (certificate, client) = (read(file)?, cx.unlock()?);
    client.install_certificate(&certificate)?;
    let organisation = client.organisation()?.ok_or(Error::NoRequest)?;
    if organisation
        .certificate
        .as_ref()
        .is_some_and(|own| !own.can_attest)
    {
        note!(
            "Warning: sites will not take this certificate as attestation. It needs the subject \
             that was requested, and basicConstraints=CA:FALSE."
        );
    }
    cx.result(as_json(&organisation), || match client.status() {
        Ok(_) => format!("{} vouches for this device.", organisation.name),
        Err(_) => format!(
            "{} vouches for this device.\n\nNext: sign on at its server's /sso page for a link to \
             `passloom signup`. If you have an account there already, run `passloom join` or \
             `passloom recover`.",
            organisation.name
        ),
    })
}
