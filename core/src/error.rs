//! Every way in which a call can fail. Each message names the cause and the next step, and none
//! holds a secret.

use crate::account::{KitError, WeakPassword};
use crate::crypto::KeyStoreError;
use crate::exchange::{ImportError, Reason};
use crate::fault::ServerFault;
use crate::protocol::organisation::PolicyFault;
use crate::protocol::{HeadFault, LinkError, Refusal, RosterFault, format_time, text::printable};
use crate::webauthn::WebAuthnError;
use std::io;
use std::path::{Path, PathBuf};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. Times are seconds since 1970.
#[derive(Debug, PartialEq, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's message describes it")]
pub enum Error {
    #[error("This device is not set up yet. Create an account, or join one from another device.")]
    NotSetUp,
    #[error("Setting up this device was interrupted. Start it again in the same way to finish.")]
    SetUpUnfinished,
    #[error(
        "This device already belongs to an account. Move its passkeys to a new one, or use \
         another folder."
    )]
    AlreadySetUp,
    #[error(
        "The recovery had already gone through, with the new password that was given the first \
         time. Use that one."
    )]
    EarlierPasswordStands,
    #[error("This needs a newer version of Passloom. Nothing was changed. Update Passloom.")]
    UpdateRequired,

    #[error("The password is wrong. {}", match tries_before_wait {
        0 => "Wait 5 minutes, then try again.".into(),
        1 => "Try again; after 1 more wrong try you must wait 5 minutes.".into(),
        tries => format!("Try again; after {tries} more wrong tries you must wait 5 minutes."),
    })]
    WrongPassword { tries_before_wait: u32 },
    #[error("There were too many wrong passwords. Wait {} and try again.", match wait_seconds.div_ceil(60) {
        1 => "1 minute".into(),
        minutes => format!("{minutes} minutes"),
    })]
    LockedOut { wait_seconds: u32 },
    #[error("{0}")]
    WeakPassword(#[from] WeakPassword),
    #[error(
        "{0} This device is locked with it already, so run `passloom password change`, then sign \
         up again."
    )]
    LockedWithWeakPassword(WeakPassword),
    #[error("The PIN is wrong. {}", match tries_left {
        0 => "After 10 wrong tries it no longer works. Use your password, and then set a new PIN.".into(),
        1 => "Try again; 1 try is left.".into(),
        tries => format!("Try again; {tries} tries are left."),
    })]
    WrongPin { tries_left: u32 },
    #[error("This device has no working PIN. Use your password.")]
    NoPin,
    #[error(
        "A PIN needs at least 6 characters, and must not be a run or a repeat like 123456 or \
         121212. Choose another."
    )]
    WeakPin,
    #[error("The password was changed on another device. Give this device the new one.")]
    PasswordChanged,
    #[error("You did not confirm, so nothing was done.")]
    Declined,
    #[error("It was cancelled. Nothing was lost, and you can start it again.")]
    Cancelled,
    #[error(
        "This device cannot be unlocked that way now. Use your password, and then turn that on \
         again."
    )]
    NoKeyStoreUnlock,
    #[error("The login has ended. Enter your password to log in again.")]
    LoginEnded,
    #[error("This device was removed on {}. Its passkeys still work here. To sync again, pair it anew.", format_time(*time))]
    Removed { time: i64 },
    #[error("The account was closed on {}. Its passkeys still work here. To sync again, move them to a new account.", format_time(*time))]
    AccountClosed { time: i64 },

    #[error(
        "Cannot reach the server at {}: {}. Check your connection and try again.",
        printable(server),
        printable(cause)
    )]
    #[non_exhaustive]
    Unreachable { server: String, cause: String },
    #[error("This needs the server, and Passloom was told to stay offline. Try again online.")]
    Offline,
    #[error("{0}")]
    Refused(#[from] Refusal),
    #[error("The server cannot be trusted: {fault}. {advice}", fault = .0, advice = .0.advice())]
    ServerMisbehaved(#[from] ServerFault),

    #[error("{0}")]
    WebAuthn(#[from] WebAuthnError),
    #[error("{0}")]
    BadLink(#[from] LinkError),
    #[error("{0}")]
    BadKit(#[from] KitError),
    #[error("{0}")]
    BadImport(#[from] ImportError),
    #[error("The passkey was not stored. {0}")]
    NotTaken(Reason),
    #[error("A file of that name exists, and an export never overwrites one. Choose another name.")]
    FileExists,
    #[error(
        "That passkey is device-bound, so it never leaves this device. Make a synced one at the \
         site to share."
    )]
    DeviceBound,
    #[error("The code has a typo. Compare it with the original and try again.")]
    CodeTypo,
    #[error("A name must be one line of 1 to 64 characters. Choose another.")]
    BadName,
    #[error("A label must be one line of at most 254 characters. Choose another.")]
    BadLabel,
    #[error("No passkey has that id. List the passkeys, or the trash, and copy the id from there.")]
    NoSuchPasskey,
    #[error(
        "Two different passkeys have that id, so nothing was done. One came from outside and may \
         be a trap. Make a new passkey at the site that you trust, and try again."
    )]
    AmbiguousId,
    #[error("No device has that id. List the devices and copy the id from there.")]
    NoSuchDevice,
    #[error("That passkey is not in the trash. Delete it first.")]
    NotInTrash,
    #[error("The vault has its limit of 200,000 passkeys. Purge some from the trash first.")]
    TooManyPasskeys,
    #[error("The passkey would be larger than 64 KiB. Store less in it.")]
    PasskeyTooLarge,
    #[error(
        "The list of devices changed in the meantime, so nothing was removed. Look at it again."
    )]
    RosterChanged,
    #[error(
        "This is the account's last device. Removing it takes the recovery kit, your only way \
         back in."
    )]
    KitNeeded,
    #[error(
        "This device is not a member of the kit's account, so it cannot be the second factor. \
         Choose another."
    )]
    NotAFactor,
    #[error(
        "This device still belongs to its account. Remove it from the account before erasing it."
    )]
    StillAMember,

    #[error(
        "An administrator of your organisation has had this device erase its passkeys. Ask them \
         what to do next."
    )]
    Erased,
    #[error(
        "This folder holds another account, whose passkeys must stay apart from the \
         organisation's. Use a new one."
    )]
    KeptApart,
    #[error(
        "This device has not asked for a certificate. Request one first, with the organisation's \
         link."
    )]
    NoRequest,
    #[error(
        "A serial number must be 1 to 64 plain letters, digits, spaces or dashes. Copy it from \
         the device's label."
    )]
    BadSerial,
    #[error("This is not a certificate request from Passloom, or it is damaged. Ask for it again.")]
    BadRequest,
    #[error("This vault holds no administrator's key. Make one, and have the policy name it.")]
    NoAdministratorKey,
    #[error(
        "That organisation is on another server than this account. Use an account on its own \
         server."
    )]
    OtherServer,
    #[error("An administrator's key never leaves its vault. Each administrator makes their own.")]
    AdministratorKey,
    #[error("The policy cannot be used, and nothing was published. Line {line}: {problem}.")]
    #[non_exhaustive]
    BadPolicyFile { line: usize, problem: String },

    #[error(
        "This device's store is damaged. Repair the sync to fetch what the server has. If that \
         fails too, keep this folder, and join or recover into a new one."
    )]
    StoreDamaged,
    #[error("Cannot use this device's store: {}. Nothing was lost. Check the free space and permissions.", printable(.0))]
    Storage(String),
    #[error("Cannot use {}: {}. Check the path, its permissions and the free space.", printable(&path.to_string_lossy()), printable(cause))]
    #[non_exhaustive]
    File { path: PathBuf, cause: String },
    #[error("The device's key store failed: {}. Unlock the device and try again.", printable(&.0.to_string()))]
    KeyStore(#[from] KeyStoreError),
}

