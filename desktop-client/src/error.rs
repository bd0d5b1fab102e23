//! The one mapping from what went wrong to an exit code, a stable name and the command that helps.

use crate::output::{Output, note};
use passloom_core::{
    CertificateFault, Error, ErrorKind, ImportError, KitError, LinkError, Refusal, printable,
};
use serde_json::json;
use std::io;
use std::path::{Path, PathBuf};

pub(crate) type Result<T = (), E = AppError> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub(crate) enum AppError {
    #[error(transparent)]
    Core(#[from] Error),
    #[error("{0}")]
    Usage(String),
    #[error("There is no terminal to ask on. Give {0}.")]
    CannotAsk(&'static str),
    #[error("Cannot read {}: {cause}. Check the path and its permissions.", printable(&path.to_string_lossy()))]
    Unreadable { path: PathBuf, cause: io::Error },
    #[error("{} does not hold a password. Save the password alone, as UTF-8 text.", printable(&.0.to_string_lossy()))]
    NotAPassword(PathBuf),
    #[error("Several accounts have a passkey for this site. Choose one with --credential:\n{0}")]
    Ambiguous(String),
    #[error(
        "This account belongs to no organisation. To enrol a device, run `passloom org request` \
         in a new --home."
    )]
    Personal,
    #[error("The check found {0}. The lines marked “problem” say what to do.")]
    Unhealthy(String),
    #[error(
        "Cannot use the terminal, standard input or standard output: {0}. Check where they lead."
    )]
    Stream(#[from] io::Error),
    #[error("The request was declined or timed out. To go ahead, start again at the site.")]
    Declined,
    #[error("Cannot use the agent: {0}. Run `passloom lock`, and try again.")]
    Agent(io::Error),
    /// The agent's own failure.
    #[error("{}", .0.message)]
    Relayed(Report),
    #[cfg_attr(not(feature = "window"), expect(dead_code))]
    #[error(
        "Cannot open a window: {0}. Check the display, or use the commands in `passloom help`."
    )]
    Window(String),
}

/// A failure as it is shown.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Report {
    exit: u8,
    code: String,
    message: String,
}

impl AppError {
    pub(crate) fn unreadable(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Unreadable {
            path: path.into(),
            cause,
        }
    }

    /// `contact` is the operator's.
    pub(crate) fn to_report(&self, contact: Option<String>) -> Report {
        let mut message = self.to_string();
        if let Self::Core(error) = self {
            message = advised(error);
            let operator_can_help = [
                ErrorKind::Refused,
                ErrorKind::Unreachable,
                ErrorKind::Verification,
            ];
            if let Some(contact) = contact.filter(|_| operator_can_help.contains(&error.kind()))
                && !matches!(error, Error::Declined | Error::BadImport(_))
            {
                message += &format!("\nFor help: {}", printable(&contact));
            }
        }
        Report {
            exit: self.exit_code(),
            code: self.code().into(),
            message,
        }
    }

    /// Prints it, and gives the exit code.
    pub(crate) fn report(&self, output: Output, contact: Option<String>) -> u8 {
        let Report {
            exit,
            code,
            message,
        } = self.to_report(contact);
        if !output.is_json()
            || output
                .json(&json!({"error": {"code": code, "message": message}}))
                .is_err()
        {
            note!("Error: {message}");
        }
        exit
    }

    pub(crate) fn code(&self) -> &str {
        match self {
            Self::Core(error) => error.code(),
            Self::Usage(_) | Self::CannotAsk(_) => "usage",
            Self::Unreadable { .. } => "file",
            Self::NotAPassword(_) => "bad_password_file",
            Self::Ambiguous(_) | Self::Declined => "NotAllowedError",
            Self::Agent(_) => "agent",
            Self::Relayed(report) => &report.code,
            Self::Window(_) => "window",
            Self::Personal => "no_organisation",
            Self::Unhealthy(_) => "unhealthy",
            Self::Stream(_) => "stream",
        }
    }

