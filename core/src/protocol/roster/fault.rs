//! The ways in which a roster entry can break the rules.

use crate::protocol::organisation::{CertificateFault, PolicyFault};
use crate::text::text;
use borsh::{BorshDeserialize, BorshSerialize};
use std::fmt;

/// Why a roster entry was not accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize, thiserror::Error)]
#[non_exhaustive]
pub enum RosterFault {
    /// It cannot be decoded, or its parts do not fit together.
    Malformed,
    /// It holds a kind of change that this version does not know. It is never skipped.
    UnknownEntry,
    /// It belongs to another account.
    OtherAccount,
    /// It does not follow the entry before it.
    BrokenChain,
    /// Its signer is neither a member at that point nor the current kit.
    SignerNotMember,
    /// Its signature is not its signer's.
    BadSignature,
    /// A new device did not sign its own addition.
    BadCountersignature,
    /// It adds a key that the account has had before.
    KeyReused,
    /// It removes a device that is not a member.
    NoSuchMember,
    /// It should have started an epoch.
    EpochMissing,
    /// A device that leaves changed something else too, or chose the next vault key.
    LeaverOverreached,
    /// The kit was used without being replaced.
    KitNotReplaced,
    /// The last device left without the kit.
    LastDeviceNeedsKit,
    /// It would give the account more than 100 members.
    TooManyDevices,
    /// It is larger than one entry may be, or takes the whole roster over its limit.
    TooLarge,
    /// It follows the closing of the account.
    AccountClosed,
    /// It adds a device that the organisation's policy does not admit.
    Unmanaged(CertificateFault),
    /// It brings a policy or a certificate into a personal account.
    NotManaged,
    /// Its policy does not follow from the one in force.
    Policy(PolicyFault),
    /// The kit added a device, and the policy allows no recovery.
    RecoveryForbidden,
}

impl fmt::Display for RosterFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let message = match self {
            Self::Malformed => text!("roster-malformed"),
            Self::UnknownEntry => text!("roster-unknown-entry"),
            Self::OtherAccount => text!("roster-other-account"),
            Self::BrokenChain => text!("roster-broken-chain"),
            Self::SignerNotMember => text!("roster-signer-not-member"),
            Self::BadSignature => text!("roster-bad-signature"),
            Self::BadCountersignature => text!("roster-bad-countersignature"),
            Self::KeyReused => text!("roster-key-reused"),
            Self::NoSuchMember => text!("roster-no-such-member"),
            Self::EpochMissing => text!("roster-epoch-missing"),
            Self::LeaverOverreached => text!("roster-leaver-overreached"),
            Self::KitNotReplaced => text!("roster-kit-not-replaced"),
            Self::LastDeviceNeedsKit => text!("roster-last-device-needs-kit"),
            Self::TooManyDevices => text!("roster-too-many-devices"),
            Self::TooLarge => text!("roster-too-large"),
            Self::AccountClosed => text!("roster-account-closed"),
            Self::Unmanaged(fault) => text!("roster-unmanaged", fault = fault.to_string()),
            Self::NotManaged => text!("roster-not-managed"),
            Self::Policy(fault) => fault.to_string(),
            Self::RecoveryForbidden => text!("roster-recovery-forbidden"),
        };
        f.write_str(&message)
    }
}
