//! The policy, what administrators do from their devices, and what managed devices report.

use crate::db::Window;
use crate::error::{Result, require};
use crate::guard::{Anyone, FreshWriter, Prover, Reader, Writer};
use crate::organisation::{access, devices, policy};
use crate::service::Context;
use passloom_core::protocol::calls::{
    BlockDevice, Enlist, FetchOrder, FetchPolicy, FindDevices, FoundDevice, PublishPolicy,
};
use passloom_core::protocol::organisation::{
    DeviceCertificate, Order, PolicyHeader, PolicyUpdate, Rules,
};
use passloom_core::protocol::{Domain, PublicKey, Refusal, decode, limits};

pub(super) fn fetch_policy(
    cx: &mut Context,
    _: Anyone,
    call: FetchPolicy,
) -> Result<Option<PolicyUpdate>> {
    cx.tx.policy_after(call.after)
}

pub(super) fn publish_policy(
    cx: &mut Context,
    login: FreshWriter,
    PublishPolicy { update }: PublishPolicy,
) -> Result<()> {
    let [only] = update.headers.as_slice() else {
        return Err(Refusal::Malformed.into());
    };
    let signer = decode::<PolicyHeader>(&only.bytes)
        .map_err(|_| Refusal::Malformed)?
        .signer;
    let rules = match policy::current(cx)? {
        Some(current) => current.rules().clone(),
        None => decode(&update.rules).map_err(|_| Refusal::Malformed)?,
    };
    policy::install(cx, &update, &name_of(&rules, &signer, &login))?;
    // A mistyped network or group must not shut out the one login that could put it right.
    access::require_access(cx, &login).map(drop)
}

pub(super) fn find_devices(
    cx: &mut Context,
    login: Reader,
    call: FindDevices,
) -> Result<Vec<FoundDevice>> {
    administrator(cx, &login, &call.pass)?;
    require(
        call.search.chars().count() <= limits::TEXT_CHARS,
        Refusal::Malformed,
    )?;
    let found = cx.tx.find_devices(
        &call.search,
        Window {
            offset: 0,
            limit: limits::DEVICES_PER_SEARCH as i64,
        },
    )?;
    let rows = found.into_iter().map(|(device, _, person)| {
        let (removed, blocked) = (device.removed.is_some(), device.blocked.is_some());
        Ok(FoundDevice {
            id: decode(&device.id)?,
            person,
            name: device.name,
            serial: device.serial,
            removed,
            blocked,
        })
    });
    rows.collect()
}

pub(super) fn block_device(cx: &mut Context, login: FreshWriter, call: BlockDevice) -> Result<()> {
    let (actor, policy) = (
        administrator(cx, &login, &call.pass)?,
        policy::required(cx)?,
    );
    require(
        call.order
            .as_ref()
            .is_none_or(|order| policy.orders_erasure(call.device, order)),
        Refusal::NotAnAdministrator,
    )?;
    devices::block(cx, call.device, call.order.as_ref(), &actor)
}

pub(super) fn fetch_order(
    cx: &mut Context,
    prover: Prover,
    _: FetchOrder,
) -> Result<Option<Order>> {
    let order = cx
        .tx
        .managed_device(prover.device())?
        .and_then(|device| device.erase_order);
    Ok(order.as_deref().map(decode).transpose()?)
}

pub(super) fn enlist(
    cx: &mut Context,
    login: Writer,
    Enlist { mut credentials }: Enlist,
) -> Result<()> {
    let policy = access::policy_for(cx, &login.account)?.ok_or(Refusal::NoOrganisation)?;
    require(
        credentials.len() <= limits::ENLISTED_PASSKEYS,
        Refusal::VaultFull,
    )?;
    // The device may not yet know that a site has left the list.
    credentials.retain(|credential| policy.rules().attests_to(&credential.site));
    let devices = cx.tx.managed_devices_of(login.account.id)?;
    let exposed_through = devices
        .iter()
        .filter_map(|device| device.blocked.and(device.last_epoch))
        .max()
        .unwrap_or(-1);
    let count = cx.tx.enlist(
        login.account.id,
        login.device(),
        &credentials,
        exposed_through,
    )?;
    require(
        count <= 10 * limits::ENLISTED_PASSKEYS as i64,
        Refusal::VaultFull,
    )
}

/// Returns their name.
fn administrator(cx: &mut Context, login: &Prover, pass: &Order) -> Result<String> {
    let policy = policy::required(cx)?;
    require(
        policy.is_signed(Domain::ADMINISTRATOR_PASS, &login.device().0, pass),
        Refusal::NotAnAdministrator,
    )?;
    Ok(name_of(policy.rules(), &pass.administrator, login))
}

fn name_of(rules: &Rules, key: &PublicKey, login: &Prover) -> String {
    let mut certificates = rules
        .administrators
        .iter()
        .filter_map(|der| DeviceCertificate::read(der).ok());
    let name = certificates
        .find(|certificate| certificate.key == *key)
        .map(|certificate| certificate.name);
    format!(
        "administrator {}",
        name.as_deref().unwrap_or(login.account.roster.name())
    )
}
