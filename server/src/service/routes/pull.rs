//! Reading the vault, and waiting for it to change.

use crate::db::{Budget, Standing};
use crate::error::Result;
use crate::guard::{Reader, Writer};
use crate::organisation::{access, devices};
use crate::service::Context;
use passloom_core::protocol::calls::{Page, Pull, PullEnd, Seen, Wait};

pub(super) fn pull(cx: &mut Context, login: Reader, pull: Pull) -> Result<Page> {
    let (account, budget) = (&login.account, &mut Budget::page());
    let entries = cx
        .tx
        .entries(account.id, pull.entries_from, u32::MAX, budget)?;
    let heads = cx.tx.heads_after(account.id, pull.heads_after, budget)?;
    let policy = access::policy_for(cx, account)?;
    // The kit opens the vault on any machine, so a managed account's goes only to a device that has
    // been admitted.
    let is_withheld = policy.is_some() && login.standing == Standing::Kit;
    let items = if is_withheld {
        Vec::new()
    } else {
        cx.tx.items_after(account.id, pull.items_after, budget)?
    };
    let mut end = None;
    if !budget.exceeded {
        let mut positions = cx.tx.positions(account.id)?;
        positions.retain(|(device, _)| {
            *device != login.device() && account.roster.member(*device).is_some()
        });
        end = Some(PullEnd {
            newest: account.head,
            positions,
            policy_version: policy.map_or(0, |policy| policy.header().version),
            blocked: devices::blocked_members(cx, account)?,
            events: cx.tx.events_after(account.id, pull.events_after)?,
        });
    }
    Ok(Page {
        entries,
        heads,
        items,
        end,
    })
}

pub(super) fn wait(cx: &mut Context, login: Reader, wait: Wait) -> Result<bool> {
    let account = &login.account;
    let news = account.head != wait.head
        || account.last_event > wait.events_after
        || access::policy_for(cx, account)?
            .is_some_and(|policy| policy.header().version > account.roster.policy_version());
    cx.after.wait = (!news).then_some((account.id, wait.seconds));
    Ok(news)
}

pub(super) fn seen(cx: &mut Context, login: Writer, seen: Seen) -> Result<()> {
    cx.tx.set_position(
        login.account.id,
        login.device(),
        seen.head.seq.min(login.account.head.seq),
    )
}