/// The broad classes of [`Error`], for exit codes and for deciding what to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A wrong password or code, a lock-out, or a device that is not a member.
    Refused,
    /// The server cannot be reached, or cannot serve just now.
    Unreachable,
    /// The server's data failed verification.
    Verification,
    /// A rule of the server or its operator forbids it.
    Policy,
    /// Bad input, or a WebAuthn error.
    BadInput,
    /// Anything else.
    Other,
}

impl Error {
    /// Its broad class.
    pub fn kind(&self) -> ErrorKind {
        use Error::*;
        match self {
            WrongPassword { .. }
            | WrongPin { .. }
            | NoPin
            | NoKeyStoreUnlock
            | LockedOut { .. }
            | PasswordChanged
            | EarlierPasswordStands
            | Declined
            | LoginEnded
            | Removed { .. }
            | AccountClosed { .. }
            | NotAFactor
            | BadImport(ImportError::WrongFilePassword | ImportError::WrongDatabaseKey)
            | BadKit(KitError::OtherAccount | KitError::DoesNotOpen) => ErrorKind::Refused,
            Unreachable { .. } | Offline => ErrorKind::Unreachable,
            ServerMisbehaved(_) => ErrorKind::Verification,
            Refused(refusal) => refusal_kind(*refusal),
            WeakPassword(_) | WeakPin | WebAuthn(_) | BadLink(_) | BadKit(_) | CodeTypo
            | BadName | BadLabel | NoSuchPasskey | NoSuchDevice | NotInTrash | TooManyPasskeys
            | PasskeyTooLarge => ErrorKind::BadInput,
            LockedWithWeakPassword(_)
            | BadImport(_)
            | NotTaken(_)
            | FileExists
            | DeviceBound
            | AmbiguousId => ErrorKind::BadInput,
            KeptApart
            | NoRequest
            | BadSerial
            | BadRequest
            | OtherServer
            | AdministratorKey
            | BadPolicyFile { .. } => ErrorKind::BadInput,
            Erased | NoAdministratorKey | KitNeeded => ErrorKind::Refused,
            NotSetUp
            | Cancelled
            | SetUpUnfinished
            | AlreadySetUp
            | UpdateRequired
            | RosterChanged
            | StillAMember
            | StoreDamaged
            | Storage(_)
            | File { .. }
            | KeyStore(_) => ErrorKind::Other,
        }
    }

