//! The mailbox through which a new device reaches a member.

use super::message;
use crate::protocol::{Hash, NewDevice, PairingCode};

message! {
    /// A member opens a mailbox. The answer is the server's part of the code.
    OpenPairing {}
}

message! {
    /// A newcomer learns which account a live code belongs to.
    LookUpPairing {
        /// The server's part of the code.
        code: PairingCode,
    }
}

message! {
    /// A newcomer that has proved the password asks to join. This uses the code up.
    JoinRequest {
        /// Its name and keys.
        device: NewDevice,
        /// A keyed hash of `device` under the part of the code that the server never sees.
        voucher: Hash,
    }
}

message! {
    /// Long poll by the member, for the newcomer's request.
    ReadMailbox {
        /// Which mailbox.
        code: PairingCode,
        /// How long to hold the request at most.
        seconds: u8,
    }
}

message! {
    /// Long poll by the newcomer. The answer is whether it is on the roster.
    AwaitAdmission {
        /// How long to hold the request at most.
        seconds: u8,
    }
}

message! {
    /// The member declines the newcomer, or gives up waiting.
    ClosePairing {
        /// Which mailbox.
        code: PairingCode,
    }
}
