//! Recording the logins of managed accounts, and flagging those from many networks at once.

use crate::db::Account;
use crate::error::Result;
use crate::service::audit_action::AuditAction;
use crate::service::{Context, audit, notices};
use ipnet::IpNet;
use passloom_core::protocol::{EventKind, Time};
use std::net::IpAddr;

/// Logins from this many networks within [`PERIOD`] are flagged. An office, a phone and a home make
/// three.
const MANY_NETWORKS: usize = 4;
const PERIOD: Time = 3600;

/// `caller` is the name of the device or kit that logged in.
pub(in crate::service) fn record_login(
    cx: &mut Context,
    account: &Account,
    caller: &str,
) -> Result<()> {
    let Some(owner) = audit::owner(cx, account)? else {
        return Ok(());
    };
    let detail = format!("{caller} from {}", cx.peer);
    audit::record(cx, &owner, AuditAction::Login, &owner, &detail)?;

    let networks =
        cx.tx
            .record_network(account.id, &network_of(cx.peer), cx.now, cx.now - PERIOD)?;
    if networks.len() >= MANY_NETWORKS {
        let listed = networks[..MANY_NETWORKS].join(", ");
        notices::announce(cx, account, EventKind::MANY_NETWORKS, &listed)?;
    }
    Ok(())
}

fn network_of(address: IpAddr) -> String {
    let address = address.to_canonical();
    let prefix_len = if address.is_ipv4() { 24 } else { 48 };
    match IpNet::new(address, prefix_len) {
        Ok(network) => network.trunc().to_string(),
        // Both lengths fit their kind of address, so this does not happen.
        Err(_) => String::new(),
    }
}
