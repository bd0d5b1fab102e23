//! Following the rosters of managed accounts, and blocking their devices.

use super::{access, audit, policy};
use crate::db::{Account, ManagedDevice};
use crate::error::{Result, require};
use crate::notices;
use crate::service::Context;
use passloom_core::protocol::organisation::{DeviceCertificate, Order};
use passloom_core::protocol::{
    Change, DeviceId, Entry, EventKind, NewDevice, PublicKey, Refusal, Roster, decode, encode,
};

/// Takes note of the newest entry of a managed roster.
pub(crate) fn follow(cx: &mut Context, roster: &Roster, entry: &Entry) -> Result<()> {
    let account = roster.account();
    for change in &entry.changes {
        match change {
            Change::PolicyAdopted(update) => policy::catch_up(cx, update)?,
            Change::DeviceAdded(NewDevice {
                name,
                keys,
                certificates,
                ..
            }) => {
                let certificate = certificates
                    .first()
                    .and_then(|der| DeviceCertificate::read(der).ok());
                let (serial, issuer) = certificate
                    .map(|read| (read.serial, read.issuer))
                    .unwrap_or_default();
                cx.tx.save_managed_device(&ManagedDevice {
                    id: DeviceId::of(account, &keys.signing).0.into(),
                    account: account.0.into(),
                    public_key: keys.signing.0.into(),
                    name: name.clone(),
                    serial,
                    issuer,
                    added: cx.now,
                    removed: None,
                    blocked: None,
                    last_epoch: None,
                    erase_order: None,
                })?;
            }
            Change::DeviceRemoved(id) => {
                if let Some(device) = cx.tx.managed_device(*id)? {
                    let last_epoch = device.last_epoch.or(Some(roster.exposed_through().into()));
                    cx.tx.save_managed_device(&ManagedDevice {
                        removed: Some(cx.now),
                        last_epoch,
                        ..device
                    })?;
                }
            }
            Change::AccountClosed => cx.tx.close_managed_account(account)?,
            _ => {}
        }
    }
    Ok(())
}

/// Holds a newcomer to the policy in force and to the server's clock, whatever its account's roster
/// would take.
pub(crate) fn require_managed(cx: &mut Context, person: &str, device: &NewDevice) -> Result<()> {
    require_not_blocked(cx, &device.keys.signing)?;
    let admitted = policy::required(cx)?.admit(&device.keys.signing, &device.certificates, cx.now);
    admitted.map_err(|fault| {
        access::refuse(
            cx,
            person,
            &format!("the device “{}”", device.name),
            Refusal::Unmanaged(fault),
        )
    })
}

pub(crate) fn require_not_blocked(cx: &mut Context, key: &PublicKey) -> Result<()> {
    require(
        cx.tx
            .managed_devices_with(key)?
            .iter()
            .all(|device| device.blocked.is_none()),
        Refusal::Blocked,
    )
}

/// Those that are blocked and that no member has removed yet.
pub(crate) fn blocked_members(cx: &mut Context, account: &Account) -> Result<Vec<DeviceId>> {
    if account.roster.policy().is_none() {
        return Ok(Vec::new());
    }
    let devices = cx.tx.managed_devices_of(account.id)?;
    devices
        .iter()
        .filter(|device| device.blocked.is_some() && device.removed.is_none())
        .map(|device| Ok(decode(&device.id)?))
        .collect()
}

/// Cuts a device off for good, in each account that it has been in, and revokes what it could have
/// read.
pub(crate) fn block(
    cx: &mut Context,
    id: DeviceId,
    order: Option<&Order>,
    actor: &str,
) -> Result<()> {
    let key = cx
        .tx
        .managed_device(id)?
        .ok_or(Refusal::NoSuchDevice)?
        .public_key;
    for mut device in cx.tx.managed_devices_with(&decode(&key)?)? {
        let Some(account) = cx.tx.account(decode(&device.account)?)? else {
            continue;
        };
        let (owner, which) = (
            audit::owner(cx, &account)?.unwrap_or_default(),
            format!("“{}”, serial {}", device.name, device.serial),
        );
        if device.blocked.is_none() {
            // A member can read what is enlisted and not yet uploaded, too, once that arrives.
            let revoked = cx.tx.expose_credentials(
                account.id,
                decode(&device.id)?,
                device.last_epoch.unwrap_or(i64::MAX),
            )?;
            (device.blocked, device.last_epoch) = (
                Some(cx.now),
                device.last_epoch.or(Some(account.roster.epoch().into())),
            );
            audit::record(
                cx,
                actor,
                "device_blocked",
                &owner,
                &format!("{which}; passkeys revoked: {revoked}"),
            )?;
            notices::tell(cx, &account, EventKind::DEVICE_BLOCKED, &device.name)?;
        }
        if let Some(order) = order.filter(|_| device.id == id.0) {
            device.erase_order = Some(encode(order));
            audit::record(cx, actor, "erasure_ordered", &owner, &which)?;
        }
        cx.tx.save_managed_device(&device)?;
    }
    Ok(())
}
