//! Changes to the organisation's people, and the token of the directory that makes them by SCIM.

use super::{access, policy};
use crate::db::Person;
use crate::error::Result;
use crate::service::audit_action::AuditAction;
use crate::service::codes::stored_hash;
use crate::service::{Context, audit};
use passloom_core::protocol::{Invitation, SignUpLink, Time, random_bytes};
use zeroize::Zeroizing;

/// The name under which the database stores the hash of SCIM's bearer token.
const SCIM_TOKEN: &str = "scim-token";

pub(crate) fn set_scim_token(cx: &mut Context, token: &str) -> Result<()> {
    cx.tx.set_value(SCIM_TOKEN, &stored_hash(token.as_bytes()))
}

pub(crate) fn is_scim_token(cx: &mut Context, token: &str) -> Result<bool> {
    let known = cx.tx.value(SCIM_TOKEN)?;
    Ok(known.is_some_and(|known| known == stored_hash(token.as_bytes())))
}

/// Whether a directory has ever been connected. From then on it alone says who the organisation's
/// people are.
pub(crate) fn is_connected(cx: &mut Context) -> Result<bool> {
    Ok(cx.tx.value(SCIM_TOKEN)?.is_some())
}

/// Saves the person, as active or not.
pub(crate) fn set_active(
    cx: &mut Context,
    mut person: Person,
    active: bool,
    actor: &str,
) -> Result<()> {
    if person.active != active {
        let action = if active {
            AuditAction::PersonActivated
        } else {
            AuditAction::PersonDeactivated
        };
        audit::record(cx, actor, action, &person.user_name, "")?;
    }

    person.active = active;
    person.modified = cx.now;
    cx.tx.save_person(&person)?;
    end_logins_if_cut_off(cx, &person)
}

/// Call this after any change to a person or to their groups. Without it, their logins would work
/// again if their access came back.
pub(crate) fn end_logins_if_cut_off(cx: &mut Context, person: &Person) -> Result<()> {
    let Some(policy) = policy::current(cx)? else {
        return Ok(());
    };
    if access::has_access(cx, &policy, person)? {
        return Ok(());
    }

    for account in cx.tx.accounts_of(&person.id)? {
        cx.tx.end_logins(account, None)?;
        cx.wake(account);
    }
    Ok(())
}

/// Makes a link with which this person creates their one managed account.
pub(crate) fn invite(
    cx: &mut Context,
    person: &Person,
    lifetime: Time,
    actor: &str,
) -> Result<Zeroizing<String>> {
    access::require_may_sign_up(cx, person)?;

    let invitation: Invitation = random_bytes();
    cx.tx.add_invitation(
        &stored_hash(&invitation),
        cx.now + lifetime,
        Some(&person.id),
    )?;
    audit::record(cx, actor, AuditAction::Invited, &person.user_name, "")?;

    let link = SignUpLink {
        server: cx.service.address.clone(),
        invitation,
    };
    Ok(link.expose())
}
