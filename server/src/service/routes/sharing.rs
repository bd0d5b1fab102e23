//! The mailbox of a share. The server passes two sealed messages on, and learns nothing of the
//! passkey.

use crate::db::Share;
use crate::error::{Result, require};
use crate::guard::{Anyone, FreshWriter, Prover, Reader, Writer};
use crate::notices;
use crate::organisation::access;
use crate::service::Context;
use passloom_core::protocol::calls::{
    ClaimShare, CollectShare, DeliverShare, OpenShare, ReadClaim, ReportEvent,
};
use passloom_core::protocol::organisation::Act;
use passloom_core::protocol::{
    AccountId, EventKind, PairingCode, Refusal, decode, limits, random_bytes,
};

pub(super) fn open(cx: &mut Context, login: FreshWriter, _: OpenShare) -> Result<PairingCode> {
    login.require_trusted_password()?;
    access::permit(cx, &login.account, Act::Share)?;
    let code = random_bytes();
    cx.tx.save_share(&Share {
        code_hash: hash(cx, code),
        account: login.account.id.0.into(),
        opened_by: login.device().0.into(),
        expires: cx.now + limits::BINDING_CODE_LIFETIME,
        claim: None,
        parcel: None,
        declined: false,
    })?;
    Ok(code)
}

pub(super) fn claim(cx: &mut Context, _: Anyone, call: ClaimShare) -> Result<()> {
    let share = live(cx, call.code)?;
    require(
        call.claim.len() <= limits::SHARE_CLAIM_BYTES,
        Refusal::TooLarge,
    )?;
    require(
        share
            .claim
            .as_ref()
            .is_none_or(|first| *first == call.claim),
        Refusal::ShareUsed,
    )?;
    cx.after.wake.push(decode(&share.account)?);
    cx.tx.save_share(&Share {
        claim: Some(call.claim),
        ..share
    })
}

pub(super) fn read_claim(
    cx: &mut Context,
    login: Reader,
    call: ReadClaim,
) -> Result<Option<Vec<u8>>> {
    let share = own(cx, &login, call.code)?;
    cx.after.wait = share
        .claim
        .is_none()
        .then_some((login.account.id, call.seconds));
    Ok(share.claim)
}

pub(super) fn deliver(cx: &mut Context, login: Writer, call: DeliverShare) -> Result<()> {
    let share = own(cx, &login, call.code)?;
    require(share.parcel.is_none(), Refusal::ShareUsed)?;
    cx.after.wake.push(login.account.id);
    let Some(parcel) = call.parcel else {
        return cx.tx.save_share(&Share {
            declined: true,
            ..share
        });
    };
    access::permit(cx, &login.account, Act::Share)?;
    require(share.claim.is_some(), Refusal::Malformed)?;
    require(
        parcel.len() <= limits::SHARE_PARCEL_BYTES,
        Refusal::TooLarge,
    )?;
    notices::announce(cx, &login.account, EventKind::SHARED, login.name())?;
    // The sender may have confirmed at the last moment.
    cx.tx.save_share(&Share {
        parcel: Some(parcel),
        expires: cx.now + limits::BINDING_CODE_LIFETIME,
        ..share
    })
}

pub(super) fn collect(cx: &mut Context, _: Anyone, call: CollectShare) -> Result<Option<Vec<u8>>> {
    let share = live(cx, call.code)?;
    cx.after.wait = share
        .parcel
        .is_none()
        .then_some((decode(&share.account)?, call.seconds));
    Ok(share.parcel)
}

pub(super) fn report(cx: &mut Context, login: Writer, event: ReportEvent) -> Result<()> {
    let kind = match event {
        ReportEvent::Exported => EventKind::EXPORTED,
        ReportEvent::Received => EventKind::RECEIVED,
    };
    notices::announce(cx, &login.account, kind, login.name())
}

fn own(cx: &mut Context, member: &Prover, code: PairingCode) -> Result<Share> {
    let share = cx.tx.share(&hash(cx, code))?;
    let ours = share.is_some_and(|share| {
        share.account == member.account.id.0 && share.opened_by == member.device().0
    });
    require(ours, Refusal::ShareUnknown)?;
    live(cx, code)
}

fn live(cx: &mut Context, code: PairingCode) -> Result<Share> {
    let share = cx.tx.share(&hash(cx, code))?.ok_or(Refusal::ShareUnknown)?;
    require(!share.declined, Refusal::ShareDeclined)?;
    require(cx.now < share.expires, Refusal::ShareExpired)?;
    Ok(share)
}

fn hash(cx: &Context, code: PairingCode) -> Vec<u8> {
    cx.service
        .secret
        .hash_code(AccountId::NONE, &[b"share", &code])
        .into()
}
