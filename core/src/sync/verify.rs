//! Checking what the server sent against what the device knows. Pure: nothing is read, stored or
//! sent.

use super::Keyring;
use super::fetch::Fetched;
use crate::error::{Error, Result};
use crate::fault::ServerFault;
use crate::protocol::calls::ReceiptedEntry;
use crate::protocol::{AccountId, Head, HeadFault, HeadRef, Item, ItemId, Roster, SignedHead};
use crate::vault::Position;
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A newest head that a member signed, and that continues the device's own history.
pub(crate) struct VerifiedHead {
    pub(crate) head: Head,
    pub(crate) reference: HeadRef,
    /// A member repaired the vault since the device's head, so what changed cannot be told from
    /// the commits.
    pub(crate) repaired: bool,
}

pub(crate) fn verify_roster(account: AccountId, entries: &[ReceiptedEntry]) -> Result<Arc<Roster>> {
    Roster::verify(account, entries.iter().map(|stored| &stored.entry))
        .map(Arc::new)
        .map_err(Error::in_entry)
}

pub(crate) fn extend_roster(
    roster: &Arc<Roster>,
    entries: &[ReceiptedEntry],
) -> Result<Arc<Roster>> {
    entries.iter().try_fold(roster.clone(), |roster, stored| {
        let account = roster.account();
        let (extended, _) =
            Roster::admit(Some(Arc::unwrap_or_clone(roster)), account, &stored.entry)
                .map_err(Error::in_entry)?;
        Ok(Arc::new(extended))
    })
}

/// Checks the links back to the device's own head, and the newest head's signature, which vouches
/// for the others.
pub(crate) fn verify_heads(
    roster: &Roster,
    position: &Position,
    fetched: &Fetched,
) -> Result<VerifiedHead> {
    let chain = read_chain(roster.account(), &fetched.heads)?;
    let (Some((first, _)), Some((head, reference)), Some(signed)) =
        (chain.first(), chain.last(), fetched.heads.last())
    else {
        return unchanged(roster, position, fetched.end.newest);
    };
    if first.seq <= position.anchor.seq {
        return Err(ServerFault::RolledBack.into());
    }
    let repaired = chain.iter().any(|(head, _)| head.repair);
    if first.previous != position.anchor && !repaired {
        let gap = first.previous.seq > position.anchor.seq;
        return Err(if gap {
            Error::in_head(HeadFault::BrokenLink)
        } else {
            ServerFault::Forked.into()
        });
    }
    signed.verify(roster).map_err(Error::in_head)?;
    // The heads that entries followed before a repair are gone. The member that repaired vouches
    // for those entries.
    if !repaired {
        let mut cited = position.cited;
        for (head, _) in &chain {
            let placed =
                head.roster_len == cited + 1 && roster.follows_at(cited) == Some(head.previous);
            if head.roster_len != cited && !placed {
                return Err(ServerFault::MisplacedEntry.into());
            }
            cited = head.roster_len;
        }
    }
    Ok(VerifiedHead {
        head: head.clone(),
        reference: *reference,
        repaired,
    })
}

fn unchanged(roster: &Roster, position: &Position, newest: HeadRef) -> Result<VerifiedHead> {
    match (&position.head, newest.seq.cmp(&position.anchor.seq)) {
        (_, Ordering::Greater) => Err(Error::in_head(HeadFault::BrokenLink)),
        (None, _) | (_, Ordering::Less) => Err(ServerFault::RolledBack.into()),
        _ if newest != position.anchor => Err(ServerFault::Forked.into()),
        (Some(head), _) if head.roster_len != roster.len() => Err(Error::in_head(HeadFault::Stale)),
        (Some(head), _) => Ok(VerifiedHead {
            head: head.clone(),
            reference: newest,
            repaired: false,
        }),
    }
}

/// Decodes heads, each of which must follow the one before.
pub(super) fn read_chain(account: AccountId, heads: &[SignedHead]) -> Result<Vec<(Head, HeadRef)>> {
    let chain = heads
        .iter()
        .map(|signed| signed.read(account).map_err(Error::in_head))
        .collect::<Result<Vec<_>>>()?;
    let linked = chain.is_sorted_by(|(_, earlier), (later, _)| later.previous == *earlier);
    if linked {
        Ok(chain)
    } else {
        Err(Error::in_head(HeadFault::BrokenLink))
    }
}

/// Names the lie, once the items are known not to give the head's root. `count` is how many the
/// vault would have.
pub(super) fn name_item_fault(
    head: &Head,
    count: usize,
    items: &BTreeMap<ItemId, Item>,
    known_ids: &[ItemId],
    keyring: &Keyring,
) -> ServerFault {
    let unopened = items
        .values()
        .find(|item| !keyring.opens(item, &item.id, item.commit));
    let belongs_elsewhere = |item: &Item| {
        let received = items.values().map(|other| (&other.id, other.commit));
        received
            .chain(known_ids.iter().map(|id| (id, item.commit)))
            .any(|(id, commit)| keyring.opens(item, id, commit))
    };
    match (unopened, count.cmp(&(head.items as usize))) {
        (Some(item), _) if belongs_elsewhere(item) => ServerFault::SwappedItem,
        (_, Ordering::Greater) => ServerFault::InjectedItem,
        (Some(_), _) => ServerFault::AlteredItem,
        (None, _) => ServerFault::WithheldItem,
    }
}