    /// A stable name for programs: WebAuthn's own for its errors, and otherwise the exact reason in
    /// snake case.
    pub fn code(&self) -> &'static str {
        match self {
            Self::WebAuthn(error) => error.name(),
            Self::Refused(refusal) => refusal.into(),
            Self::ServerMisbehaved(fault) => fault.into(),
            Self::BadImport(error) => error.into(),
            other => other.into(),
        }
    }

    /// For `map_err`, where an application uses a file on the core's behalf, as when it saves a
    /// kit.
    pub fn file(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |error| Self::File {
            path: path.into(),
            cause: error.to_string(),
        }
    }

    /// A fault in an entry that the server sent.
    pub(crate) fn in_entry(fault: RosterFault) -> Self {
        match fault {
            RosterFault::UnknownEntry | RosterFault::Policy(PolicyFault::UnknownFormat) => {
                Self::UpdateRequired
            }
            _ => ServerFault::Roster(fault).into(),
        }
    }

    /// A fault in a policy that the server sent.
    pub(crate) fn in_policy(fault: PolicyFault) -> Self {
        if fault == PolicyFault::UnknownFormat {
            Self::UpdateRequired
        } else {
            ServerFault::Policy(fault).into()
        }
    }

    /// A fault in a head that the server sent.
    pub(crate) fn in_head(fault: HeadFault) -> Self {
        if fault == HeadFault::UnknownVersion {
            Self::UpdateRequired
        } else {
            ServerFault::Head(fault).into()
        }
    }
}

fn refusal_kind(refusal: Refusal) -> ErrorKind {
    use Refusal::*;
    match refusal {
        Internal | Busy | TooFast { .. } | Unavailable | TooSlow => ErrorKind::Unreachable,
        BadReceipt | RosterDiffers => ErrorKind::Verification,
        PasswordChangeRequired | KitOnHold { .. } | KitNotRequested | NoMail | TooManyMails => {
            ErrorKind::Policy
        }
        Forbidden(_) | PolicyExpired | Unmanaged(_) | NotManaged | NetworkNotAllowed
        | Policy(_) | NoOrganisation => ErrorKind::Policy,
        TooLarge
        | VaultFull
        | NoSuchDevice
        | BadAddress
        | TooManyAddresses
        | Roster(RosterFault::TooManyDevices) => ErrorKind::BadInput,
        Malformed | UnsupportedVersion | HeadMoved | Repeated | Commit(_) | Head(_) | Roster(_) => {
            ErrorKind::Other
        }
        _ => ErrorKind::Refused,
    }
}
