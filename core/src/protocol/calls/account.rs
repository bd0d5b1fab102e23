//! The password, recovery factors and mail addresses.

use super::message;
use crate::protocol::{DeviceId, Time};

message! {
    /// Begins to set a new password. The answer is OPAQUE's registration response; a commit
    /// finishes it.
    PasswordStart {
        /// OPAQUE's registration request.
        registration: Vec<u8>,
    }
}

message! {
    /// Asks what the server holds besides the roster.
    ListFactors {}
}

message! {
    /// The answer to [`ListFactors`].
    Factors {
        /// An authenticator app is confirmed.
        totp: bool,
        /// The server can send mail.
        mail: bool,
        /// Each address, and whether it is confirmed.
        addresses: Vec<(String, bool)>,
        /// The device that asked to replace a lost kit, and when it may.
        kit_request: Option<(DeviceId, Time)>,
        /// The operator requires a new password.
        password_change_required: bool,
    }
}

message! {
    /// Begins to add an authenticator app. The answer is its `otpauth:` link.
    TotpStart {}
}

message! {
    /// Finishes adding the app, which replaces any earlier one.
    TotpConfirm {
        /// Six digits from it.
        code: String,
    }
}

message! {
    /// Removes the app.
    TotpRemove {}
}

message! {
    /// Mails a confirmation code to an address.
    AddAddress {
        /// The address.
        address: String,
    }
}

/// The bytes of a code that confirms an address.
pub type AddressCode = [u8; 8];

message! {
    /// Confirms the address that a code was mailed to. The answer is that address.
    ConfirmAddress {
        /// The code.
        code: AddressCode,
    }
}

message! {
    /// Stops notices to an address, after telling it so.
    RemoveAddress {
        /// The address.
        address: String,
    }
}

message! {
    /// Starts the notice period for replacing a lost kit. The answer is when it ends; asking again
    /// does not move it.
    RequestKit {}
}

message! {
    /// Any member cancels that. The answer is whether there was a request.
    CancelKitRequest {}
}
