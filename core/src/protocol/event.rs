//! What has happened to an account, in the words that both devices and mail use.

use super::Time;
use super::text::printable;
use borsh::{BorshDeserialize, BorshSerialize};

/// One thing that happened.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Event {
    /// When.
    pub time: Time,
    /// What.
    pub kind: EventKind,
    /// The device, mail address or factor that it concerns, if any.
    pub subject: String,
}

/// A number and not an enum, so that a kind from a newer server is shown as unknown and stops
/// nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct EventKind(pub u8);

macro_rules! kinds {
    ($($name:ident = $number:literal, $code:literal, $text:literal;)*) => {
        impl EventKind {
            $(
                #[doc = concat!("`", $code, "`")]
                pub const $name: Self = Self($number);
            )*

            /// A stable name for scripts, and the sentence for people, in which `{}` stands for the subject.
            fn words(self) -> (&'static str, &'static str) {
                match self.0 {
                    $($number => ($code, $text),)*
                    _ => ("unknown", "Something happened that this version cannot describe. Update Passloom."),
                }
            }
        }
    };
}

kinds! {
    ACCOUNT_CREATED = 1, "account_created", "The account was created.";
    DEVICE_ADDED = 2, "device_added", "The device “{}” was added.";
    DEVICE_REMOVED = 3, "device_removed", "The device “{}” was removed.";
    PASSWORD_CHANGED = 4, "password_changed", "The password was changed.";
    KIT_REPLACED = 5, "kit_replaced", "The recovery kit was replaced. The old kit no longer works.";
    RECOVERED = 6, "recovered", "The recovery kit was used.";
    ACCOUNT_CLOSED = 7, "account_closed", "The account was closed, and the server’s copy of its passkeys erased.";

    LOCKED_OUT = 32, "locked_out", "After too many wrong passwords or codes, “{}” must wait before each try.";
    DISABLED = 33, "disabled", "After 100 wrong passwords or codes in a row, “{}” can no longer log in.";
    KIT_REQUESTED = 34, "kit_requested",
        "The device “{}” asked to replace the recovery kit. It may do so 72 hours after asking, unless you cancel.";
    KIT_REQUEST_REMINDER = 35, "kit_request_reminder",
        "The device “{}” is still waiting to replace the recovery kit. Any of your devices can cancel that.";
    KIT_REQUEST_CANCELLED = 36, "kit_request_cancelled", "The device “{}” cancelled the request for a new kit.";
    TOTP_ADDED = 37, "totp_added", "An authenticator app was added for recovery.";
    TOTP_REMOVED = 38, "totp_removed", "The authenticator app was removed.";
    ADDRESS_ADDED = 39, "address_added", "Notices now also go to {}.";
    ADDRESS_REMOVED = 40, "address_removed", "Notices no longer go to {}.";
    CODE_ISSUED = 41, "code_issued", "The server’s operator issued a recovery code. It works only with your kit.";
    RECOVERY_STARTED = 42, "recovery_started", "Someone opened the vault with the recovery kit and {}.";
    PASSWORD_CHANGE_REQUIRED = 43, "password_change_required", "The server’s operator asks you to change the password.";
    REPAIRED = 44, "repaired", "The device “{}” repaired the server’s copy of the vault.";
    EXPORTED = 45, "exported", "The device “{}” exported the account’s passkeys.";
    SHARED = 46, "shared", "The device “{}” gave a copy of a passkey to another account.";
    RECEIVED = 47, "received", "The device “{}” took a passkey that another account shared.";
    DEVICE_BLOCKED = 48, "device_blocked", "Your organisation blocked the device “{}”. Replace the passkeys that it had.";
    MANY_NETWORKS = 49, "many_networks", "Within an hour, this account logged in from several networks: {}.";
}

impl EventKind {
    /// A stable name for scripts.
    pub fn code(self) -> &'static str {
        self.words().0
    }

    /// Whether the roster proves events of this kind. Devices take these from the roster, never on
    /// the server's word.
    pub fn is_in_roster(self) -> bool {
        self.0 < Self::LOCKED_OUT.0
    }
}

impl Event {
    /// The event in plain words.
    pub fn text(&self) -> String {
        self.kind.words().1.replace("{}", &printable(&self.subject))
    }
}
