//! The mailbox through which a passkey reaches another account, and telling an account what a
//! device did.

use super::message;
use crate::protocol::PairingCode;
use borsh::{BorshDeserialize, BorshSerialize};

message! {
    /// The sender opens a mailbox. The answer is the server's part of the code.
    OpenShare {}
}

message! {
    /// The recipient, who may have no account on this server, asks for the passkey. This uses the
    /// code up.
    ClaimShare {
        /// The server's part of the code.
        code: PairingCode,
        /// Who asks, and a new wrapping key, sealed under the part of the code that the server
        /// never sees.
        claim: Vec<u8>,
    }
}

message! {
    /// Long poll by the sender, for the claim.
    ReadClaim {
        /// Which mailbox.
        code: PairingCode,
        /// How long to hold the request at most.
        seconds: u8,
    }
}

message! {
    /// The sender answers the claim.
    DeliverShare {
        /// Which mailbox.
        code: PairingCode,
        /// The sealed passkey. Without one, the sender declines.
        parcel: Option<Vec<u8>>,
    }
}

message! {
    /// Long poll by the recipient, for the parcel.
    CollectShare {
        /// Which mailbox.
        code: PairingCode,
        /// How long to hold the request at most.
        seconds: u8,
    }
}

/// A device reports what it did out of the server's sight, so that every device and address is
/// told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum ReportEvent {
    /// It exported passkeys.
    Exported,
    /// It took a passkey that another account shared.
    Received,
}

impl super::Described for ReportEvent {
    const ABOUT: &'static str =
        "Reports an export or a received passkey, so that every device and address is told.";
}
