//! Heads: the signed summary that ends each change to a vault.

use super::{
    AccountId, Device, DeviceId, Domain, Hash, Removal, Roster, Signature, VERSION, decode, limits,
};
use crate::text::text;
use borsh::{BorshDeserialize, BorshSerialize};
use std::fmt;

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
    /// The sealed passkey. Its seal covers the account and the three values above, so the server
    /// cannot pass it off as another item or another version.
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
    /// The protocol's version, [`VERSION`].
    pub version: u8,
    /// Whose vault.
    pub account: AccountId,
    /// One more than the previous head's, unless this is a repair.
    pub seq: u64,
    /// The head that this one follows.
    pub previous: HeadRef,
    /// Whether this head joins the server's history with one that the server lost. If so, other
    /// devices merge everything anew.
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
    Malformed,
    /// It comes from a newer version of the protocol.
    UnknownVersion,
    /// It belongs to another account.
    OtherAccount,
    /// It does not follow the head before it.
    BrokenLink,
    /// It names more roster entries than there are.
    WithheldEntry,
    /// It names fewer roster entries than there are.
    Stale,
    /// It names a different roster of the same length.
    OtherRoster,
    /// Its signer has been removed.
    RemovedSigner,
    /// Its signer never was a member.
    UnknownSigner,
    /// Its signature is not its signer's.
    BadSignature,
}

impl fmt::Display for HeadFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let message = match self {
            Self::Malformed => text!("head-malformed"),
            Self::UnknownVersion => text!("head-unknown-version"),
            Self::OtherAccount => text!("head-other-account"),
            Self::BrokenLink => text!("head-broken-link"),
            Self::WithheldEntry => text!("head-withheld-entry"),
            Self::Stale => text!("head-stale"),
            Self::OtherRoster => text!("head-other-roster"),
            Self::RemovedSigner => text!("head-removed-signer"),
            Self::UnknownSigner => text!("head-unknown-signer"),
            Self::BadSignature => text!("head-bad-signature"),
        };
        f.write_str(&message)
    }
}

impl SignedHead {
    /// Decodes the head, and works out how its successor will point at it. This does not check the
    /// signature: [`Self::verify`] does.
    pub fn read(&self, account: AccountId) -> Result<(Head, HeadRef), HeadFault> {
        // The version is the first byte, since a later one may lay out everything else differently.
        if let Some(&version) = self.bytes.first()
            && version > VERSION
        {
            return Err(HeadFault::UnknownVersion);
        }

        let head: Head = decode(&self.bytes).map_err(|_| HeadFault::Malformed)?;
        if head.account != account {
            return Err(HeadFault::OtherAccount);
        }
        if head.version != VERSION {
            return Err(HeadFault::Malformed);
        }
        check_sequence_number(&head)?;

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

        check_no_entry_is_withheld(&head, roster)?;
        let signer = authorised_signer(&head, roster)?;
        check_cites_newest_entry(&head, roster)?;

        // The signature covers the Merkle root, so the server cannot add, drop or alter an item.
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

/// Sequence numbers only rise, which is how a device notices a rollback. They rise by one, or by a
/// bounded leap in a repair, so that a hostile member cannot use them up and freeze the vault.
fn check_sequence_number(head: &Head) -> Result<(), HeadFault> {
    let step = head.seq.saturating_sub(head.previous.seq);
    let largest_step = if head.repair { limits::REPAIR_LEAP } else { 1 };
    if step == 0 || step > largest_step {
        return Err(HeadFault::Malformed);
    }

    // The databases store it as a signed integer.
    if i64::try_from(head.seq).is_err() {
        return Err(HeadFault::Malformed);
    }
    Ok(())
}

/// Each head counts the roster's entries. So the server cannot pass on new items while it hides a
/// removal that their author knew of.
fn check_no_entry_is_withheld(head: &Head, roster: &Roster) -> Result<(), HeadFault> {
    if head.roster_len > roster.len() {
        return Err(HeadFault::WithheldEntry);
    }
    Ok(())
}

/// Finds the device that the head names as its signer, if that device may sign it. A removed device
/// still has its signing key, and must not be able to change the vault with the server's help.
fn authorised_signer<'a>(head: &Head, roster: &'a Roster) -> Result<&'a Device, HeadFault> {
    let Some(signer) = roster.device(head.signer) else {
        return Err(HeadFault::UnknownSigner);
    };
    if let Some(removal) = &signer.removed
        && !is_head_of_departure(head, removal, roster)
    {
        return Err(HeadFault::RemovedSigner);
    }
    Ok(signer)
}

/// Every entry is committed together with a head, so a device that leaves must sign one last head.
/// That is the only one that it may sign.
fn is_head_of_departure(head: &Head, removal: &Removal, roster: &Roster) -> bool {
    let is_newest_entry = removal.entry + 1 == roster.len();
    let is_committed_with_it = head.previous == roster.follows();

    // A repair may leap ahead. With one, the device could replace the vault at any later time.
    removal.voluntary && is_newest_entry && is_committed_with_it && !head.repair
}

/// The newest head must cite exactly this roster. So the server cannot show a new roster with an
/// old vault, or a vault from another branch of the account's history.
fn check_cites_newest_entry(head: &Head, roster: &Roster) -> Result<(), HeadFault> {
    if head.roster_len < roster.len() {
        return Err(HeadFault::Stale);
    }
    if head.roster_tip != roster.tip() {
        return Err(HeadFault::OtherRoster);
    }
    Ok(())
}

#[cfg(test)]
mod tests;
