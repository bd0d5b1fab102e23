//! The policy in force.

use super::audit;
use crate::error::{Failure, Result};
use crate::service::Context;
use passloom_core::protocol::organisation::{Policy, PolicyFault, PolicyHeader, PolicyUpdate};
use passloom_core::protocol::{AccountId, Refusal, decode, format_time};
use std::sync::{Arc, Mutex};

pub(super) const FOUNDED: &str = "organisation";

/// The last policy that was verified, with its policy header as it is stored.
#[derive(Default)]
pub(crate) struct PolicyCache(Mutex<Option<(Vec<u8>, Arc<Policy>)>>);

pub(crate) fn current(cx: &mut Context) -> Result<Option<Arc<Policy>>> {
    let Some(header) = cx.tx.newest_policy_header()? else {
        return Ok(None);
    };
    let cache = || crate::locked(&cx.service.policy.0);
    if let Some((_, policy)) = cache().as_ref().filter(|(known, _)| *known == header) {
        return Ok(Some(policy.clone()));
    }
    let policy = cx
        .tx
        .policy_after(0)?
        .map(|update| Policy::after(None, &update))
        .transpose();
    let policy = policy
        .map_err(|fault| Failure::Broken(format!("stored policy: {fault}")))?
        .map(Arc::new);
    *cache() = policy.clone().map(|policy| (header, policy));
    Ok(policy)
}

pub(crate) fn required(cx: &mut Context) -> Result<Arc<Policy>> {
    Ok(current(cx)?.ok_or(Refusal::NoOrganisation)?)
}

/// Makes `update` the policy in force. Its signatures are the authority, once the operator has
/// named the founder.
pub(crate) fn install(cx: &mut Context, update: &PolicyUpdate, actor: &str) -> Result<()> {
    let before = current(cx)?;
    let policy = match &before {
        Some(before) => Policy::after(Some(before), update),
        None => Policy::first(
            decode::<AccountId>(&cx.tx.value(FOUNDED)?.ok_or(Refusal::NoOrganisation)?)?,
            update,
        ),
    };
    let policy = policy.map_err(Refusal::Policy)?;
    let mut administrators = before.map(|before| before.header().administrators.clone());
    for signed in &update.headers {
        let header: PolicyHeader =
            decode(&signed.bytes).map_err(|_| Refusal::Policy(PolicyFault::Malformed))?;
        let rules = if header == *policy.header() {
            &update.rules[..]
        } else {
            &[]
        };
        let changes =
            administrators.replace(header.administrators.clone()) != Some(header.administrators);
        cx.tx.add_policy(header.version, signed, rules, changes)?;
    }
    let PolicyHeader {
        version, expires, ..
    } = policy.header();
    audit::record(
        cx,
        actor,
        "policy_published",
        "",
        &format!("version {version}, until {}", format_time(*expires)),
    )
}

/// Takes back from a roster what a restore from a backup has lost.
pub(crate) fn catch_up(cx: &mut Context, update: &PolicyUpdate) -> Result<()> {
    let known = current(cx)?.map_or(0, |policy| policy.header().version);
    let is_newer =
        |bytes: &[u8]| decode(bytes).is_ok_and(|header: PolicyHeader| header.version > known);
    let headers: Vec<_> = update
        .headers
        .iter()
        .filter(|signed| is_newer(&signed.bytes))
        .cloned()
        .collect();
    if headers.is_empty() {
        return Ok(());
    }
    install(
        cx,
        &PolicyUpdate {
            headers,
            rules: update.rules.clone(),
        },
        "a device",
    )
}
