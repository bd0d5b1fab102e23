//! The ways in which a server can be caught lying, or having lost data. A device cannot tell the
//! two apart.

use crate::protocol::organisation::PolicyFault;
use crate::protocol::{HeadFault, RosterFault};
use borsh::{BorshDeserialize, BorshSerialize};

/// Why the server's data failed verification. Nothing of it was applied, and every passkey still
/// works.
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
pub enum ServerFault {
    #[error("it has gone back to an older state, as after a restore from a backup")]
    RolledBack,
    #[error("its history of the vault is not the one that this device saw")]
    Forked,
    #[error("its list of devices has a history that is not the one this device saw")]
    ForkedRoster,
    #[error("it says that this device is not a member, and shows no removal")]
    MembershipDenied,
    #[error("it says that the password was changed, and shows no such change")]
    UnprovenPasswordChange,
    #[error("a passkey was altered")]
    AlteredItem,
    #[error("one passkey was put in another's place")]
    SwappedItem,
    #[error("a passkey, or a change to one, was withheld")]
    WithheldItem,
    #[error("it sent a passkey that no device stored")]
    InjectedItem,
    #[error("it sent an old version of a passkey as new")]
    ReplayedItem,
    #[error("{0}")]
    #[strum(serialize = "bad_roster_entry")]
    Roster(RosterFault),
    #[error("{0}")]
    #[strum(serialize = "bad_head")]
    Head(HeadFault),
    #[error(
        "a change to the account is dated at another point of the vault's history than where it \
         stands"
    )]
    MisplacedEntry,
    #[error("the vault key is not the one that the account's history commits to")]
    WrongVaultKey,
    #[error(
        "the account that it shows is not the one that the kit or the pairing code vouches for"
    )]
    UnvouchedRoster,
    #[error("the request to join does not come from the device that was given the pairing code")]
    SubstitutedDevice,
    #[error("its certificate is not the one that this device knows")]
    WrongCertificate,
    #[error("its answer is malformed")]
    MalformedAnswer,
    #[error("its answer is larger than the limits allow")]
    OversizedAnswer,
    #[error("its answer does not end")]
    EndlessAnswer,
    #[error("what it passed on does not come from the other holder of the sharing code")]
    SubstitutedShare,
    #[error("{0}")]
    #[strum(serialize = "bad_policy")]
    Policy(PolicyFault),
}

impl ServerFault {
    /// Whether repairing the sync can put it right.
    pub fn is_repairable(self) -> bool {
        self.casts_doubt_on_backup() && !self.needs_move()
    }

    /// Whether, if it persists, the way on is to move the vault to a new account.
    pub fn needs_move(self) -> bool {
        matches!(
            self,
            Self::ForkedRoster | Self::Roster(_) | Self::WrongVaultKey | Self::WrongCertificate
        )
    }

    /// A bad connection or a failed pairing says nothing about what the server holds.
    pub(crate) fn casts_doubt_on_backup(self) -> bool {
        use ServerFault::*;
        !matches!(
            self,
            UnvouchedRoster
                | SubstitutedDevice
                | SubstitutedShare
                | Policy(_)
                | WrongCertificate
                | MalformedAnswer
                | OversizedAnswer
                | EndlessAnswer
        )
    }

    pub(crate) fn advice(self) -> &'static str {
        match self {
            Self::UnvouchedRoster | Self::SubstitutedDevice => {
                "Nothing was added. Tell the server's operator."
            }
            Self::SubstitutedShare => "Nothing was shared. Tell the server's operator.",
            Self::Policy(_) => "Your passkeys still work. Tell your organisation's administrators.",
            Self::WrongCertificate => {
                "Your passkeys still work. Try another network; if the server was lost, move to a \
                 new account."
            }
            _ if self.needs_move() => {
                "Your passkeys still work. If this persists, move them to a new account."
            }
            _ if self.is_repairable() => {
                "Your passkeys still work. Tell the server's operator, then repair the sync."
            }
            _ => "Your passkeys still work. Try again later, or tell the server's operator.",
        }
    }
}
