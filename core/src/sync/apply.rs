//! Storing what has been verified or acknowledged. Each function is a part of its caller's one
//! transaction.

use super::Keyring;
use crate::error::Result;
use crate::protocol::calls::PullEnd;
use crate::protocol::{AccountId, Head, HeadRef, Item, ItemId, Time};
use crate::vault::trie::Leaves;
use crate::vault::{PasskeyState, Position, Record, Tx, leaf_hash};

pub(super) fn leaves_of<'a>(
    account: AccountId,
    items: impl IntoIterator<Item = &'a Item>,
) -> Leaves {
    items
        .into_iter()
        .map(|item| (item.id, leaf_hash(account, item)))
        .collect()
}

/// Merges the server's versions of some items. Of one that is not `trusted`, only an unknown
/// passkey is taken.
///
/// Returns the items whose version on the server should give way to this device's.
pub(super) fn merge_items<'a>(
    tx: &mut Tx,
    position: &mut Position,
    keyring: &Keyring,
    items: impl IntoIterator<Item = &'a Item>,
    trusted: impl Fn(&Item) -> bool,
    now: Time,
) -> Result<Vec<ItemId>> {
    let mut overruled = Vec::new();
    for item in items {
        position.unreadable.remove(&item.id);
        let local = tx.passkey(&item.id)?;
        let before = local
            .as_ref()
            .map_or(PasskeyState::Live, |local| local.passkey.state());
        let mut record = match (local, keyring.read(item)) {
            (None, None) => {
                position.unreadable.insert(item.id);
                continue;
            }
            // Anyone with an old vault key can delete or purge a passkey that only another device
            // has.
            (None, Some(remote)) if remote.state() != PasskeyState::Live && !trusted(item) => {
                overruled.push(item.id);
                Record::new(item.id, remote.undeleted(), false)
            }
            (None, Some(remote)) => Record::receive(None, item.id, &remote, item.commit, now),
            (Some(local), Some(remote))
                if trusted(item) || local.passkey.clone().merge(&remote) == local.passkey =>
            {
                Record::receive(Some(local), item.id, &remote, item.commit, now)
            }
            (Some(mut local), remote) => {
                if let Some(remote) = remote {
                    local.passkey.first_epoch = local.passkey.first_epoch.min(remote.first_epoch);
                }
                local.miss();
                overruled.push(item.id);
                local
            }
        };
        record.note_deletion(before, item.epoch);
        // Sealed anew, so that a kit which was replaced opens no later copy of the server's
        // database.
        record.pending |= keyring.is_open_to_a_former_kit(item) && record.backed_up_at.is_some();
        tx.save_passkey(&record)?;
    }
    Ok(overruled)
}

/// Before the server's whole vault is merged: whatever is not among `leaves` must be uploaded
/// again.
pub(super) fn begin_anew(tx: &mut Tx, position: &mut Position, leaves: &Leaves) -> Result<()> {
    tx.clear_trie()?;
    position.unreadable.clear();
    position.enlisted = Default::default();
    for id in tx.item_ids()?.iter().filter(|id| !leaves.contains_key(*id)) {
        if let Some(mut record) = tx.passkey(id)? {
            record.miss();
            tx.save_passkey(&record)?;
        }
    }
    Ok(())
}

/// Takes the server's word for what cannot be verified: its own events, where the other devices
/// stand, and what the organisation wants done.
pub(super) fn take_reports(tx: &mut Tx, position: &mut Position, end: &PullEnd) -> Result<()> {
    position.others.clone_from(&end.positions);
    position.blocked.clone_from(&end.blocked);
    position.policy_offered = end.policy_version;
    for (number, event) in &end.events {
        if *number > position.last_event
            && i64::try_from(*number).is_ok()
            && !event.kind.is_in_roster()
        {
            tx.add_event(*number, event)?;
            position.last_event = *number;
        }
    }
    Ok(())
}

impl Position {
    pub(super) fn advance(&mut self, head: Head, reference: HeadRef, now: Time) {
        (self.anchor, self.cited, self.head) = (reference, head.roster_len, Some(head));
        (self.alarm, self.last_sync) = (None, Some(now));
    }
}
