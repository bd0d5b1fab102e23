//! An organisation's policy, what its administrators do, and what its devices owe it.

use super::message;
use crate::protocol::organisation::{Order, PolicyUpdate};
use crate::protocol::{DeviceId, Hash};

message! {
    /// Reads the policy, which is public. The answer is nothing if there is none that is newer.
    FetchPolicy {
        /// The version that the caller has, or 0.
        after: u64,
    }
}

message! {
    /// An administrator installs the next version.
    PublishPolicy {
        /// Its one policy header, and its rules.
        update: PolicyUpdate,
    }
}

message! {
    /// An administrator looks for managed devices.
    FindDevices {
        /// The administrator's signature over the id of the device that is logged in.
        pass: Order,
        /// Part of a person's or a device's name, or of a serial number. May be empty.
        search: String,
    }
}

message! {
    /// One row of the answer to [`FindDevices`].
    FoundDevice {
        /// Its id.
        id: DeviceId,
        /// Whose it is.
        person: String,
        /// Its name.
        name: String,
        /// From its certificate.
        serial: String,
        /// It is no longer on its account's roster.
        removed: bool,
        /// It is blocked.
        blocked: bool,
    }
}

message! {
    /// An administrator cuts a managed device off.
    BlockDevice {
        /// As in [`FindDevices`].
        pass: Order,
        /// Which device.
        device: DeviceId,
        /// If it is also to erase its passkeys.
        order: Option<Order>,
    }
}

message! {
    /// A device that was cut off asks whether it is to erase its passkeys.
    FetchOrder {}
}

message! {
    /// A device names its passkeys for the policy's attested sites, so that they can be revoked.
    Enlist {
        /// All of them.
        credentials: Vec<Enlisted>,
    }
}

message! {
    /// One passkey, as its site can recognise it.
    Enlisted {
        /// Its RP ID.
        site: String,
        /// SHA-256 of the RP ID, a zero byte, the credential id and the COSE public key.
        hash: Hash,
        /// The oldest epoch under which it was uploaded, or is about to be. Nothing if it is
        /// device-bound.
        first_epoch: Option<u32>,
    }
}
