//! `doctor`: everything that could stand between the user and their passkeys, and what to do about
//! it.

use crate::context::Context;
use crate::error::{AppError, Result, advised};
use crate::output::{count, moment, table};
use crate::secrets;
use passloom_core::{Client, Error, Factors, KitRequest};
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Doctor {
    /// Also check that this recovery kit is the current one
    #[arg(long, value_name = "FILE")]
    kit: Option<PathBuf>,
}

const OK: &str = "ok";
const WARNING: &str = "warning";
const PROBLEM: &str = "problem";

/// Each check's name, result and detail.
#[derive(Default)]
struct Findings(Vec<[String; 3]>);

impl Findings {
    fn add(&mut self, check: &str, (result, detail): (&str, impl Into<String>)) {
        self.0.push([
            check.into(),
            result.into(),
            detail.into().replace('\n', " "),
        ]);
    }
}

impl Doctor {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let (client, mut findings) = (cx.unlock()?, Findings::default());
        check_store(cx, &client, &mut findings)?;
        match client.sync_everything().and_then(|_| client.factors()) {
            Ok(factors) => {
                findings.add(
                    "server",
                    (
                        OK,
                        "It answers, the login works, and its whole vault passes verification.",
                    ),
                );
                check_factors(&factors, &mut findings);
            }
            Err(Error::Offline) => {
                findings.add("server", (WARNING, "Not checked, because of --offline."))
            }
            Err(error) => findings.add("server", (PROBLEM, advised(&error))),
        }
        check_passkeys(&client, &mut findings)?;
        match self
            .kit
            .as_deref()
            .map(secrets::read_kit)
            .transpose()?
            .map(|kit| client.check_kit(&kit))
        {
            Some(Ok(())) => findings.add("kit", (OK, "This is the current kit.")),
            Some(Err(error)) => findings.add("kit", (PROBLEM, advised(&error))),
            None => findings.add(
                "kit",
                (
                    WARNING,
                    "Not checked. To check your printed one, run `passloom kit check`.",
                ),
            ),
        }
        let Findings(rows) = findings;
        let value = rows.iter().map(
            |[check, result, detail]| json!({"check": check, "result": result, "detail": detail}),
        );
        cx.result(value.collect(), || {
            table(["CHECK", "RESULT", ""], rows.clone())
        })?;
        match rows
            .iter()
            .filter(|[_, result, _]| result == PROBLEM)
            .count()
        {
            0 => Ok(()),
            problems => Err(AppError::Unhealthy(count(problems, "problem"))),
        }
    }
}

fn check_store(cx: &Context, client: &Client, findings: &mut Findings) -> Result {
    let health = client.health()?;
    findings.add(
        "store",
        match health.damaged_passkeys {
            _ if !health.file_is_sound => (
                PROBLEM,
                "The file is damaged. Run `passloom sync`, keep this folder, and join into a new \
                 one."
                    .into(),
            ),
            0 if health.history_is_sound => {
                (OK, "Everything in it can be read and verified.".into())
            }
            0 => (
                PROBLEM,
                "Its record of the account is damaged. Run `passloom sync --repair`.".into(),
            ),
            damaged => (
                PROBLEM,
                format!(
                    "{} cannot be read. Run `passloom sync --repair`.",
                    count(damaged, "passkey")
                ),
            ),
        },
    );
    if health.unreadable_items > 0 {
        let items = count(health.unreadable_items, "item");
        findings.add(
            "items",
            (
                WARNING,
                format!(
                    "Another device stored {items} that this one cannot read. Update Passloom."
                ),
            ),
        );
    }
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        let mode = cx
            .home
            .metadata()
            .map_err(AppError::unreadable(&cx.home))?
            .permissions()
            .mode();
        findings.add(
            "folder",
            match mode & 0o077 {
                0 => (OK, "Only you can open it."),
                _ => (
                    WARNING,
                    "Other users of this computer can open it. Run `chmod 700` on it.",
                ),
            },
        );
    }
    Ok(())
}

fn check_passkeys(client: &Client, findings: &mut Findings) -> Result {
    let live = client.passkeys()?.live;
    findings.add(
        "backup",
        match live
            .iter()
            .filter(|passkey| passkey.backup_eligible && !passkey.backup_state)
            .count()
        {
            0 => (OK, "The server has every synced passkey.".into()),
            alone => (
                PROBLEM,
                format!(
                    "The server may lack {}. Run `passloom sync`.",
                    count(alone, "passkey")
                ),
            ),
        },
    );
    findings.add(
        "exposure",
        match live.iter().filter(|passkey| passkey.exposed).count() {
            0 => (
                OK,
                "No removed device could have read a passkey in use.".into(),
            ),
            exposed => (
                WARNING,
                format!(
                    "A removed device could have read {}. Run `passloom review`.",
                    count(exposed, "passkey")
                ),
            ),
        },
    );
    Ok(())
}

fn check_factors(factors: &Factors, findings: &mut Findings) {
    if factors.password_change_required {
        findings.add(
            "password",
            (
                PROBLEM,
                "The operator requires a new one. Run `passloom password change`.",
            ),
        );
    }
    if let Some(KitRequest { device, ready, .. }) = &factors.kit_request {
        let detail = format!(
            "“{device}” may replace the kit from {}. To stop it, run `passloom kit cancel`.",
            moment(*ready)
        );
        findings.add("kit_request", (WARNING, detail));
    }
    findings.add(
        "recovery",
        match factors.totp {
            true => (
                OK,
                "The kit and your authenticator app get you back in without the password.",
            ),
            false => (
                WARNING,
                "With no password and no device you would need the operator. Run `passloom totp \
                 add`.",
            ),
        },
    );
    findings.add(
        "notices",
        match factors
            .addresses
            .iter()
            .filter(|address| address.confirmed)
            .count()
        {
            _ if !factors.mail => (OK, "They go to your devices. This server sends no mail."),
            0 | 1 => (
                WARNING,
                "They go to fewer than two addresses. Run `passloom address add`.",
            ),
            _ => (OK, "They go to your devices and to your addresses."),
        },
    );
}
