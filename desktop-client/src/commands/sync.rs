//! `sync` and `status`.

use crate::context::Context;
use crate::error::{Result, advised};
use crate::output::{count, moment, note, stamp, table};
use passloom_core::{Client, Error, ErrorKind, LoginWarning, Standing, SyncReport};
use serde_json::json;
use std::time::Duration;

#[derive(clap::Args)]
pub(crate) struct Sync {
    /// Put right a server that was restored from a backup, or damage to this device's store.
    /// Nothing is lost
    #[arg(long)]
    repair: bool,
    /// Stay, and take each change as it comes
    #[arg(long)]
    watch: bool,
}

impl Sync {
    pub(super) fn is_plain(&self) -> bool {
        !self.repair && !self.watch
    }

    pub(super) fn run(&self, cx: &Context) -> Result {
        let client = cx.unlock()?;
        show(
            cx,
            if self.repair {
                client.repair()
            } else {
                client.sync()
            }?,
        )?;
        if self.watch {
            watch(cx, &client)
        } else {
            Ok(())
        }
    }
}

fn show(cx: &Context, report: SyncReport) -> Result {
    let SyncReport {
        pulled,
        pushed,
        bytes_received,
        bytes_sent,
        ..
    } = report;
    let value = json!({"pulled": pulled, "pushed": pushed, "bytes_received": bytes_received, "bytes_sent": bytes_sent});
    cx.result(value, || match (pulled, pushed) {
        (0, 0) => "In sync. No passkey changed.".into(),
        _ => format!(
            "In sync: {} received, {pushed} sent.",
            count(pulled, "change")
        ),
    })
}

fn watch(cx: &Context, client: &Client) -> Result {
    let (mut warned, mut reachable) = (None, true);
    loop {
        cx.show_notices();
        let warning = client.login_status().and_then(|login| login.warning);
        match warning.filter(|_| warning != warned) {
            Some(LoginWarning::Idle) => {
                note!("The login ends in 2 minutes, since nothing was done for a while.")
            }
            Some(_) => note!("The login reaches its time limit within an hour."),
            None => {}
        }
        warned = warning;
        let outcome = match client.watch(Duration::from_secs(25)) {
            Err(Error::LoginEnded) => client.sync().map(Some),
            outcome => outcome,
        };
        let was_reachable = std::mem::replace(&mut reachable, outcome.is_ok());
        match outcome {
            Err(error) if error.kind() == ErrorKind::Unreachable => {
                if was_reachable {
                    note!("Still watching. {error}");
                }
                std::thread::sleep(Duration::from_secs(5));
            }
            outcome => outcome?.map_or(Ok(()), |report| show(cx, report))?,
        }
    }
}

pub(super) fn status(cx: &Context) -> Result {
    let status = cx.unlock()?.status()?;
    let (standing, explanation) = match status.standing {
        Standing::ServerInDoubt(fault) => ("server_in_doubt", advised(&fault.into())),
        Standing::Removed(time) => (
            "removed",
            format!("This device was removed on {}.", moment(time)),
        ),
        Standing::Closed(time) => (
            "closed",
            format!("The account was closed on {}.", moment(time)),
        ),
        _ if status.pending > 0 => (
            "member",
            "Run `passloom sync` to upload what is waiting.".into(),
        ),
        _ => (
            "member",
            "Devices that are in sync show the same fingerprint.".into(),
        ),
    };
    let value = json!({
        "account": status.account,
        "account_id": status.account_id,
        "server": status.server,
        "contact": status.contact,
        "device_id": status.device_id,
        "device_name": status.device_name,
        "standing": standing,
        "passkeys": status.passkeys,
        "pending": status.pending,
        "fingerprint": status.fingerprint,
        "last_sync": status.last_sync.map(stamp),
        "review_due": status.review_due,
    });
    cx.result(value, || {
        let rows = [
            (
                "Account",
                Some(format!("{} ({})", status.account, status.account_id)),
            ),
            (
                "Device",
                Some(format!("{} ({})", status.device_name, status.device_id)),
            ),
            ("Server", Some(status.server.clone())),
            ("Help", status.contact.clone()),
            ("Passkeys", Some(status.passkeys.to_string())),
            ("Not uploaded", Some(count(status.pending, "change"))),
            (
                "Last sync",
                Some(status.last_sync.map_or("never".into(), moment)),
            ),
            ("Fingerprint", Some(status.fingerprint.clone())),
            (
                "Review",
                status
                    .review_due
                    .then(|| "due: run `passloom review`".into()),
            ),
        ];
        let rows = rows
            .into_iter()
            .filter_map(|(name, value)| Some([name.into(), value?]));
        format!("{}\n\n{explanation}", table(["", ""], rows))
    })
}