    fn exit_code(&self) -> u8 {
        match self {
            Self::Core(error) => match error.kind() {
                ErrorKind::Refused => 3,
                ErrorKind::Unreachable => 4,
                ErrorKind::Verification => 5,
                ErrorKind::Policy => 6,
                ErrorKind::BadInput => 7,
                _ => 1,
            },
            Self::Usage(_) | Self::CannotAsk(_) => 2,
            Self::Unreadable { .. }
            | Self::NotAPassword(_)
            | Self::Ambiguous(_)
            | Self::Declined => 7,
            Self::Relayed(report) => report.exit,
            Self::Personal
            | Self::Unhealthy(_)
            | Self::Stream(_)
            | Self::Agent(_)
            | Self::Window(_) => 1,
        }
    }
}

/// `what` is stored, and `error` kept it from being uploaded.
pub(crate) fn upload_warning(what: &str, error: &Error) -> String {
    match error {
        Error::Offline => format!("{what} Run `passloom sync` when you are online."),
        error if error.kind() == ErrorKind::Unreachable => {
            format!("{what} {error}\nThen run `passloom sync`.")
        }
        error => format!("{what} {}", advised(error)),
    }
}

/// The core's message, which suits any front end, with the command that takes its advice.
pub(crate) fn advised(error: &Error) -> String {
    let command = match error {
        Error::NotSetUp => "Run `passloom signup`, `passloom join` or `passloom recover`.",
        Error::AlreadySetUp => "Run `passloom move`, or name another folder with --home.",
        Error::WrongPassword { .. } => {
            "If you changed it on another device, run `passloom password update`. If you forgot \
             it, run `passloom recover`."
        }
        Error::PasswordChanged => "Run `passloom password update`.",
        Error::Removed { .. } => {
            "Run `passloom join` to pair it, or `passloom erase` to destroy its passkeys."
        }
        Error::AccountClosed { .. } => {
            "Run `passloom move`, or `passloom erase` to destroy its passkeys."
        }
        Error::ServerMisbehaved(fault) if fault.is_repairable() => "Run `passloom sync --repair`.",
        Error::ServerMisbehaved(fault) if fault.needs_move() => "To move, run `passloom move`.",
        Error::StoreDamaged => "Run `passloom sync --repair`.",
        Error::NoSuchPasskey => "Run `passloom list` or `passloom list --trash`.",
        Error::NoSuchDevice | Error::RosterChanged => "Run `passloom device list`.",
        Error::KitNeeded => "Give the kit with --kit FILE.",
        Error::StillAMember => "Run `passloom device remove` with this device's id.",
        Error::BadLink(LinkError::IsPairingLink) => "Run `passloom join` with it.",
        Error::BadLink(LinkError::IsSignUpLink) => {
            "Run `passloom signup` with it, or `passloom device add` there."
        }
        Error::BadLink(LinkError::IsShareLink) => "Run `passloom receive` with it.",
        Error::BadImport(ImportError::FilePasswordNeeded) => {
            "Put it in a file, and name that with --file-password-file."
        }
        Error::BadImport(ImportError::WrongDatabaseKey) => "Name a key file with --key-file.",
        Error::BadLink(LinkError::IsOrganisationLink) | Error::NoRequest => {
            "Run `passloom org request`."
        }
        Error::Refused(Refusal::Unmanaged(CertificateFault::Missing)) => {
            "On the new device, run `passloom org request` and then `passloom org certificate`."
        }
        Error::KeptApart | Error::Refused(Refusal::NotManaged) => "Name one with --home.",
        Error::NoAdministratorKey => "Run `passloom org key`.",
        Error::Refused(Refusal::NoSuchDevice) => "Run `passloom org devices`.",
        Error::BadKit(KitError::FileExists) => "Nothing was changed on the server.",
        Error::Refused(Refusal::PasswordChangeRequired) => "Run `passloom password change`.",
        Error::Refused(Refusal::KitOnHold { .. }) => "To cancel, run `passloom kit cancel`.",
        _ => return error.to_string(),
    };
    format!("{error}\n{command}")
}
