//! Checks where an entry stands and who signed it, before any of its changes is decoded.

use super::{Entry, EntryHeader, Roster, RosterFault, SignedEntry};
use crate::protocol::{AccountId, Domain, Hash, VERSION, decode, limits};
use borsh::BorshDeserialize;

/// Decodes the entry if it is the next one after `roster`, and its signer may sign it.
pub(super) fn authenticate(
    roster: Option<&Roster>,
    account: AccountId,
    signed: &SignedEntry,
) -> Result<Entry, RosterFault> {
    let header = read_header(signed)?;

    // One key may be a member of two accounts, and its entries must not be moved between them.
    if header.account != account {
        return Err(RosterFault::OtherAccount);
    }
    check_place_in_chain(roster, &header)?;

    match roster {
        Some(roster) => {
            check_account_is_open(roster)?;
            check_signer_is_member_or_kit(roster, &header)?;
        }
        None => check_signer_is_founder(account, &header)?,
    }
    check_signature(account, &header, signed)?;

    // A member signed these bytes, so what cannot be read comes from a newer version. The entry is
    // never skipped, because it might be the one that removes a device.
    decode(&signed.bytes).map_err(|_| RosterFault::UnknownEntry)
}

fn read_header(signed: &SignedEntry) -> Result<EntryHeader, RosterFault> {
    if signed.bytes.len() > limits::ENTRY_BYTES {
        return Err(RosterFault::TooLarge);
    }

    // The version is the first byte, since a later one may lay out everything else differently.
    if let Some(&version) = signed.bytes.first()
        && version > VERSION
    {
        return Err(RosterFault::UnknownEntry);
    }

    let mut unread = signed.bytes.as_slice();
    let header = EntryHeader::deserialize(&mut unread).map_err(|_| RosterFault::Malformed)?;
    if header.version != VERSION {
        return Err(RosterFault::Malformed);
    }
    Ok(header)
}

/// Each entry names its index and the hash of the one before it. So the server cannot drop, repeat
/// or reorder entries, as it would have to in order to undo a removal.
fn check_place_in_chain(roster: Option<&Roster>, header: &EntryHeader) -> Result<(), RosterFault> {
    let is_next = match roster {
        Some(roster) => header.index == roster.len() && header.previous == roster.tip(),
        None => header.index == 0 && header.previous == Hash::default(),
    };
    if !is_next {
        return Err(RosterFault::BrokenChain);
    }
    Ok(())
}

/// Closing is final. A device or kit that turns up later cannot reopen the account.
fn check_account_is_open(roster: &Roster) -> Result<(), RosterFault> {
    if roster.closed.is_some() {
        return Err(RosterFault::AccountClosed);
    }
    Ok(())
}

/// The signer is judged by the roster as it stood before this entry. So neither the server, a
/// removed device nor a replaced kit can change it, and no entry can admit its own signer.
fn check_signer_is_member_or_kit(roster: &Roster, header: &EntryHeader) -> Result<(), RosterFault> {
    let is_kit = header.signer == roster.recovery.signing;
    let is_member = roster
        .members()
        .any(|member| member.keys.signing == header.signer);
    if !is_kit && !is_member {
        return Err(RosterFault::SignerNotMember);
    }
    Ok(())
}

/// An account's id is a hash of its founder's key. So the server cannot make up a roster of its own
/// for an id that a device or a kit already knows.
fn check_signer_is_founder(account: AccountId, header: &EntryHeader) -> Result<(), RosterFault> {
    if AccountId::founded_by(&header.signer) != account {
        return Err(RosterFault::SignerNotMember);
    }
    Ok(())
}

/// The signature covers the bytes as they were sent, so no part of the entry can be altered.
fn check_signature(
    account: AccountId,
    header: &EntryHeader,
    signed: &SignedEntry,
) -> Result<(), RosterFault> {
    header
        .signer
        .verify(
            Domain::ENTRY_SIGNATURE,
            account,
            &[&signed.bytes],
            &signed.signature,
        )
        .map_err(|_| RosterFault::BadSignature)
}
