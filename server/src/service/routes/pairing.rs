//! The pairing mailbox. The server passes the request on; the two devices authenticate each other.

use crate::db::{Pairing, Standing};
use crate::error::{Result, require};
use crate::guard::{Anyone, FreshWriter, Prover, Reader, Writer, pairing_hash};
use crate::organisation::{audit, devices};
use crate::service::Context;
use passloom_core::protocol::calls::{
    AwaitAdmission, ClosePairing, JoinRequest, LookUpPairing, OpenPairing, ReadMailbox,
};
use passloom_core::protocol::{
    AccountId, CommitFault, NewDevice, PairingCode, Refusal, limits, random_bytes, text,
};

pub(super) fn open(cx: &mut Context, login: FreshWriter, _: OpenPairing) -> Result<PairingCode> {
    login.require_trusted_password()?;
    let code = random_bytes();
    cx.tx.save_pairing(&Pairing {
        hash: pairing_hash(cx.service, code),
        account: login.account.id,
        opened_by: login.device(),
        expires: cx.now + limits::BINDING_CODE_LIFETIME,
        request: None,
        declined: false,
    })?;
    Ok(code)
}

pub(super) fn look_up(cx: &mut Context, _: Anyone, call: LookUpPairing) -> Result<AccountId> {
    let pairing = cx
        .tx
        .pairing(&pairing_hash(cx.service, call.code))?
        .ok_or(Refusal::PairingUnknown)?;
    require_live(cx, &pairing).map(|()| pairing.account)
}

/// Asking again with the same key is harmless, so a newcomer whose reply was lost can resume.
pub(super) fn ask(cx: &mut Context, login: Writer, request: JoinRequest) -> Result<()> {
    let mut pairing = open_to(cx, &login)?;
    let device = &request.device;
    let sound =
        text::is_name(&device.name) && device.keys.wrapping.len() == limits::WRAPPING_KEY_BYTES;
    require(
        sound && device.keys.signing == login.key,
        Refusal::Malformed,
    )?;
    match audit::owner(cx, &login.account)? {
        Some(owner) => devices::require_managed(cx, &owner, device)?,
        None => require(device.certificates.is_empty(), Refusal::NotManaged)?,
    }
    pairing.request.get_or_insert(request);
    cx.after.wake.push(pairing.account);
    cx.tx.save_pairing(&pairing)
}

pub(super) fn read_mailbox(
    cx: &mut Context,
    login: Reader,
    call: ReadMailbox,
) -> Result<Option<JoinRequest>> {
    let pairing = own(cx, &login, call.code)?;
    require_live(cx, &pairing)?;
    cx.after.wait = pairing
        .request
        .is_none()
        .then_some((pairing.account, call.seconds));
    Ok(pairing.request)
}

pub(super) fn await_admission(
    cx: &mut Context,
    login: Reader,
    call: AwaitAdmission,
) -> Result<bool> {
    let admitted = login.account.roster.device(login.device()).is_some();
    if !admitted {
        open_to(cx, &login)?;
        cx.after.wait = Some((login.account.id, call.seconds));
    }
    Ok(admitted)
}

pub(super) fn close(cx: &mut Context, login: Writer, call: ClosePairing) -> Result<()> {
    let pairing = own(cx, &login, call.code)?;
    cx.after.wake.push(pairing.account);
    cx.tx.save_pairing(&Pairing {
        declined: true,
        ..pairing
    })
}

/// The newcomer's mailbox, if its code is live and nobody else has used it.
pub(super) fn open_to(cx: &mut Context, newcomer: &Prover) -> Result<Pairing> {
    let Standing::Newcomer(hash) = newcomer.standing else {
        return Err(Refusal::NotPermitted.into());
    };
    let pairing = cx.tx.pairing(&hash)?.ok_or(Refusal::PairingUnknown)?;
    let roster = &newcomer.account.roster;
    let taken = pairing
        .request
        .as_ref()
        .is_some_and(|request| request.device.keys.signing != newcomer.key);
    require(
        !taken
            && roster
                .device(newcomer.device())
                .is_none_or(|device| device.removed.is_none()),
        Refusal::PairingUsed,
    )?;
    require(
        roster.member(pairing.opened_by).is_some(),
        Refusal::PairingDeclined,
    )?;
    require_live(cx, &pairing)?;
    Ok(pairing)
}

/// A member may admit only a device that proved the password through one of its own live mailboxes.
pub(super) fn require_asked(cx: &mut Context, member: &Prover, device: &NewDevice) -> Result<()> {
    let pairings = cx
        .tx
        .pairings_opened_by(member.account.id, member.device())?;
    let asked = |pairing: &&Pairing| {
        pairing
            .request
            .as_ref()
            .is_some_and(|request| request.device == *device)
    };
    let newest = pairings
        .iter()
        .filter(asked)
        .max_by_key(|pairing| (!pairing.declined, pairing.expires));
    require_live(cx, newest.ok_or(CommitFault::NotPaired)?)
}

fn own(cx: &mut Context, member: &Prover, code: PairingCode) -> Result<Pairing> {
    let pairing = cx.tx.pairing(&pairing_hash(cx.service, code))?;
    let ours = |pairing: &Pairing| {
        pairing.account == member.account.id && pairing.opened_by == member.device()
    };
    Ok(pairing.filter(ours).ok_or(Refusal::PairingUnknown)?)
}

fn require_live(cx: &Context, pairing: &Pairing) -> Result<()> {
    require(!pairing.declined, Refusal::PairingDeclined)?;
    require(cx.now < pairing.expires, Refusal::PairingExpired)
}
