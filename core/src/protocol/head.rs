//! Heads: the signed summary that ends each change to a vault.

use super::{AccountId, DeviceId, Domain, Hash, Roster, Signature, VERSION, decode, limits};
use borsh::{BorshDeserialize, BorshSerialize};

/// Names an item. To anyone without the passkey's private key it is random.
pub type ItemId = [u8; 16];

/// One passkey or tombstone as the server holds it.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Item {
    /// The sequence number of the head that it was uploaded with.
    pub commit: u64,
    /// Which item this is a version of.
    pub id: ItemId,
    /// The epoch whose key sealed it.
    pub epoch: u32,
    /// Bound to the account and to the three values above.
    pub ciphertext: Vec<u8>,
}

/// Points at a head. The default is the start of the chain, before any head.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct HeadRef {
    /// Its sequence number.
    pub seq: u64,
    /// Its link hash.
    pub hash: Hash,
}

/// The state of a vault after one commit.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Head {
    /// [`VERSION`].
    pub version: u8,
    /// Whose vault.
    pub account: AccountId,
    /// One more than the previous head's, unless this is a repair.
    pub seq: u64,
    /// The head that this one follows.
    pub previous: HeadRef,
    /// This head joins the server's history with one that the server lost. Other devices merge
    /// everything anew.
    pub repair: bool,
    /// How many roster entries there are.
    pub roster_len: u32,
    /// The link hash of the newest of them.
    pub roster_tip: Hash,
    /// How many items there are, tombstones included.
    pub items: u32,
    /// The root of the Merkle trie over them.
    pub root: Hash,
    /// The device that made the commit.
    pub signer: DeviceId,
}

/// A head as it is sent and stored. The signature and the link hash cover exactly these bytes.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct SignedHead {
    /// An encoded [`Head`].
    pub bytes: Vec<u8>,
    /// The signer's signature.
    pub signature: Signature,
}

/// Why a head was not accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize, thiserror::Error)]
#[non_exhaustive]
pub enum HeadFault {
    /// It cannot be decoded.
    #[error("a head is malformed")]
    Malformed,
    /// It comes from a newer version of the protocol.
    #[error("a head needs a newer version of Passloom")]
    UnknownVersion,
    /// It belongs to another account.
    #[error("a head belongs to another account")]
    OtherAccount,
    /// It does not follow the head before it.
    #[error("a head does not follow the one before it")]
    BrokenLink,
    /// It names more roster entries than there are.
    #[error("a change to the account was withheld")]
    WithheldEntry,
    /// It names fewer roster entries than there are.
    #[error("the vault is older than the last change to the account")]
    Stale,
    /// It names a different roster of the same length.
    #[error("a head names another list of devices")]
    OtherRoster,
    /// Its signer has been removed.
    #[error("a head was signed by a removed device")]
    RemovedSigner,
    /// Its signer never was a member.
    #[error("a head was signed by a device that is not a member")]
    UnknownSigner,
    /// Its signature is not its signer's.
    #[error("a head's signature is forged")]
    BadSignature,
}

impl SignedHead {
    /// Decodes the head, and works out how its successor will point at it.
    pub fn read(&self, account: AccountId) -> Result<(Head, HeadRef), HeadFault> {
        if self.bytes.first().is_some_and(|&version| version > VERSION) {
            return Err(HeadFault::UnknownVersion);
        }
        let head: Head = decode(&self.bytes).map_err(|_| HeadFault::Malformed)?;
        if head.account != account {
            return Err(HeadFault::OtherAccount);
        }
        let leap = head.seq.saturating_sub(head.previous.seq);
        let most = if head.repair { limits::REPAIR_LEAP } else { 1 };
        if head.version != VERSION
            || !(1..=most).contains(&leap)
            || i64::try_from(head.seq).is_err()
        {
            return Err(HeadFault::Malformed);
        }
        let reference = HeadRef {
            seq: head.seq,
            hash: Domain::HEAD_LINK.hash(account, &[&self.bytes]),
        };
        Ok((head, reference))
    }

    /// Checks that this may be the newest head under `roster`: it cites the newest entry, and a
    /// member signed it.
    pub fn verify(&self, roster: &Roster) -> Result<(), HeadFault> {
        let (head, _) = self.read(roster.account())?;
        if head.roster_len > roster.len() {
            return Err(HeadFault::WithheldEntry);
        }
        let signer = roster.device(head.signer).ok_or(HeadFault::UnknownSigner)?;
        // A device that leaves signs the one head that is committed with its removal. As a repair,
        // another could take its place at any later time.
        let leaving = signer.removed.as_ref().is_some_and(|removal| {
            removal.voluntary
                && removal.entry + 1 == roster.len()
                && head.previous == roster.follows()
        });
        if signer.removed.is_some() && (!leaving || head.repair) {
            return Err(HeadFault::RemovedSigner);
        }
        if head.roster_len < roster.len() {
            return Err(HeadFault::Stale);
        }
        if head.roster_tip != roster.tip() {
            return Err(HeadFault::OtherRoster);
        }
        signer
            .keys
            .signing
            .verify(
                Domain::HEAD_SIGNATURE,
                head.account,
                &[&self.bytes],
                &self.signature,
            )
            .map_err(|_| HeadFault::BadSignature)
    }
}

#[cfg(test)]
mod tests;
