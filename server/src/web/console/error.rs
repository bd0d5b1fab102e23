//! Why the console did not do what was asked.

use crate::error::{Error, RequestError};
use crate::text::text;
use actix_web::http::StatusCode;
use passloom_core::protocol::Refusal;

pub(super) type ConsoleResult<T> = Result<T, ConsoleError>;

#[derive(Debug)]
pub(super) enum ConsoleError {
    NoHostName,
    NetworkNotAllowed,
    TooLarge,
    ForeignOrigin(String),
    BadToken,

    NotSignedIn,
    Idle,
    Expired,
    NotVerified,
    UnknownPasskey,
    Passkey(passloom_rp::Error),

    InvitationUnknown,
    InvitationUsed,
    InvitationExpired,

    NoSuchPage,
    NoSuchPerson,
    NoSuchDevice,
    NoSuchAccount,
    IncompleteRecord,
    SentBefore,
    Refused(Refusal),
    /// The cause is for the log alone.
    Internal(RequestError),
}

impl ConsoleError {
    /// A stable name for the reason.
    pub(super) fn code(&self) -> &'static str {
        match self {
            Self::NoHostName => "no_host_name",
            Self::NetworkNotAllowed => "network_not_allowed",
            Self::TooLarge => "too_large",
            Self::ForeignOrigin(_) => "foreign_origin",
            Self::BadToken => "bad_token",
            Self::NotSignedIn => "not_signed_in",
            Self::Idle => "idle",
            Self::Expired => "expired",
            Self::NotVerified => "not_verified",
            Self::UnknownPasskey => "unknown_passkey",
            Self::Passkey(_) => "passkey_refused",
            Self::InvitationUnknown => "invitation_unknown",
            Self::InvitationUsed => "invitation_used",
            Self::InvitationExpired => "invitation_expired",
            Self::NoSuchPage => "no_such_page",
            Self::NoSuchPerson => "no_such_person",
            Self::NoSuchDevice => "no_such_device",
            Self::NoSuchAccount => "no_such_account",
            Self::IncompleteRecord => "incomplete_record",
            Self::SentBefore => "sent_before",
            Self::Refused(refusal) => refusal.into(),
            Self::Internal(_) => "internal",
        }
    }

    pub(super) fn status(&self) -> StatusCode {
        match self {
            Self::NoHostName => StatusCode::SERVICE_UNAVAILABLE,
            Self::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            Self::NoSuchPage | Self::NoSuchPerson | Self::NoSuchDevice | Self::NoSuchAccount => {
                StatusCode::NOT_FOUND
            }
            Self::IncompleteRecord => StatusCode::BAD_REQUEST,
            Self::SentBefore => StatusCode::CONFLICT,
            Self::Internal(_) => StatusCode::INTERNAL_SERVER_ERROR,
            _ => StatusCode::FORBIDDEN,
        }
    }

    pub(super) fn message(&self) -> String {
        match self {
            Self::NoHostName => text!("console-error-no-host-name"),
            Self::NetworkNotAllowed => text!("console-error-network-not-allowed"),
            Self::TooLarge => text!("console-error-too-large"),
            Self::ForeignOrigin(origin) => {
                text!("console-error-foreign-origin", origin = origin.as_str())
            }
            Self::BadToken => text!("console-error-bad-token"),
            Self::NotSignedIn => text!("console-error-not-signed-in"),
            Self::Idle => text!("console-error-idle"),
            Self::Expired => text!("console-error-expired"),
            Self::NotVerified => text!("console-error-not-verified"),
            Self::UnknownPasskey => text!("console-error-unknown-passkey"),
            Self::InvitationUnknown => text!("console-error-invitation-unknown"),
            Self::InvitationUsed => text!("console-error-invitation-used"),
            Self::InvitationExpired => text!("console-error-invitation-expired"),
            Self::NoSuchPage => text!("console-error-no-such-page"),
            Self::NoSuchPerson => text!("console-error-no-such-person"),
            Self::NoSuchDevice => text!("console-error-no-such-device"),
            Self::NoSuchAccount => text!("console-error-no-such-account"),
            Self::IncompleteRecord => text!("console-error-incomplete-record"),
            Self::SentBefore => text!("console-error-sent-before"),
            Self::Internal(_) => text!("console-error-internal"),
            Self::Passkey(error) => error.to_string(),
            Self::Refused(refusal) => refusal.to_string(),
        }
    }
}

impl From<passloom_rp::Error> for ConsoleError {
    fn from(error: passloom_rp::Error) -> Self {
        Self::Passkey(error)
    }
}

impl From<Error> for ConsoleError {
    fn from(error: Error) -> Self {
        match error {
            Error::Refused(refusal) => Self::Refused(refusal),
            Error::NoSuchAccount => Self::NoSuchAccount,
            other => Self::Internal(RequestError::Internal(other.to_string())),
        }
    }
}

impl From<RequestError> for ConsoleError {
    fn from(failure: RequestError) -> Self {
        match failure {
            RequestError::Refused(refusal) | RequestError::RefusedKeepingWrites(refusal) => {
                Self::Refused(refusal)
            }
            other => Self::Internal(other),
        }
    }
}
