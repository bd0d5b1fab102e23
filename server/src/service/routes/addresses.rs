//! The mail addresses that notices go to. Each is confirmed by a code sent to it.

use crate::db::Address;
use crate::error::{Result, require};
use crate::guard::FreshWriter;
use crate::notices;
use crate::service::Context;
use crate::throttle;
use passloom_core::protocol::calls::{AddAddress, AddressCode, ConfirmAddress, RemoveAddress};
use passloom_core::protocol::code::{self, Kind};
use passloom_core::protocol::{AccountId, EventKind, Refusal, limits, random_bytes, text};

pub(super) fn add(cx: &mut Context, login: FreshWriter, call: AddAddress) -> Result<()> {
    login.require_trusted_password()?;
    require(cx.service.settings.relay.is_some(), Refusal::NoMail)?;
    let (id, address) = (login.account.id, normalise(&call.address)?);
    let (same, others): (Vec<_>, Vec<_>) = cx
        .tx
        .addresses(id)?
        .into_iter()
        .partition(|known| known.address == address);
    if same.iter().any(|known| known.code_hash.is_none()) {
        return Ok(());
    }
    require(
        others
            .iter()
            .filter(|other| other.is_current(cx.now))
            .count()
            < limits::ADDRESSES,
        Refusal::TooManyAddresses,
    )?;
    throttle::count_confirmation_mail(cx, id)?;

    let code: AddressCode = random_bytes();
    notices::mail_confirmation(cx, id, &address, &code::write(Kind::Address, &code))?;
    let (code_hash, code_expires) = (
        Some(hash(cx, id, &code)),
        cx.now + limits::BINDING_CODE_LIFETIME,
    );
    cx.tx.save_address(
        id,
        &Address {
            address,
            code_hash,
            code_expires,
        },
    )
}

pub(super) fn confirm(
    cx: &mut Context,
    login: FreshWriter,
    call: ConfirmAddress,
) -> Result<String> {
    login.require_trusted_password()?;
    let id = login.account.id;
    let code_hash = Some(hash(cx, id, &call.code));
    let pending = cx
        .tx
        .addresses(id)?
        .into_iter()
        .find(|known| known.code_hash == code_hash && known.is_current(cx.now));
    let confirmed = Address {
        code_hash: None,
        ..pending.ok_or(Refusal::AddressCodeInvalid)?
    };
    cx.tx.save_address(id, &confirmed)?;
    notices::announce(
        cx,
        &login.account,
        EventKind::ADDRESS_ADDED,
        &confirmed.address,
    )?;
    Ok(confirmed.address)
}

pub(super) fn remove(cx: &mut Context, login: FreshWriter, call: RemoveAddress) -> Result<()> {
    let (id, address) = (login.account.id, normalise(&call.address)?);
    let known = cx
        .tx
        .addresses(id)?
        .into_iter()
        .find(|known| known.address == address)
        .ok_or(Refusal::NoSuchFactor)?;
    // Announced first, so that the address itself is told.
    if known.code_hash.is_none() {
        notices::announce(cx, &login.account, EventKind::ADDRESS_REMOVED, &address)?;
    }
    cx.tx.remove_address(id, &address)
}

fn normalise(address: &str) -> Result<String> {
    let address = address.trim();
    require(
        text::is_line(address, limits::TEXT_CHARS),
        Refusal::BadAddress,
    )?;
    let parsed: lettre::Address = address.parse().map_err(|_| Refusal::BadAddress)?;
    Ok(format!(
        "{}@{}",
        parsed.user(),
        parsed.domain().to_lowercase()
    ))
}

fn hash(cx: &Context, account: AccountId, code: &AddressCode) -> Vec<u8> {
    cx.service
        .secret
        .hash_code(account, &[b"address", code])
        .to_vec()
}
