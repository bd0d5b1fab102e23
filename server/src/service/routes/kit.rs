//! Replacing a lost kit. It takes 72 hours of notices, during which any member can cancel and the
//! old kit is on hold.

use crate::db::KitRequest;
use crate::error::{Result, require};
use crate::service::guard::{FreshWriter, Writer};
use crate::service::{Context, notices};
use passloom_core::protocol::calls::{CancelKitRequest, RequestKit};
use passloom_core::protocol::{AccountId, EventKind, Refusal, Time, limits};

/// Starts the period of notice, and returns when it ends. Asking again does not restart it.
pub(super) fn request(cx: &mut Context, login: FreshWriter, _: RequestKit) -> Result<Time> {
    login.require_trusted_password()?;
    let account = login.account();

    if let Some(earlier) = cx.tx.kit_request(account.id, cx.now)?
        && earlier.device == login.device()
    {
        return Ok(earlier.ready);
    }
    require_no_hold(cx, account.id)?;

    let request = KitRequest {
        device: login.device(),
        ready: cx.now + limits::KIT_DELAY,
        next_reminder: cx.now + KitRequest::REMINDER_INTERVAL,
    };
    cx.tx.save_kit_request(account.id, &request)?;
    notices::announce(cx, account, EventKind::KIT_REQUESTED, &login.name())?;
    Ok(request.ready)
}

/// Returns whether there was a request.
pub(super) fn cancel(cx: &mut Context, login: Writer, _: CancelKitRequest) -> Result<bool> {
    let account = login.account();
    if cx.tx.kit_request(account.id, cx.now)?.is_none() {
        return Ok(false);
    }

    cx.tx.remove_kit_request(account.id)?;
    notices::announce(cx, account, EventKind::KIT_REQUEST_CANCELLED, &login.name())?;
    Ok(true)
}

/// Refuses while a period of notice runs. Whoever found the lost kit must not be able to use it
/// before it is replaced.
pub(super) fn require_no_hold(cx: &mut Context, account: AccountId) -> Result<()> {
    match cx.tx.kit_request(account, cx.now)? {
        Some(request) if cx.now < request.ready => Err(Refusal::KitOnHold {
            until: request.ready,
        }
        .into()),
        _ => Ok(()),
    }
}

/// Checks that this very device asked for a new kit, and that the period of notice is over.
pub(super) fn require_notice_served(cx: &mut Context, login: &Writer) -> Result<()> {
    let account = login.account().id;
    let request = cx
        .tx
        .kit_request(account, cx.now)?
        .ok_or(Refusal::KitNotRequested)?;
    require(request.device == login.device(), Refusal::KitNotRequested)?;

    require_no_hold(cx, account)
}
