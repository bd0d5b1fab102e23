//! Why the server said no.

use super::organisation::{Act, CertificateFault, PolicyFault};
use super::{HeadFault, RosterFault, Time};
use borsh::{BorshDeserialize, BorshSerialize};

/// The body of every answer whose status is not 200. New reasons are added at the end.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    BorshSerialize,
    BorshDeserialize,
    thiserror::Error,
    strum::IntoStaticStr,
)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's message describes it")]
pub enum Refusal {
    #[error("The server had a problem. Try again later, or tell its operator.")]
    Internal,
    #[error("The server is busy. Try again in a moment.")]
    Busy,
    #[error("The server could not read the request. Update Passloom and try again.")]
    Malformed,
    #[error(
        "The server does not speak this version of Passloom. Update whichever of the two is older."
    )]
    UnsupportedVersion,
    #[error("The request is larger than the 8 MiB that the server takes. Send less at once.")]
    TooLarge,

    // Before login
    /// All that a stranger is ever told, whether or not the account exists.
    #[error(
        "The server does not know this device or kit. Check that it is the right one for this \
         server."
    )]
    NotRecognised,
    #[error("The login took too long or was sent twice. Try again.")]
    StaleChallenge,
    #[error(
        "The server does not go by the address that was used. Ask its operator for the right \
         address."
    )]
    WrongServerName,
    #[error(
        "This invitation is not valid: it was used, or it has expired. Ask the server's operator \
         for a new one."
    )]
    InvitationInvalid,
    #[error("This account exists already. Join it, or recover it with its kit.")]
    AccountExists,
    #[error("This device was removed from the account. Pair it again to use it.")]
    Removed,
    #[error("This account was closed. Create a new account and move your passkeys to it.")]
    AccountClosed,
    #[error("The server's record of this account differs from this device's. Repair the sync.")]
    RosterDiffers,
    #[error("The password was changed on another device. Give this device the new one.")]
    PasswordChanged,
    #[error("The password is wrong. {}", tries(*tries_left, *wait))]
    WrongPassword { tries_left: u32, wait: u32 },
    #[error("The code is wrong, used or too old. {}", tries(*tries_left, *wait))]
    WrongCode { tries_left: u32, wait: u32 },
    #[error("There were too many wrong tries. {}", tries(*tries_left, *wait))]
    LockedOut { tries_left: u32, wait: u32 },
    #[error(
        "After 100 wrong tries in a row this can no longer log in. Pair the device again, or \
         replace the kit."
    )]
    Disabled,

    // After login
    #[error("You are not logged in. Enter your password to log in.")]
    NoLogin,
    #[error("The login reached its time limit. Enter your password to log in again.")]
    LoginExpired,
    #[error(
        "The login ended because nothing was done for a while. Enter your password to log in \
         again."
    )]
    LoginIdle,
    #[error("This change needs a login from the last five minutes. Enter your password again.")]
    LoginNotFresh,
    #[error("The change was not signed by the device that logged in. Make it from that device.")]
    NotSigned,
    #[error("This kind of login may not do that. Use a device that belongs to the account.")]
    NotPermitted,
    #[error("The server's operator requires a new password. Change it to upload again.")]
    PasswordChangeRequired,

    // Pairing
    #[error(
        "The server does not know this pairing code. Start pairing again on your other device."
    )]
    PairingUnknown,
    #[error("This pairing code has expired. Start pairing again on your other device.")]
    PairingExpired,
    #[error("This pairing code was already used. Start pairing again on your other device.")]
    PairingUsed,
    #[error("The other device declined or cancelled the pairing. Start pairing again there.")]
    PairingDeclined,

    // Commits
    #[error("Another device changed the vault at the same moment. Try again.")]
    HeadMoved,
    #[error("The server refused the change: {0}. Sync, and try again.")]
    Commit(CommitFault),
    #[error("The server refused the change: {0}. Sync, and try again.")]
    Head(HeadFault),
    #[error("The server refused the change: {0}.")]
    Roster(RosterFault),
    #[error(
        "The vault is full. Purge passkeys that you no longer need, or ask the server's operator \
         for more room."
    )]
    VaultFull,
    #[error(
        "The server does not recognise its own receipts, so it is another server. Move to a new \
         account."
    )]
    BadReceipt,

    // Recovery and notices
    #[error("This kit was replaced and no longer works. Use the newest kit.")]
    KitReplaced,
    #[error(
        "A new kit was asked for, so no kit can be used or replaced until {}. Wait, or cancel that on any device.",
        super::format_time(*until)
    )]
    KitOnHold { until: Time },
    #[error(
        "Replacing a lost kit takes 72 hours of notice. Ask for a new kit on this device first."
    )]
    KitNotRequested,
    #[error(
        "This server sends no mail. Notices still reach your devices. Ask its operator to set up \
         mail."
    )]
    NoMail,
    #[error("That is not a mail address. Check it and try again.")]
    BadAddress,
    #[error("An account can have five addresses. Remove one first.")]
    TooManyAddresses,
    #[error("Too many confirmation mails were asked for. Try again in an hour.")]
    TooManyMails,
    #[error("The account has no such address or authenticator app. Add it first.")]
    NoSuchFactor,
    #[error(
        "This code is wrong, used or more than 10 minutes old. Add the address again to get a new \
         one."
    )]
    AddressCodeInvalid,

    // Sharing
    #[error("The server does not know this sharing code. Ask the sender for a new one.")]
    ShareUnknown,
    #[error("This sharing code has expired. The sender must start again.")]
    ShareExpired,
    #[error(
        "This sharing code was already used. If that was not you, tell the sender to decline, and \
         to start again."
    )]
    ShareUsed,
    #[error("The sender declined or cancelled. Ask them to start again.")]
    ShareDeclined,

    // Organisations
    #[error("Your organisation does not allow {0}. Ask its administrators if you need that.")]
    Forbidden(Act),
    #[error(
        "Your organisation's policy has expired. Sync, or ask its administrators to publish it \
         again."
    )]
    PolicyExpired,
    #[error(
        "The organisation takes only devices that it manages, and {0}. Ask its administrators."
    )]
    Unmanaged(CertificateFault),
    #[error(
        "This device was set up for an organisation, and that account or link is a personal one. \
         Use another folder."
    )]
    NotManaged,
    #[error("Your organisation has blocked this device. Ask its administrators.")]
    Blocked,
    #[error("Your organisation has not given you access, or has ended it. Ask its administrators.")]
    Deactivated,
    #[error(
        "Your organisation does not allow this network. Connect to one of its own, and try again."
    )]
    NetworkNotAllowed,
    #[error(
        "This server has no organisation yet. Its operator must name the founder, who then \
         publishes a policy."
    )]
    NoOrganisation,
    #[error(
        "The organisation's policy does not name you as an administrator. Ask one of them to add \
         your certificate."
    )]
    NotAnAdministrator,
    #[error("The server refused it: {0}. Look at the policy in force, and try again.")]
    Policy(PolicyFault),
    #[error(
        "No managed device has that id. List the organisation's devices and copy the id from \
         there."
    )]
    NoSuchDevice,

    // These come with a `Retry-After` header, or end the connection.
    #[error(
        "The server gets too many requests from this network or account. Wait {wait} s and try \
         again."
    )]
    TooFast { wait: u32 },
    #[error(
        "The server cannot reach its database, or has no room for this now. Try again in a moment."
    )]
    Unavailable,
    #[error("The request arrived too slowly. Try again on a better connection.")]
    TooSlow,

    #[error("The server got this change twice, and made it once. Check that it is as you want it.")]
    Repeated,
}

