//! Leaving a passkey on the server without a login, and taking it from there into the vault.

use super::{Wait, message};
use crate::protocol::{Deposit, Hash};

message! {
    /// Leaves a deposit, whose signature is the authority. Sending it again changes nothing.
    DeliverDeposit {
        /// The deposit.
        deposit: Deposit,
    }
}

message! {
    /// Asks for the names of the waiting deposits. A recovery does so before it removes a device.
    ListDeposits {}
}

message! {
    /// Asks for all waiting deposits. Each goes from the server once a commit holds its item.
    FetchDeposits {}
}

message! {
    /// One deposit that waits on the server.
    WaitingDeposit {
        /// What the server knows it by.
        name: Hash,
        /// The encoded deposit. It is decoded apart, so that damage to one hides no other.
        bytes: Vec<u8>,
    }
}

message! {
    /// Drops deposits that no member can ever take, so that they use up no room.
    DiscardDeposits {
        /// What the server knows them by.
        names: Vec<Hash>,
    }
}

message! {
    /// The long poll of `/v1/vault/wait`, which also ends when other deposits are waiting than the
    /// device knows of.
    WaitWithDeposits {
        /// What else to wait for, and for how long.
        wait: Wait,
        /// The mark of the waiting deposits in the device's last pull, or 0.
        mark: u64,
    }
}
