//! Creating an account.

use super::commit::Proposal;
use crate::db::Person;
use crate::error::{Failure, Result, require};
use crate::guard::{Founder, stored_hash};
use crate::organisation::{access, audit, policy};
use crate::service::Context;
use passloom_core::protocol::calls::{SignUpFinish, SignUpStart};
use passloom_core::protocol::organisation::CertificateFault;
use passloom_core::protocol::{Change, Entry, Invitation, Refusal, decode};

pub(super) fn start(cx: &mut Context, founder: Founder, call: SignUpStart) -> Result<Vec<u8>> {
    invited(cx, &call.invitation, call.managed)?;
    Ok(cx
        .service
        .secret
        .answer_registration(founder.account, &call.registration)
        .map_err(|_| Refusal::Malformed)?)
}

pub(super) fn finish(cx: &mut Context, founder: Founder, call: SignUpFinish) -> Result<()> {
    let managed = call
        .commit
        .entry
        .as_ref()
        .and_then(|signed| decode::<Entry>(&signed.bytes).ok());
    let managed = managed.is_some_and(|entry| {
        entry
            .changes
            .iter()
            .any(|change| matches!(change, Change::PolicyAdopted(_)))
    });
    let person = invited(cx, &call.invitation, managed)?;
    let proposal = Proposal::check(cx, founder.account, None, &call.commit)?;
    if let Some(person) = &person {
        proposal.require_managed(cx, &person.user_name)?;
        cx.tx.set_owner(founder.account, &person.id)?;
    }
    cx.tx.remove_invitation(&stored_hash(&call.invitation))?;
    proposal.store(cx, None)?;
    let Some(account) = cx.tx.account(founder.account)? else {
        return Ok(());
    };
    audit::record_events(cx, &account, account.roster.history())
}

/// Returns whom the invitation is for, if it is the organisation's. Such a one makes a managed
/// account, and no other does.
fn invited(cx: &mut Context, invitation: &Invitation, managed: bool) -> Result<Option<Person>> {
    let live = cx
        .tx
        .invitation(&stored_hash(invitation))?
        .filter(|(expiry, _)| cx.now < *expiry);
    require(
        cx.service.settings.open_signup || live.is_some(),
        Refusal::InvitationInvalid,
    )?;
    let Some(person) = live.and_then(|(_, person)| person) else {
        return require(!managed, Refusal::NotManaged).map(|()| None);
    };
    let person = cx.tx.person(&person)?.ok_or(Refusal::Deactivated)?;
    if !managed {
        return Err(access::refuse(
            cx,
            &person.user_name,
            "a sign-up",
            Refusal::Unmanaged(CertificateFault::Missing),
        ));
    }
    access::require_may_sign_up(cx, &person).map_err(|failure| match failure {
        // To a device that signs up, the other words mean that its own first try went through.
        Failure::Refused(Refusal::AccountExists) => Refusal::InvitationInvalid.into(),
        other => other,
    })?;
    require(
        policy::required(cx)?.rules().allows_address(cx.peer),
        Refusal::NetworkNotAllowed,
    )?;
    Ok(Some(person))
}
