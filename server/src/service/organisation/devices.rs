//! Keeping track of the devices of managed accounts, and blocking them.

use super::{access, policy};
use crate::db::{Account, ManagedDevice};
use crate::error::Result;
use crate::service::audit_action::AuditAction;
use crate::service::{Context, audit, notices};
use passloom_core::protocol::organisation::{DeviceCertificate, Order};
use passloom_core::protocol::{
    AccountId, Change, DeviceId, Entry, EventKind, NewDevice, Refusal, Roster, decode, encode,
};

/// Brings the organisation's tables up to date with the newest entry of a managed roster.
pub(crate) fn record_entry(cx: &mut Context, roster: &Roster, entry: &Entry) -> Result<()> {
    for change in &entry.changes {
        match change {
            Change::PolicyAdopted(update) => policy::catch_up(cx, update)?,
            Change::DeviceAdded(device) => record_added(cx, roster.account(), device)?,
            Change::DeviceRemoved(id) => record_removed(cx, roster, *id)?,
            Change::AccountClosed => cx.tx.close_managed_account(roster.account())?,
            _ => {}
        }
    }
    Ok(())
}

fn record_added(cx: &mut Context, account: AccountId, device: &NewDevice) -> Result<()> {
    let mut row = ManagedDevice {
        id: DeviceId::of(account, &device.keys.signing).0.into(),
        account: account.0.into(),
        public_key: device.keys.signing.0.into(),
        name: device.name.clone(),
        serial: String::new(),
        issuer: String::new(),
        added: cx.now,
        removed: None,
        blocked: None,
        last_epoch: None,
        erase_order: None,
    };

    // The roster has checked the certificate. Here it only supplies names to show.
    if let Some(der) = device.certificates.first()
        && let Ok(certificate) = DeviceCertificate::read(der)
    {
        row.serial = certificate.serial;
        row.issuer = certificate.issuer;
    }
    cx.tx.save_managed_device(&row)
}

fn record_removed(cx: &mut Context, roster: &Roster, id: DeviceId) -> Result<()> {
    let Some(mut device) = cx.tx.managed_device(id)? else {
        return Ok(());
    };
    device.removed = Some(cx.now);
    device
        .last_epoch
        .get_or_insert(roster.exposed_through().into());
    cx.tx.save_managed_device(&device)
}

/// Holds a new device to the policy in force and to the server's clock. Its account's roster may
/// have an older policy, and takes the time from the device that signs.
pub(crate) fn require_managed(cx: &mut Context, person: &str, device: &NewDevice) -> Result<()> {
    access::require_not_blocked(cx, &device.keys.signing)?;

    let policy = policy::required(cx)?;
    if let Err(fault) = policy.admit(&device.keys.signing, &device.certificates, cx.now) {
        let what = format!("the device “{}”", device.name);
        return Err(audit::record_refusal(
            cx,
            person,
            &what,
            Refusal::Unmanaged(fault),
        ));
    }
    Ok(())
}

/// The account's devices that are blocked, and that no member has removed yet.
pub(crate) fn blocked_members(cx: &mut Context, account: &Account) -> Result<Vec<DeviceId>> {
    if account.roster.policy().is_none() {
        return Ok(Vec::new());
    }

    let mut blocked = Vec::new();
    for device in cx.tx.managed_devices_of(account.id)? {
        if device.blocked.is_some() && device.removed.is_none() {
            blocked.push(decode(&device.id)?);
        }
    }
    Ok(blocked)
}

/// Cuts a device off for good, in each account that it has been in, and revokes what it could have
/// read. An order to erase applies only to the account that `id` belongs to.
pub(crate) fn block(
    cx: &mut Context,
    id: DeviceId,
    order: Option<&Order>,
    actor: &str,
) -> Result<()> {
    let named = cx.tx.managed_device(id)?.ok_or(Refusal::NoSuchDevice)?;

    for mut device in cx.tx.managed_devices_with(&decode(&named.public_key)?)? {
        let Some(account) = cx.tx.account(decode(&device.account)?)? else {
            continue;
        };
        let owner = audit::owner(cx, &account)?.unwrap_or_default();
        let description = format!("“{}”, serial {}", device.name, device.serial);

        if device.blocked.is_none() {
            // A device that is still a member has no last epoch. It could also read passkeys that
            // are enlisted and not yet uploaded, once those arrive.
            let last_epoch = device.last_epoch.unwrap_or(i64::MAX);
            let revoked = cx
                .tx
                .expose_credentials(account.id, decode(&device.id)?, last_epoch)?;
            device.blocked = Some(cx.now);
            device
                .last_epoch
                .get_or_insert(account.roster.epoch().into());

            let detail = format!("{description}; passkeys revoked: {revoked}");
            audit::record(cx, actor, AuditAction::DeviceBlocked, &owner, &detail)?;
            notices::announce_without_audit(cx, &account, EventKind::DEVICE_BLOCKED, &device.name)?;
        }

        if let Some(order) = order
            && device.id == id.0
        {
            device.erase_order = Some(encode(order));
            audit::record(cx, actor, AuditAction::ErasureOrdered, &owner, &description)?;
        }
        cx.tx.save_managed_device(&device)?;
    }
    Ok(())
}