impl From<RosterFault> for Refusal {
    fn from(fault: RosterFault) -> Self {
        match fault {
            RosterFault::Unmanaged(fault) => Self::Unmanaged(fault),
            RosterFault::NotManaged => Self::NotManaged,
            other => Self::Roster(other),
        }
    }
}

fn tries(left: u32, wait: u32) -> String {
    let next = match wait.div_ceil(60) {
        0 => "Try again".into(),
        1 => "Wait 1 minute and try again".into(),
        minutes => format!("Wait {minutes} minutes and try again"),
    };
    match left {
        0 => "That was the last try. Pair the device again, or replace the kit.".into(),
        1 => format!("{next}. 1 try is left."),
        _ => format!("{next}. {left} tries are left."),
    }
}

/// Why the server refused a commit whose head and entry are valid in themselves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's message describes it")]
pub enum CommitFault {
    #[error("it was made by another device than the one that logged in")]
    WrongSigner,
    #[error("its change to the account does not follow the newest head")]
    EntryMisplaced,
    #[error("an item is sealed for another epoch or commit, or comes twice")]
    ItemMisplaced,
    #[error("an item is larger than 64 KiB")]
    ItemTooLarge,
    #[error("a device has left, so a new vault key must come first")]
    EpochDue,
    #[error("its password record is missing or not the one that was signed")]
    BadRecord,
    #[error("the new device has not proved the password with a live pairing code")]
    NotPaired,
    #[error("the server was restored from a backup and needs a repair first")]
    RepairDue,
    #[error(
        "the organisation's newest policy must be taken up first, or a device that it blocked \
         removed"
    )]
    OrganisationDue,
}
