//! Checks everything that could stand between the user and their passkeys.

use super::Remedy;
use crate::account::Kit;
use crate::client::{Client, Factors, Health, KitRequest};
use crate::error::{Error, Result};
use crate::vault::PasskeyInfo;
use std::path::Path;

/// The outcome of one check of [`Client::diagnose`].
#[derive(Debug, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// What was checked.
    pub check: Check,
    /// How much it matters.
    pub severity: Severity,
    /// What was found.
    pub observation: Observation,
    /// What the user can do about it.
    pub remedy: Option<Remedy>,
}

/// What a [`Finding`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Check {
    /// Whether the device's store can be read and verified.
    Store,
    /// Items on the server that this device cannot read. Reported only if there are any.
    Items,
    /// Who can open the device's folder. Reported only on Unix.
    Folder,
    /// Whether the server answers, and its whole vault passes verification.
    Server,
    /// The operator's demand for a new password. Reported only if there is one.
    Password,
    /// A request to replace the kit. Reported only if there is one.
    KitRequest,
    /// Whether the kit works without the password and without a device.
    Recovery,
    /// Where notices go.
    Notices,
    /// Whether the server has every synced passkey.
    Backup,
    /// Whether a removed device could have read a passkey that is in use.
    Exposure,
    /// Whether the kit that was given is the current one.
    Kit,
}

impl Check {
    /// A stable name for programs.
    pub fn code(self) -> &'static str {
        match self {
            Self::Store => "store",
            Self::Items => "items",
            Self::Folder => "folder",
            Self::Server => "server",
            Self::Password => "password",
            Self::KitRequest => "kit_request",
            Self::Recovery => "recovery",
            Self::Notices => "notices",
            Self::Backup => "backup",
            Self::Exposure => "exposure",
            Self::Kit => "kit",
        }
    }
}

/// How much a [`Finding`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// Nothing needs doing.
    Ok,
    /// Everything works, but there is a risk, or the check was skipped.
    Warning,
    /// Something does not work, or passkeys could be lost.
    Problem,
}

impl Severity {
    /// A stable name for programs.
    pub fn code(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Warning => "warning",
            Self::Problem => "problem",
        }
    }
}

/// What a check found.
#[derive(Debug, PartialEq)]
#[non_exhaustive]
pub enum Observation {
    /// The check passed.
    Passed,
    /// The check did not run: the host is offline, or no kit was given.
    Skipped,
    /// The check ended with this error.
    Failed(Error),
    /// The database file's own structures are damaged.
    FileDamaged,
    /// The store's record of the account is damaged.
    HistoryDamaged,
    /// This many passkeys in the store cannot be read.
    DamagedPasskeys(usize),
    /// Another device stored this many items that this one cannot read.
    UnreadableItems(usize),
    /// Other users of the computer can open the device's folder.
    FolderOpenToOthers,
    /// The operator requires a new password.
    PasswordChangeRequired,
    /// A device has asked to replace the kit.
    KitRequested(KitRequest),
    /// No authenticator app is set up, so with neither the password nor a device a recovery needs
    /// the operator.
    NoAuthenticatorApp,
    /// The server sends no mail, so notices go to the devices alone.
    ServerSendsNoMail,
    /// Notices go to fewer than two confirmed addresses.
    TooFewAddresses,
    /// The server may lack this many synced passkeys.
    NotBackedUp(usize),
    /// A removed device could have read this many passkeys that are in use.
    ExposedPasskeys(usize),
}

impl Client {
    /// Checks this device's store and its folder `home`, the server, the ways back in and, if one
    /// is given, the kit. It syncs, and reads the server's whole vault.
    ///
    /// Trouble with the server or the kit is a finding. The call itself fails only if the store or
    /// the folder cannot be read at all.
    pub fn diagnose(&self, home: &Path, kit: Option<&Kit>) -> Result<Vec<Finding>> {
        // The store comes first, because the sync below may mend what is damaged.
        let health = self.health()?;
        let mut findings = vec![check_store(&health)];
        findings.extend(check_items(&health));
        findings.extend(check_folder(home)?);

        findings.extend(check_server(self));

        // These come after the sync, which may have uploaded passkeys or learned of a removal.
        let passkeys = self.passkeys()?.live;
        findings.push(check_backup(&passkeys));
        findings.push(check_exposure(&passkeys));
        findings.push(check_kit(self, kit));

        Ok(findings)
    }
}

fn check_store(health: &Health) -> Finding {
    if !health.file_is_sound {
        Finding::problem(Check::Store, Observation::FileDamaged, Remedy::ReplaceStore)
    } else if health.damaged_passkeys > 0 {
        let damaged = Observation::DamagedPasskeys(health.damaged_passkeys);
        Finding::problem(Check::Store, damaged, Remedy::Repair)
    } else if !health.history_is_sound {
        Finding::problem(Check::Store, Observation::HistoryDamaged, Remedy::Repair)
    } else {
        Finding::passed(Check::Store)
    }
}

