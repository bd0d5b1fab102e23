//! Replacing a lost kit: 72 hours of notices, during which any member can cancel and the old kit
//! waits too.

use crate::db::KitRequest;
use crate::error::{Result, require};
use crate::guard::{FreshWriter, Writer};
use crate::notices;
use crate::service::Context;
use passloom_core::protocol::calls::{CancelKitRequest, RequestKit};
use passloom_core::protocol::{AccountId, EventKind, Refusal, Time, limits};

const REMIND_EVERY: Time = 24 * 3600;

pub(super) fn request(cx: &mut Context, login: FreshWriter, _: RequestKit) -> Result<Time> {
    login.require_trusted_password()?;
    match cx.tx.kit_request(login.account.id, cx.now)? {
        Some(request) if request.device == login.device() => return Ok(request.ready),
        _ => require_no_hold(cx, login.account.id)?,
    }
    let request = KitRequest {
        device: login.device(),
        ready: cx.now + limits::KIT_DELAY,
        next_reminder: cx.now + REMIND_EVERY,
    };
    cx.tx.save_kit_request(login.account.id, &request)?;
    notices::announce(cx, &login.account, EventKind::KIT_REQUESTED, login.name())?;
    Ok(request.ready)
}

pub(super) fn cancel(cx: &mut Context, login: Writer, _: CancelKitRequest) -> Result<bool> {
    let pending = cx.tx.kit_request(login.account.id, cx.now)?.is_some();
    if pending {
        cx.tx.remove_kit_request(login.account.id)?;
        notices::announce(
            cx,
            &login.account,
            EventKind::KIT_REQUEST_CANCELLED,
            login.name(),
        )?;
    }
    Ok(pending)
}

/// Whoever found a lost kit must not be able to answer the notice by using it first.
pub(super) fn require_no_hold(cx: &mut Context, account: AccountId) -> Result<()> {
    let until = cx
        .tx
        .kit_request(account, cx.now)?
        .map_or(cx.now, |request| request.ready);
    require(until <= cx.now, Refusal::KitOnHold { until })
}

pub(super) fn require_notice_served(cx: &mut Context, login: &Writer) -> Result<()> {
    let request = cx.tx.kit_request(login.account.id, cx.now)?;
    require(
        request.is_some_and(|request| request.device == login.device()),
        Refusal::KitNotRequested,
    )?;
    require_no_hold(cx, login.account.id)
}

pub(crate) fn send_reminders(cx: &mut Context) -> Result<()> {
    for id in cx.tx.accounts_due_a_kit_reminder(cx.now)? {
        let (Some(account), Some(request)) = (cx.tx.account(id)?, cx.tx.kit_request(id, cx.now)?)
        else {
            continue;
        };
        let name = account
            .roster
            .device(request.device)
            .map_or("", |device| &device.name);
        notices::announce(cx, &account, EventKind::KIT_REQUEST_REMINDER, name)?;
        let next_reminder = Some(cx.now + REMIND_EVERY)
            .filter(|next| *next < request.ready)
            .unwrap_or(Time::MAX);
        cx.tx.save_kit_request(
            id,
            &KitRequest {
                next_reminder,
                ..request
            },
        )?;
    }
    Ok(())
}
