//! The answer to "may this session do this?", with its grounds.

use crate::stored::Time;
use crate::{Attestation, Factor, Level, Requirements};
use std::fmt;
use std::time::{Duration, SystemTime};

/// What a session has reached, and whether that is enough for one request.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use = "a verdict may be a refusal: ask `is_allowed`"]
#[non_exhaustive]
pub struct Verdict {
    /// Why the request is refused, if it is.
    pub refusal: Option<Refusal>,
    /// For a refusal, the single steps that would each lift it. Offer those that the site has.
    /// None may help.
    pub step_up: Vec<StepUp>,
    /// What the rule that applied asks for.
    pub required: Option<Requirements>,
    /// For an allowed request, when to reauthenticate in order to stay allowed.
    pub reauthenticate: Option<Deadline>,
    /// The level that the session has now, whether or not it is enough.
    pub level: Option<Level>,
    /// When the session falls below that level.
    pub level_ends: Option<Deadline>,
    /// The passkey last used in the session.
    pub passkey: Option<PasskeyFacts>,
    /// The other factors given in the session, oldest first, whether or not they still count.
    pub factors: Vec<Factor>,
    /// What the site may want to act on. None of it changes the verdict.
    pub notices: Vec<Notice>,
}

impl Verdict {
    /// Whether the request may go ahead.
    pub fn is_allowed(&self) -> bool {
        self.refusal.is_none()
    }
}

/// The flags of a passkey's last response, and its attestation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PasskeyFacts {
    /// UP: someone approved the request. A response without it is an error.
    pub user_present: bool,
    /// UV: the authenticator checked a PIN, password or biometric.
    pub user_verified: bool,
    /// BE: the passkey may be synced.
    pub backup_eligible: bool,
    /// BS: the passkey is backed up.
    pub backup_state: bool,
    /// Where it was made.
    pub attestation: Attestation,
}

/// An end, which comes at the earlier of two times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Deadline {
    /// However active the user is.
    pub at: SystemTime,
    /// If the user does nothing more.
    pub if_idle: Option<SystemTime>,
}

/// Why a request is refused. It displays as words for the user.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Refusal {
    /// The policy does not name the application.
    UnknownApplication,
    /// No rule is for this user and network.
    NoRuleApplies,
    /// The rule that applies says `deny`.
    Denied,
    /// A rule depends on the network, and the request has no address.
    AddressUnknown,
    /// The rule asks for a managed device.
    UnmanagedDevice,
    /// The session has no factor that counts.
    NotSignedIn,
    /// The proofs were enough, but are too old.
    Expired,
    /// The proofs were enough, but the user paused for too long.
    Idle,
    /// The session's passkey has been revoked.
    Revoked,
    /// The revocation list that covers the session's passkey is stale or missing, and the policy
    /// says to refuse.
    StaleRevocationList,
    /// It would be enough if the rule allowed SMS.
    SmsNotAllowed,
    /// The level takes two factors.
    SecondFactorNeeded,
    /// No factor resists phishing.
    NotPhishingResistant,
    /// The rule asks for a key that is bound to its device.
    Syncable,
    /// None of the rule's roots vouches for the key.
    NotAttested,
    /// No root vouches for the key as hardware.
    NotHardware,
    /// BS is not as the rule asks.
    BackupState,
}

impl fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::UnknownApplication => {
                "The site has no rules for this area, so it is closed. Tell the site's owner."
            }
            Self::NoRuleApplies | Self::Denied => {
                "This area is not open to you from here. If it should be, ask the site's owner."
            }
            Self::AddressUnknown => {
                "The site cannot tell which network you are on. Tell the site's owner."
            }
            Self::UnmanagedDevice => {
                "This area opens only on a device that your organisation looks after. Use one."
            }
            Self::NotSignedIn => "You are not signed in. Sign in to go on.",
            Self::Expired => "It is too long since you signed in. Sign in again.",
            Self::Idle => "You were away for a while. Sign in again.",
            Self::Revoked => "The passkey that you used no longer works here. Use another passkey.",
            Self::StaleRevocationList => {
                "The site cannot check whether your passkey still works. Try again later, or tell \
                 the site's owner."
            }
            Self::SmsNotAllowed => {
                "A text message is not safe enough for this area. Use another way to sign in."
            }
            Self::SecondFactorNeeded => "This area needs two proofs that it is you. Give one more.",
            Self::NotPhishingResistant => {
                "This area needs a proof that a fake site cannot steal. Use a passkey."
            }
            Self::Syncable => {
                "Your passkey can be copied to other devices. Use one that stays on a single \
                 device."
            }
            Self::NotAttested => {
                "The site does not know who made your passkey. Use one from a maker that it trusts."
            }
            Self::NotHardware => {
                "This area needs a security key from a maker that the site trusts. Use one."
            }
            Self::BackupState => {
                "Your passkey does not meet this area's rule about backups. Use another passkey."
            }
        })
    }
}

/// One more thing that the user could do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StepUp {
    /// Sign in with a passkey of the kind in [`Verdict::required`]. It need not verify the user.
    Passkey,
    /// The same, with user verification.
    VerifiedPasskey,
    /// Give this factor.
    Factor(Factor),
}

/// Something worth acting on. It displays as words for the user.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notice {
    /// BS went from 1 to 0 at this sign-in. Suggest another passkey.
    BackupLost,
    /// The counter did not rise at this sign-in, so the key may have been copied. One that stays at
    /// 0 is fine.
    #[non_exhaustive]
    CounterFell {
        /// The highest value before.
        stored: u32,
        /// This response's.
        seen: u32,
    },
    /// UV is set, but the passkey was registered without it, so it counts as one factor. That ends
    /// once it signs in with UV in a session that has a fresh password, biometric or verified
    /// passkey.
    VerificationUnconfirmed,
    /// SMS counts in this session. Tell the user of the risk, and offer another factor.
    RestrictedFactor,
    /// The revocation list that covers the session's passkey is stale or missing, and the policy
    /// says to continue.
    StaleRevocationList,
}

impl fmt::Display for Notice {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::BackupLost => {
                "Your passkey is no longer backed up. Add another, in case you lose this device."
            }
            Self::CounterFell { .. } => {
                "Your passkey may have been copied. Add a new one, then remove this one."
            }
            Self::VerificationUnconfirmed => {
                "This passkey had no PIN or fingerprint when you added it. To make that count, \
                 give your password, then use the passkey once more."
            }
            Self::RestrictedFactor => "Text messages can be stolen. Add a passkey to be safer.",
            Self::StaleRevocationList => {
                "The site's list of withdrawn passkeys is out of date. Tell the site's owner."
            }
        })
    }
}

/// Stops at the year 9999, since a stored time may be anything.
pub(crate) fn system_time(time: Time) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_secs(time.min(253_402_300_799))
}
