//! Roster entries as they are signed and sent.

use crate::protocol::organisation::PolicyUpdate;
use crate::protocol::{AccountId, Domain, Hash, HeadRef, PublicKey, Signature, Time, encode};
use borsh::{BorshDeserialize, BorshSerialize};
use data_encoding::HEXLOWER_PERMISSIVE;
use std::fmt;

/// Names a device within its account: a hash of its signing key. Shown in hexadecimal.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, BorshSerialize, BorshDeserialize,
)]
pub struct DeviceId(pub [u8; 16]);

impl DeviceId {
    /// The id of the device that holds `key`.
    pub fn of(account: AccountId, key: &PublicKey) -> Self {
        Self(Domain::DEVICE_ID.short_hash(account, &[&key.0]))
    }

    /// Reads an id as it is shown.
    pub fn parse(text: &str) -> Option<Self> {
        let bytes = HEXLOWER_PERMISSIVE.decode(text.trim().as_bytes()).ok()?;
        let id = bytes.try_into().ok()?;
        Some(Self(id))
    }
}

impl fmt::Display for DeviceId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        HEXLOWER_PERMISSIVE.encode_write(&self.0, f)
    }
}

/// The public keys of a device or of the recovery kit.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Keys {
    /// Verifies its signatures.
    pub signing: PublicKey,
    /// Vault keys are wrapped to this.
    pub wrapping: Vec<u8>,
}

/// A device that asks to become a member.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct NewDevice {
    /// What its user calls it.
    pub name: String,
    /// Its keys.
    pub keys: Keys,
    /// Its own signature over [`Self::countersigned`], which shows that it holds the key and
    /// agrees to join.
    pub countersignature: Signature,
    /// For a managed account: the certificate of its signing key, and then those of its issuers,
    /// in DER.
    pub certificates: Vec<Vec<u8>>,
}

impl NewDevice {
    /// The bytes that a new device signs.
    pub fn countersigned(name: &str, keys: &Keys) -> Vec<u8> {
        encode(&(name, keys))
    }
}

/// One change to who belongs. An entry holds one or more, which take effect together or not at all.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum Change {
    /// Opens the first entry.
    AccountCreated {
        /// What the user calls the account.
        name: String,
        /// The first kit's keys.
        recovery: Keys,
        /// The hash of the OPAQUE record.
        password_record: Hash,
    },
    /// Admits a device.
    DeviceAdded(NewDevice),
    /// Expels a device, or lets it leave.
    DeviceRemoved(DeviceId),
    /// Holds the hash of the new OPAQUE record.
    PasswordChanged(Hash),
    /// Installs a new kit.
    RecoveryKeyReplaced {
        /// The new kit's keys.
        keys: Keys,
        /// The old kit's unwrapping key, wrapped to the new one. Absent if the old kit was lost.
        predecessor: Option<Vec<u8>>,
    },
    /// Starts the next epoch. Always an entry's last change.
    EpochStarted(Epoch),
    /// Ends the account. Nothing can follow.
    AccountClosed,
    /// Takes up an organisation's policy. The first entry decides, for good, whether there is one
    /// and whose.
    PolicyAdopted(PolicyUpdate),
}

/// The public record of a vault key.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Epoch {
    /// A device takes a key for this epoch only if it matches.
    pub commitment: Hash,
    /// The previous epoch's key, sealed under this one. Empty in the first.
    pub previous_key: Vec<u8>,
}

/// The start of an entry, which every version can read and verify.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct EntryHeader {
    /// The protocol's version.
    pub version: u8,
    /// Whose roster.
    pub account: AccountId,
    /// Its place in the chain, from 0.
    pub index: u32,
    /// The link hash of the entry before; zeros in the first.
    pub previous: Hash,
    /// The head that it follows. It is committed together with the next one.
    pub follows: HeadRef,
    /// When it was made, by the signer's clock. It is shown to the user, and a new device's
    /// certificate is judged at this time. The order of entries never depends on it.
    pub time: Time,
    /// A member's signing key, or the recovery key.
    pub signer: PublicKey,
}

/// One link of the roster.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Entry {
    /// Where it stands and who signed it.
    pub header: EntryHeader,
    /// What it changes, in order.
    pub changes: Vec<Change>,
    /// The vault key for each of [`super::Roster::awaiting_wraps`], in that order.
    pub wraps: Vec<Vec<u8>>,
    /// A keyed hash of the entry without it, under a new kit or a pairing code.
    pub voucher: Option<Hash>,
}

impl Entry {
    /// The bytes that the voucher covers.
    pub fn vouched(&self) -> Vec<u8> {
        encode(&(&self.header, &self.changes, &self.wraps))
    }

    /// Whether it installs a new kit.
    pub fn replaces_kit(&self) -> bool {
        self.changes
            .iter()
            .any(|change| matches!(change, Change::RecoveryKeyReplaced { .. }))
    }

    /// The hash of the OPAQUE record that this entry installs, if it installs one.
    pub fn password_record(&self) -> Option<Hash> {
        self.changes.iter().rev().find_map(|change| match change {
            Change::AccountCreated {
                password_record, ..
            }
            | Change::PasswordChanged(password_record) => Some(*password_record),
            _ => None,
        })
    }
}

/// An entry as it is sent and stored. The signature and the link hash cover exactly these bytes.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct SignedEntry {
    /// An encoded [`Entry`].
    pub bytes: Vec<u8>,
    /// The signer's signature.
    pub signature: Signature,
}

impl SignedEntry {
    /// How the next entry and the heads point at this one.
    pub fn link(&self, account: AccountId) -> Hash {
        Domain::ENTRY_LINK.hash(account, &[&self.bytes])
    }
}