fn check_items(health: &Health) -> Option<Finding> {
    if health.unreadable_items == 0 {
        return None;
    }
    let found = Observation::UnreadableItems(health.unreadable_items);
    Some(Finding::warning(
        Check::Items,
        found,
        Remedy::UpdatePassloom,
    ))
}

#[cfg(unix)]
fn check_folder(home: &Path) -> Result<Option<Finding>> {
    use std::os::unix::fs::PermissionsExt;
    const GROUP_AND_OTHERS: u32 = 0o077;

    let metadata = home.metadata().map_err(Error::file(home))?;
    let finding = if metadata.permissions().mode() & GROUP_AND_OTHERS == 0 {
        Finding::passed(Check::Folder)
    } else {
        let found = Observation::FolderOpenToOthers;
        Finding::warning(Check::Folder, found, Remedy::RestrictFolder)
    };
    Ok(Some(finding))
}

#[cfg(not(unix))]
fn check_folder(_home: &Path) -> Result<Option<Finding>> {
    Ok(None)
}

/// Checks the server and, if it answers, what it holds for the account.
fn check_server(client: &Client) -> Vec<Finding> {
    let factors = match client.sync_everything().and_then(|_| client.factors()) {
        Ok(factors) => factors,
        Err(Error::Offline) => return vec![Finding::skipped(Check::Server, None)],
        Err(error) => return vec![Finding::failed(Check::Server, error)],
    };

    let mut findings = vec![Finding::passed(Check::Server)];
    if factors.password_change_required {
        findings.push(Finding::problem(
            Check::Password,
            Observation::PasswordChangeRequired,
            Remedy::ChangePassword,
        ));
    }
    if let Some(request) = &factors.kit_request {
        findings.push(Finding::warning(
            Check::KitRequest,
            Observation::KitRequested(request.clone()),
            Remedy::CancelKitRequest,
        ));
    }
    findings.push(check_recovery(&factors));
    findings.push(check_notices(&factors));
    findings
}

fn check_recovery(factors: &Factors) -> Finding {
    if factors.totp {
        return Finding::passed(Check::Recovery);
    }
    let found = Observation::NoAuthenticatorApp;
    Finding::warning(Check::Recovery, found, Remedy::AddAuthenticatorApp)
}

fn check_notices(factors: &Factors) -> Finding {
    let confirmed = factors.addresses.iter().filter(|address| address.confirmed);

    if !factors.mail {
        // The user can do nothing about this, so it is no warning.
        Finding {
            observation: Observation::ServerSendsNoMail,
            ..Finding::passed(Check::Notices)
        }
    } else if confirmed.count() < 2 {
        let found = Observation::TooFewAddresses;
        Finding::warning(Check::Notices, found, Remedy::AddAddress)
    } else {
        Finding::passed(Check::Notices)
    }
}

fn check_backup(passkeys: &[PasskeyInfo]) -> Finding {
    let lacks_backup = |passkey: &&PasskeyInfo| passkey.backup_eligible && !passkey.backup_state;
    match passkeys.iter().filter(lacks_backup).count() {
        0 => Finding::passed(Check::Backup),
        count => Finding::problem(Check::Backup, Observation::NotBackedUp(count), Remedy::Sync),
    }
}

fn check_exposure(passkeys: &[PasskeyInfo]) -> Finding {
    let count = passkeys.iter().filter(|passkey| passkey.exposed).count();
    if count == 0 {
        return Finding::passed(Check::Exposure);
    }
    let found = Observation::ExposedPasskeys(count);
    Finding::warning(Check::Exposure, found, Remedy::ReviewPasskeys)
}

fn check_kit(client: &Client, kit: Option<&Kit>) -> Finding {
    let Some(kit) = kit else {
        return Finding::skipped(Check::Kit, Some(Remedy::CheckKit));
    };
    match client.check_kit(kit) {
        Ok(()) => Finding::passed(Check::Kit),
        Err(error) => Finding::failed(Check::Kit, error),
    }
}

impl Finding {
    fn passed(check: Check) -> Self {
        Self {
            check,
            severity: Severity::Ok,
            observation: Observation::Passed,
            remedy: None,
        }
    }

    fn skipped(check: Check, remedy: Option<Remedy>) -> Self {
        Self {
            check,
            severity: Severity::Warning,
            observation: Observation::Skipped,
            remedy,
        }
    }

    fn warning(check: Check, observation: Observation, remedy: Remedy) -> Self {
        Self {
            check,
            severity: Severity::Warning,
            observation,
            remedy: Some(remedy),
        }
    }

    fn problem(check: Check, observation: Observation, remedy: Remedy) -> Self {
        Self {
            check,
            severity: Severity::Problem,
            observation,
            remedy: Some(remedy),
        }
    }

    fn failed(check: Check, error: Error) -> Self {
        Self {
            check,
            severity: Severity::Problem,
            remedy: error.remedy(),
            observation: Observation::Failed(error),
        }
    }
}
