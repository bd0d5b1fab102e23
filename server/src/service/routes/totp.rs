//! An authenticator app (RFC 6238) as the kit's second factor.

use crate::db::TotpSeed;
use crate::error::{RequestError, Result, require};
use crate::service::guard::{FreshWriter, KeyHolder};
use crate::service::lockout::{self, Guess};
use crate::service::{Context, notices};
use passloom_core::protocol::calls::{TotpConfirm, TotpRemove, TotpStart};
use passloom_core::protocol::{Domain, EventKind, Refusal, limits, random_bytes};
use totp_rs::Totp;
use zeroize::Zeroizing;

/// Makes a seed, and returns it as an `otpauth` link. It is no factor until it is confirmed, and an
/// earlier app keeps working until then.
pub(super) fn start(cx: &mut Context, login: FreshWriter, _: TotpStart) -> Result<String> {
    login.require_trusted_password()?;
    let id = login.account().id;

    // The seed is sealed, so that a copy of the database is not a second factor.
    let seed: Zeroizing<[u8; 20]> = Zeroizing::new(random_bytes());
    let unconfirmed = TotpSeed {
        confirmed: false,
        sealed_seed: cx
            .service
            .secret
            .seal(Domain::SERVER_TOTP_SEED, id, &[], &*seed),
        made: cx.now,
        last_step: 0,
    };
    cx.tx.save_totp_seed(id, &unconfirmed)?;

    let link = generator(&login, &*seed)?.to_url();
    link.map_err(|_| RequestError::Internal("cannot write an otpauth link".into()))
}

pub(super) fn confirm(cx: &mut Context, login: FreshWriter, call: TotpConfirm) -> Result<()> {
    login.require_trusted_password()?;
    let account = login.account();

    let seed = cx
        .tx
        .totp_seed(account.id, false)?
        .ok_or(Refusal::NoSuchFactor)?;
    require(
        cx.now - seed.made < limits::BINDING_CODE_LIFETIME,
        Refusal::NoSuchFactor,
    )?;

    // A right code stores the seed as the confirmed one, so the unconfirmed copy can go.
    require_right_code(cx, &login, seed, &call.code)?;
    cx.tx.remove_totp_seed(account.id, false)?;

    // The kit's wrong guesses were at the old seed, and say nothing about the new one.
    lockout::reset(
        cx,
        account.id,
        &account.roster.recovery().signing,
        Guess::Totp,
    )?;
    notices::announce(cx, account, EventKind::TOTP_ADDED, "")
}

pub(super) fn remove(cx: &mut Context, login: FreshWriter, _: TotpRemove) -> Result<()> {
    let had_one = cx.tx.remove_totp_seed(login.account().id, true)?;
    require(had_one, Refusal::NoSuchFactor)?;

    notices::announce(cx, login.account(), EventKind::TOTP_REMOVED, "")
}

/// Checks a code under the lock-out. A right code is used up, and stores its seed as confirmed.
pub(super) fn require_right_code(
    cx: &mut Context,
    holder: &KeyHolder,
    seed: TotpSeed,
    code: &str,
) -> Result<()> {
    lockout::try_code(cx, holder, Guess::Totp, |cx| {
        use_code(cx, holder, seed, code)
    })
}

/// Returns whether the code was right.
fn use_code(cx: &mut Context, holder: &KeyHolder, seed: TotpSeed, code: &str) -> Result<bool> {
    let id = holder.account().id;
    let plain_seed = cx
        .service
        .secret
        .open(Domain::SERVER_TOTP_SEED, id, &[], &seed.sealed_seed)
        .map_err(|_| RequestError::Internal("a stored TOTP seed is damaged".into()))?;

    let Some(step) = generator(holder, &plain_seed)?.check(code, cx.now as u64) else {
        return Ok(false);
    };

    // A code uses up its own time step and every earlier one, so whoever sees it typed cannot use
    // it again.
    let step = step as i64;
    if step <= seed.last_step {
        return Ok(false);
    }
    let used = TotpSeed {
        confirmed: true,
        last_step: step,
        ..seed
    };
    cx.tx.save_totp_seed(id, &used)?;
    Ok(true)
}

/// Uses SHA-1, six digits and 30 seconds, which every app supports. The app's clock may be one step
/// out.
fn generator(holder: &KeyHolder, seed: &[u8]) -> Result<Totp> {
    totp_rs::Builder::new()
        .with_secret(seed.to_vec())
        .with_skew(1)
        .with_issuer(Some("Passloom"))
        .with_account_name(holder.account().roster.name().replace(':', " "))
        .build()
        .map_err(|_| RequestError::Internal("cannot set up TOTP".into()))
}
