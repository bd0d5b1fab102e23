//! Writing a commit that has been checked.

use super::authorise::AuthorisedCommit;
use super::validate::ValidCommit;
use crate::db::{Account, VaultSize};
use crate::error::{RequestError, Result, require};
use crate::service::lockout::{self, Guess};
use crate::service::routes::roster;
use crate::service::{Context, audit, notices};
use passloom_core::protocol::{Entry, EventKind, Refusal, limits};

/// Returns the receipt for the commit's roster entry, if it has one.
pub(in crate::service::routes) fn store(
    cx: &mut Context,
    authorised: AuthorisedCommit,
) -> Result<Option<Vec<u8>>> {
    let commit = authorised.commit();
    let sent = commit.sent();
    let roster = commit.roster();

    // 1. Tell the owner what changes in the roster. This comes first because closing an account
    //    erases its mail addresses.
    if let Some(before) = commit.before() {
        let new_events = &roster.history()[before.roster.history().len()..];
        audit::record_events(cx, before, new_events)?;
        notices::mail_events(cx, before, new_events)?;
    }

    // 2. Store the roster entry. A closed account keeps nothing else.
    let mut receipt = None;
    if let Some(signed) = &sent.entry
        && let Some(entry) = commit.entry()
    {
        let record = sent.password_record.as_deref().unwrap_or_default();
        receipt = Some(roster::store_entry(
            cx,
            roster,
            signed,
            entry,
            record,
            authorised.login(),
        )?);
    }
    if roster.closed().is_some() {
        return Ok(receipt);
    }

    // 3. Store the head and the items. The vault's new size is known only once the replaced items
    //    have been looked up, so the quota is checked here. A refusal rolls everything back.
    let account = account_after_entry(cx, commit)?;
    let size = cx
        .tx
        .add_commit(&account, commit.head_ref(), &sent.head, &sent.items)?;
    require_within_quota(cx, &account, size)?;

    // A deposit has served once its item is stored, and goes in the same transaction.
    cx.tx.remove_deposits_of(account.id, &sent.items)?;

    // 4. Note what the commit means for the device that signed it.
    let head = commit.head();
    cx.tx.set_position(account.id, head.signer, head.seq)?;
    if let Some(signer) = roster.member(head.signer) {
        if head.repair {
            notices::announce(cx, &account, EventKind::REPAIRED, &signer.name)?;
        }
        // A recovery replaces the kit. If it is done on a device that was locked out, that device
        // must be able to log in again.
        if commit.entry().is_some_and(Entry::replaces_kit) {
            lockout::reset(cx, account.id, &signer.keys.signing, Guess::Password)?;
        }
    }

    cx.wake(account.id);
    Ok(receipt)
}

/// An entry creates or changes the account's row, which must then be read again.
fn account_after_entry(cx: &mut Context, commit: &ValidCommit) -> Result<Account> {
    if let Some(unchanged) = commit.before()
        && commit.entry().is_none()
    {
        return Ok(unchanged.clone());
    }

    let account = cx.tx.account(commit.roster().account())?;
    account.ok_or_else(|| RequestError::Internal("an account vanished".into()))
}

fn require_within_quota(cx: &Context, before: &Account, after: VaultSize) -> Result<()> {
    require(after.items <= i64::from(limits::ITEMS), Refusal::VaultFull)?;

    // The operator may have lowered the quota below what the vault holds. Its owner must still be
    // able to delete items and remove devices, so only growth is refused.
    let is_within_quota = after.bytes <= cx.service.settings.quotas.account_bytes;
    let has_grown = after.bytes > before.item_bytes;
    require(is_within_quota || !has_grown, Refusal::VaultFull)
}
