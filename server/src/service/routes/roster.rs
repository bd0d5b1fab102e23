//! Storing roster entries with receipts, serving them before login, and taking them back after a
//! restore.

use crate::db::{Budget, Standing};
use crate::error::{Result, require};
use crate::guard::{Anyone, Prover};
use crate::organisation::{access, devices};
use crate::service::Context;
use passloom_core::protocol::calls::{FetchRoster, RestoreRoster, RosterPage};
use passloom_core::protocol::{Domain, Entry, Hash, Refusal, Roster, SignedEntry, limits};
use std::sync::Arc;

pub(super) fn fetch(cx: &mut Context, prover: Prover, call: FetchRoster) -> Result<RosterPage> {
    let roster = &prover.account.roster;
    let until = match prover.standing {
        Standing::Device => {
            let removal = roster
                .device(prover.device())
                .and_then(|device| device.removed.as_ref());
            removal.map_or(roster.len(), |removal| removal.entry + 1)
        }
        Standing::Kit => prover.require_current().map(|()| roster.len())?,
        Standing::Newcomer(_) => return Err(Refusal::NotPermitted.into()),
    };
    // It holds the newest vault key, wrapped to each member. One that has left needs it as proof,
    // and gets no key.
    if roster.closed().is_none()
        && (prover.standing == Standing::Kit || roster.member(prover.device()).is_some())
    {
        access::require_access(cx, &prover)?;
    }
    let mut budget = Budget::page();
    let entries = cx
        .tx
        .entries(prover.account.id, call.from, until, &mut budget)?;
    Ok(RosterPage {
        entries,
        more: budget.exceeded,
    })
}

/// Only entries that this server once accepted come back, so no rule about logins or delays is
/// bypassed.
pub(super) fn restore_roster(cx: &mut Context, _: Anyone, call: RestoreRoster) -> Result<()> {
    let id = call.account;
    // Anyone who ever had a receipt could otherwise hold up every writer with thousands of copies
    // of it.
    require(
        call.entries.len() <= limits::HANDED_BACK_ENTRIES,
        Refusal::TooLarge,
    )?;
    // All are opened before the account is looked up, so that a stranger learns nothing.
    let mut records = Vec::new();
    for stored in &call.entries {
        let record = cx.service.secret.open(
            Domain::SERVER_RECEIPT,
            id,
            &stored.entry.link(id),
            &stored.receipt,
        );
        records.push(record.map_err(|_| Refusal::BadReceipt)?);
    }
    require(!records.is_empty(), Refusal::BadReceipt)?;

    let mut roster = cx.tx.account(id)?.map(|account| account.roster);
    for (stored, record) in call.entries.iter().zip(records) {
        if roster
            .as_ref()
            .is_some_and(|roster| roster.holds(&stored.entry.link(id)))
        {
            continue;
        }
        let admitted = Roster::admit(roster.map(Arc::unwrap_or_clone), id, &stored.entry);
        let (after, entry) = admitted.map_err(|_| Refusal::RosterDiffers)?;
        let after = Arc::new(after);
        store_entry(cx, &after, &stored.entry, &entry, &record, None)?;
        roster = Some(after);
    }
    Ok(())
}

/// Stores the newest entry of `roster`, makes it take effect, and returns its receipt.
pub(super) fn store_entry(
    cx: &mut Context,
    roster: &Arc<Roster>,
    signed: &SignedEntry,
    entry: &Entry,
    password_record: &[u8],
    own_login: Option<&Hash>,
) -> Result<Vec<u8>> {
    let id = roster.account();
    let receipt =
        cx.service
            .secret
            .seal(Domain::SERVER_RECEIPT, id, &roster.tip(), password_record);
    cx.tx.add_entry(roster, signed, &receipt)?;
    if roster.policy().is_some() {
        devices::follow(cx, roster, entry)?;
    }
    if entry.password_record().is_some() {
        cx.tx.set_password_record(id, password_record)?;
        cx.tx.end_logins(id, own_login)?;
    }
    if let Some(request) = cx.tx.kit_request(id, cx.now)?
        && (entry.replaces_kit() || roster.member(request.device).is_none())
    {
        cx.tx.remove_kit_request(id)?;
    }
    if roster.closed().is_some() {
        cx.tx.erase_account(id)?;
    }
    cx.after.wake.push(id);
    Ok(receipt)
}
