//! Who may reach a managed account, and from where. Checked at each request, so every change holds
//! at once.

use super::{audit, policy};
use crate::db::{Account, Person, Standing};
use crate::error::{Failure, Result, require};
use crate::guard::{Prover, stored_hash};
use crate::notices;
use crate::service::Context;
use ipnet::IpNet;
use passloom_core::protocol::organisation::{Act, Policy, PolicyFault};
use passloom_core::protocol::{
    EventKind, Invitation, Refusal, Roster, SignUpLink, Time, random_bytes,
};
use std::net::IpAddr;
use std::sync::Arc;
use zeroize::Zeroizing;

/// Logins from this many networks within [`SHORT_TIME`] are flagged. An office, a phone and a home
/// make three.
const MANY_NETWORKS: usize = 4;
const SHORT_TIME: Time = 3600;

/// The policy in force, if the account is managed.
pub(crate) fn policy_for(cx: &mut Context, account: &Account) -> Result<Option<Arc<Policy>>> {
    account
        .roster
        .policy()
        .map(|_| policy_in_force(cx, &account.roster))
        .transpose()
}

/// For a roster that this server's organisation manages, and no other.
pub(crate) fn policy_in_force(cx: &mut Context, roster: &Roster) -> Result<Arc<Policy>> {
    let policy = policy::required(cx)?;
    let is_ours = roster
        .policy()
        .is_some_and(|own| own.organisation() == policy.organisation());
    require(is_ours, Refusal::Policy(PolicyFault::OtherOrganisation)).map(|()| policy)
}

pub(crate) fn require_access(cx: &mut Context, prover: &Prover) -> Result<Option<Arc<Policy>>> {
    let Some(policy) = policy_for(cx, &prover.account)? else {
        return Ok(None);
    };
    let owner = cx
        .tx
        .owner_of(prover.account.id)?
        .ok_or(Refusal::Deactivated)?;
    require(has_access(cx, &policy, &owner)?, Refusal::Deactivated)?;
    if prover.standing != Standing::Kit {
        super::devices::require_not_blocked(cx, &prover.key)?;
    }
    require(
        policy.rules().allows_address(cx.peer),
        Refusal::NetworkNotAllowed,
    )?;
    Ok(Some(policy))
}

pub(crate) fn has_access(cx: &mut Context, policy: &Policy, person: &Person) -> Result<bool> {
    let groups = &policy.rules().groups;
    Ok(person.active && (groups.is_empty() || cx.tx.is_in_any(&person.id, groups)?))
}

pub(crate) fn permit(cx: &mut Context, account: &Account, act: Act) -> Result<()> {
    policy_for(cx, account)?.map_or(Ok(()), |policy| Ok(policy.permit(act, cx.now)?))
}

/// To be called after any change to a person or to their groups. If they have lost access, their
/// logins end.
pub(crate) fn review(cx: &mut Context, person: &Person) -> Result<()> {
    let Some(policy) = policy::current(cx)? else {
        return Ok(());
    };
    if !has_access(cx, &policy, person)? {
        for account in cx.tx.accounts_of(&person.id)? {
            cx.tx.end_logins(account, None)?;
            cx.after.wake.push(account);
        }
    }
    Ok(())
}

pub(crate) fn set_active(
    cx: &mut Context,
    person: Person,
    active: bool,
    actor: &str,
) -> Result<()> {
    if person.active != active {
        audit::record(
            cx,
            actor,
            if active {
                "person_activated"
            } else {
                "person_deactivated"
            },
            &person.user_name,
            "",
        )?;
    }
    let person = Person {
        active,
        modified: cx.now,
        ..person
    };
    cx.tx.save_person(&person)?;
    review(cx, &person)
}

/// A link with which this person creates their one managed account.
pub(crate) fn invite(
    cx: &mut Context,
    person: &Person,
    lifetime: Time,
    actor: &str,
) -> Result<Zeroizing<String>> {
    require_may_sign_up(cx, person)?;
    let invitation: Invitation = random_bytes();
    cx.tx.add_invitation(
        &stored_hash(&invitation),
        cx.now + lifetime,
        Some(&person.id),
    )?;
    audit::record(cx, actor, "invited", &person.user_name, "")?;
    Ok(SignUpLink {
        server: cx.service.address.clone(),
        invitation,
    }
    .expose())
}

/// One whose devices and kit are all lost can start again, once every device of the old account is
/// blocked.
pub(crate) fn require_may_sign_up(cx: &mut Context, person: &Person) -> Result<()> {
    let policy = policy::required(cx)?;
    require(has_access(cx, &policy, person)?, Refusal::Deactivated)?;
    for account in cx.tx.accounts_of(&person.id)? {
        let devices = cx.tx.managed_devices_of(account)?;
        require(
            devices
                .iter()
                .all(|device| device.removed.or(device.blocked).is_some()),
            Refusal::AccountExists,
        )?;
    }
    Ok(())
}

/// Records a refusal, and keeps the record although the request fails.
pub(crate) fn refuse(cx: &mut Context, person: &str, what: &str, refusal: Refusal) -> Failure {
    let detail = format!("{what} from {}: {refusal}", cx.peer);
    audit::record(cx, person, "refused", person, &detail)
        .map_or_else(|broken| broken, |()| Failure::Counted(refusal))
}

pub(crate) fn note_login(cx: &mut Context, prover: &Prover) -> Result<()> {
    let Some(owner) = audit::owner(cx, &prover.account)? else {
        return Ok(());
    };
    audit::record(
        cx,
        &owner,
        "login",
        &owner,
        &format!("{} from {}", prover.name(), cx.peer),
    )?;
    let networks = cx.tx.sight(
        prover.account.id,
        &network_of(cx.peer),
        cx.now,
        cx.now - SHORT_TIME,
    )?;
    if networks.len() >= MANY_NETWORKS {
        notices::announce(
            cx,
            &prover.account,
            EventKind::MANY_NETWORKS,
            &networks[..MANY_NETWORKS].join(", "),
        )?;
    }
    Ok(())
}

fn network_of(address: IpAddr) -> String {
    let address = address.to_canonical();
    IpNet::new(address, if address.is_ipv4() { 24 } else { 48 })
        .map_or_else(|_| String::new(), |net| net.trunc().to_string())
}
