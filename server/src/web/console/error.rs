//! Why the console did not do what was asked.

use crate::Error;
use crate::error::Failure;
use actix_web::http::StatusCode;
use passloom_core::protocol::Refusal;

pub(super) type Outcome<T> = Result<T, Stop>;

#[derive(Debug, thiserror::Error)]
pub(super) enum Stop {
    #[error(
        "Passkeys need a host name, and this server goes by an IP address. To use the console, its operator must start \
         it with --public-url https://NAME, and keep the old address in --former-urls."
    )]
    NoHostName,
    #[error(
        "Your organisation does not allow this network. Connect to one of its own, and try again."
    )]
    NetworkNotAllowed,
    #[error("That was too large, or was cut short. Go back, and send less.")]
    TooLarge,
    #[error(
        "That did not come from the console’s own pages, so nothing was done. Open the console at \
         {0}/console."
    )]
    ForeignOrigin(String),
    #[error(
        "That form is out of date, so nothing was done. Allow cookies, load its page again, and \
         send it anew."
    )]
    BadToken,

    #[error("You are not signed in. Sign in to go on.")]
    NotSignedIn,
    #[error("Your session ended because nothing was done for 30 minutes. Sign in again.")]
    Idle,
    #[error("Your session reached its limit of 12 hours. Sign in again.")]
    Expired,
    #[error("That passkey did not check your PIN, password or fingerprint. Use one that does.")]
    NotVerified,
    #[error(
        "The console does not know that passkey, or its user was removed. Ask the operator for an \
         invitation."
    )]
    UnknownPasskey,
    #[error(transparent)]
    Passkey(#[from] passloom_rp::Error),

    #[error(
        "This invitation is incomplete or was withdrawn. Open the whole link again, or ask for a \
         new one."
    )]
    InvitationUnknown,
    #[error(
        "This invitation was already used. If that was not you, tell the server’s operator at \
         once."
    )]
    InvitationUsed,
    #[error("This invitation has expired. Ask the server’s operator for a new one.")]
    InvitationExpired,

    #[error("The console has no such page. Check the address.")]
    NoSuchPage,
    #[error("Nobody in the directory has that id. Search the list of people.")]
    NoSuchPerson,
    #[error("No managed device has that id. Search the list of devices.")]
    NoSuchDevice,
    #[error("No open managed account has that id. Search the list of people.")]
    NoSuchAccount,
    #[error("Fill in both parts of the record, each with one line of at most 254 characters.")]
    IncompleteRecord,
    #[error(
        "That form was sent before, and a code is shown only once. If it was lost, issue another."
    )]
    SentBefore,
    #[error("{0}")]
    Refused(Refusal),
    /// The cause is for the log alone.
    #[error("The server had a problem. Try again later, or tell its operator.")]
    Broken(Failure),
}

impl Stop {
    /// The HTTP status, and a stable name for the reason.
    pub(super) fn kind(&self) -> (StatusCode, &'static str) {
        let (refused, missing) = (StatusCode::FORBIDDEN, StatusCode::NOT_FOUND);
        match self {
            Self::NoHostName => (StatusCode::SERVICE_UNAVAILABLE, "no_host_name"),
            Self::NetworkNotAllowed => (refused, "network_not_allowed"),
            Self::TooLarge => (StatusCode::PAYLOAD_TOO_LARGE, "too_large"),
            Self::ForeignOrigin(_) => (refused, "foreign_origin"),
            Self::BadToken => (refused, "bad_token"),
            Self::NotSignedIn => (refused, "not_signed_in"),
            Self::Idle => (refused, "idle"),
            Self::Expired => (refused, "expired"),
            Self::NotVerified => (refused, "not_verified"),
            Self::UnknownPasskey => (refused, "unknown_passkey"),
            Self::Passkey(_) => (refused, "passkey_refused"),
            Self::InvitationUnknown => (refused, "invitation_unknown"),
            Self::InvitationUsed => (refused, "invitation_used"),
            Self::InvitationExpired => (refused, "invitation_expired"),
            Self::NoSuchPage => (missing, "no_such_page"),
            Self::NoSuchPerson => (missing, "no_such_person"),
            Self::NoSuchDevice => (missing, "no_such_device"),
            Self::NoSuchAccount => (missing, "no_such_account"),
            Self::IncompleteRecord => (StatusCode::BAD_REQUEST, "incomplete_record"),
            Self::SentBefore => (StatusCode::CONFLICT, "sent_before"),
            Self::Refused(refusal) => (refused, refusal.into()),
            Self::Broken(_) => (StatusCode::INTERNAL_SERVER_ERROR, "internal"),
        }
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        match error {
            Error::Refused(refusal) => Self::Refused(refusal),
            Error::NoSuchAccount => Self::NoSuchAccount,
            other => Self::Broken(Failure::Broken(other.to_string())),
        }
    }
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Refused(refusal) | Failure::Counted(refusal) => Self::Refused(refusal),
            other => Self::Broken(other),
        }
    }
}
