//! Collecting the server's pages within the limits. Nothing here is trusted yet.

use super::{Connection, Session};
use crate::crypto::Sign;
use crate::error::Result;
use crate::fault::ServerFault;
use crate::protocol::calls::{FetchRoster, Page, Pull, PullEnd, ReceiptedEntry};
use crate::protocol::{Item, ItemId, Role, SignedHead, limits, text};
use borsh::BorshSerialize;
use std::collections::BTreeMap;

/// All pages of one pull.
pub(crate) struct Fetched {
    pub(crate) entries: Vec<ReceiptedEntry>,
    pub(crate) heads: Vec<SignedHead>,
    /// An item that changed between two pages came twice. The later version stands.
    pub(crate) items: BTreeMap<ItemId, Item>,
    pub(crate) end: PullEnd,
}

/// The place in commit order that follows all items of `commit`.
pub(super) fn after_commit(commit: u64) -> (u64, ItemId) {
    (commit, [u8::MAX; 16])
}

pub(super) fn fetch(
    session: &Session,
    mut pull: Pull,
    progress: &dyn Fn(usize),
) -> Result<Fetched> {
    let (mut entries, mut heads, mut items) = (Vec::new(), Vec::new(), BTreeMap::new());
    let mut allowance = Allowance(limits::PULL_BYTES);
    loop {
        let page: Page = session.call(&pull)?;
        allowance.spend(&page, page.end.is_none())?;
        require_within(page.entries.iter().all(receipt_fits))?;
        pull.entries_from = pull.entries_from.saturating_add(page.entries.len() as u32);
        entries.extend(page.entries);
        // A head that cannot be read is reported when the chain is verified.
        if let Some(Ok((last, _))) = page
            .heads
            .last()
            .map(|head| head.read(session.connection.account))
        {
            pull.heads_after = last.seq;
        }
        heads.extend(page.heads);
        for item in page.items {
            if (item.commit, item.id) <= pull.items_after {
                return Err(ServerFault::ReplayedItem.into());
            }
            require_within(item.ciphertext.len() <= limits::SEALED_ITEM_BYTES)?;
            pull.items_after = (item.commit, item.id);
            items.insert(item.id, item);
        }
        require_within(items.len() <= limits::ITEMS as usize)?;
        progress(items.len());
        if let Some(end) = page.end {
            let short = end
                .events
                .iter()
                .all(|(_, event)| text::is_line(&event.subject, limits::TEXT_CHARS));
            require_within(
                short
                    && end.events.len() <= limits::EVENTS_PER_PULL
                    && end.positions.len().max(end.blocked.len()) <= limits::DEVICES,
            )?;
            return Ok(Fetched {
                entries,
                heads,
                items,
                end,
            });
        }
    }
}

/// The roster entries and heads after a point, without items or events.
pub(crate) fn fetch_heads(
    session: &Session,
    entries_from: u32,
    heads_after: u64,
) -> Result<Fetched> {
    fetch(
        session,
        Pull {
            entries_from,
            heads_after,
            items_after: after_commit(u64::MAX),
            events_after: u64::MAX,
        },
        &|_| (),
    )
}

/// The whole roster, before login.
pub(crate) fn fetch_roster(
    connection: &Connection,
    role: Role,
    key: &dyn Sign,
) -> Result<Vec<ReceiptedEntry>> {
    // Signatures and receipts come on top of the roster's own limit.
    let (mut entries, mut allowance) = (Vec::new(), Allowance(2 * limits::ROSTER_BYTES));
    loop {
        let (page, _) = connection.call_as(
            role,
            key,
            &FetchRoster {
                from: entries.len() as u32,
            },
        )?;
        allowance.spend(&page, page.more)?;
        require_within(page.entries.iter().all(receipt_fits))?;
        entries.extend(page.entries);
        if !page.more {
            return Ok(entries);
        }
    }
}

/// The bytes that a server may still send.
struct Allowance(usize);

impl Allowance {
    fn spend(&mut self, page: &impl BorshSerialize, more: bool) -> Result<()> {
        let len = borsh::object_length(page).unwrap_or(usize::MAX);
        let left = self
            .0
            .checked_sub(len)
            .filter(|_| !more || len >= limits::PAGE_BYTES / 2);
        self.0 = left.ok_or(ServerFault::EndlessAnswer)?;
        Ok(())
    }
}

fn receipt_fits(entry: &ReceiptedEntry) -> bool {
    entry.receipt.len() <= limits::RECEIPT_BYTES
}

pub(super) fn require_within(limit_holds: bool) -> Result<()> {
    Ok(limit_holds
        .then_some(())
        .ok_or(ServerFault::OversizedAnswer)?)
}
