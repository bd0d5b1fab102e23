//! Who may reach a managed account, and from where. This is checked at each request, so every
//! change holds at once.

use super::policy;
use crate::db::{Account, Person};
use crate::error::{Result, require};
use crate::service::Context;
use passloom_core::protocol::organisation::{Act, Policy, PolicyFault};
use passloom_core::protocol::{PublicKey, Refusal, Roster};
use std::sync::Arc;

/// Refuses a person who has been cut off, a blocked device and a forbidden network. `device_key` is
/// `None` for the recovery kit. Returns the policy in force if the account is managed.
pub(crate) fn require_access(
    cx: &mut Context,
    account: &Account,
    device_key: Option<&PublicKey>,
) -> Result<Option<Arc<Policy>>> {
    let Some(policy) = policy_for(cx, account)? else {
        return Ok(None);
    };

    // After a restore an account may have no owner. It stays shut until the operator assigns one.
    let owner = cx.tx.owner_of(account.id)?.ok_or(Refusal::Deactivated)?;
    require(has_access(cx, &policy, &owner)?, Refusal::Deactivated)?;

    if let Some(key) = device_key {
        require_not_blocked(cx, key)?;
    }
    require(
        policy.rules().allows_address(cx.peer),
        Refusal::NetworkNotAllowed,
    )?;

    Ok(Some(policy))
}

/// The policy in force, if the account is managed.
pub(crate) fn policy_for(cx: &mut Context, account: &Account) -> Result<Option<Arc<Policy>>> {
    if account.roster.policy().is_none() {
        return Ok(None);
    }
    policy_in_force(cx, &account.roster).map(Some)
}

/// The policy in force. A roster is refused unless this server's organisation manages it.
pub(crate) fn policy_in_force(cx: &mut Context, roster: &Roster) -> Result<Arc<Policy>> {
    let policy = policy::required(cx)?;

    let is_ours = roster
        .policy()
        .is_some_and(|own| own.organisation() == policy.organisation());
    require(is_ours, Refusal::Policy(PolicyFault::OtherOrganisation))?;
    Ok(policy)
}

/// Whether the person is active, and is in one of the policy's groups if it names any.
pub(crate) fn has_access(cx: &mut Context, policy: &Policy, person: &Person) -> Result<bool> {
    if !person.active {
        return Ok(false);
    }
    let groups = &policy.rules().groups;
    Ok(groups.is_empty() || cx.tx.is_in_any(&person.id, groups)?)
}

/// Refuses an act that a managed account's policy does not allow.
pub(crate) fn permit(cx: &mut Context, account: &Account, act: Act) -> Result<()> {
    if let Some(policy) = policy_for(cx, account)? {
        policy.permit(act, cx.now)?;
    }
    Ok(())
}

/// A block follows the key, so a blocked device cannot escape it by joining another account.
pub(super) fn require_not_blocked(cx: &mut Context, key: &PublicKey) -> Result<()> {
    let devices = cx.tx.managed_devices_with(key)?;
    let is_blocked = devices.iter().any(|device| device.blocked.is_some());
    require(!is_blocked, Refusal::Blocked)
}

/// Each person has one managed account. One who has lost every device and the kit can start again,
/// once every device of the old account is blocked.
pub(crate) fn require_may_sign_up(cx: &mut Context, person: &Person) -> Result<()> {
    let policy = policy::required(cx)?;
    require(has_access(cx, &policy, person)?, Refusal::Deactivated)?;

    for account in cx.tx.accounts_of(&person.id)? {
        for device in cx.tx.managed_devices_of(account)? {
            let is_out_of_use = device.removed.is_some() || device.blocked.is_some();
            require(is_out_of_use, Refusal::AccountExists)?;
        }
    }
    Ok(())
}
