//! The kit's second factors other than the password: a member device, an authenticator app, an
//! issued code.

use super::login;
use crate::db::{Standing, TotpSeed};
use crate::error::{Failure, Result, require};
use crate::guard::{FreshWriter, Prover, Reader};
use crate::notices;
use crate::organisation::access;
use crate::service::{Context, Service};
use crate::throttle::{self, Guess, Throttle};
use passloom_core::protocol::calls::{
    Factors, IssuedCode, ListFactors, RecoveryLogin, TotpConfirm, TotpRemove, TotpStart,
};
use passloom_core::protocol::organisation::{Act, RecoveryRoute};
use passloom_core::protocol::{
    AccountId, Call, Domain, EventKind, Hash, Refusal, Secret, limits, random_bytes,
};
use totp_rs::Totp;
use zeroize::Zeroizing;

pub(super) fn log_in(cx: &mut Context, kit: Prover, factor: RecoveryLogin) -> Result<Secret> {
    require(kit.standing == Standing::Kit, Refusal::NotPermitted)?;
    login::require_may_log_in(cx, &kit)?;
    let id = kit.account.id;
    let route = match factor {
        RecoveryLogin::Device(_) => RecoveryRoute::Device,
        RecoveryLogin::Totp(_) => RecoveryRoute::Totp,
        RecoveryLogin::Issued(_) => RecoveryRoute::IssuedCode,
    };
    access::permit(cx, &kit.account, Act::Recover(route))?;
    let factor = match factor {
        RecoveryLogin::Device(proof) => {
            let device = Prover::from_proof(cx, &proof, RecoveryLogin::PATH, &kit.key.0)?;
            require(
                device.standing == Standing::Device && device.account.id == id,
                Refusal::NotRecognised,
            )?;
            device.require_current()?;
            access::require_access(cx, &device)?;
            format!("the device “{}”", device.name())
        }
        RecoveryLogin::Totp(code) => {
            let seed = cx.tx.totp_seed(id, true)?.ok_or(Refusal::NoSuchFactor)?;
            guess(cx, &kit, Guess::Totp, |cx| {
                use_totp_code(cx, &kit, seed, &code)
            })?;
            "the authenticator app".into()
        }
        RecoveryLogin::Issued(code) => {
            let hash = issued_code_hash(cx.service, id, &code);
            guess(cx, &kit, Guess::IssuedCode, |cx| {
                cx.tx.use_issued_code(&hash, cx.now)
            })?;
            "a code from the server’s operator".into()
        }
    };
    announce(cx, &kit, &factor)?;
    login::grant(cx, &kit)
}

/// The vault can be read from this moment, so the owner is told now and not only if the recovery is
/// finished.
pub(super) fn announce(cx: &mut Context, kit: &Prover, factor: &str) -> Result<()> {
    notices::announce(cx, &kit.account, EventKind::RECOVERY_STARTED, factor)
}

fn guess(
    cx: &mut Context,
    prover: &Prover,
    what: Guess,
    is_right: impl FnOnce(&mut Context) -> Result<bool>,
) -> Result<()> {
    let mut throttle = Throttle::of(cx, prover, what)?;
    throttle.count_try(cx)?;
    if is_right(cx)? {
        return throttle.succeeded(cx);
    }
    let (tries_left, wait) = throttle.failed(cx)?;
    Err(Failure::Counted(Refusal::WrongCode { tries_left, wait }))
}

pub(crate) fn issued_code_hash(service: &Service, account: AccountId, code: &IssuedCode) -> Hash {
    service.secret.hash_code(account, &[b"issued", code])
}

pub(super) fn list_factors(cx: &mut Context, login: Reader, _: ListFactors) -> Result<Factors> {
    let id = login.account.id;
    let mut addresses = cx.tx.addresses(id)?;
    addresses.retain(|address| address.is_current(cx.now));
    Ok(Factors {
        totp: cx.tx.totp_seed(id, true)?.is_some(),
        mail: cx.service.settings.relay.is_some(),
        addresses: addresses
            .into_iter()
            .map(|address| (address.address, address.code_hash.is_none()))
            .collect(),
        kit_request: cx
            .tx
            .kit_request(id, cx.now)?
            .map(|request| (request.device, request.ready)),
        password_change_required: login.account.password_change_required,
    })
}

pub(super) fn start_totp(cx: &mut Context, login: FreshWriter, _: TotpStart) -> Result<String> {
    login.require_trusted_password()?;
    let seed: Zeroizing<[u8; 20]> = Zeroizing::new(random_bytes());
    let sealed_seed =
        cx.service
            .secret
            .seal(Domain::SERVER_TOTP_SEED, login.account.id, &[], &*seed);
    cx.tx.save_totp_seed(
        login.account.id,
        &TotpSeed {
            confirmed: false,
            sealed_seed,
            made: cx.now,
            last_step: 0,
        },
    )?;
    totp(&login, &*seed)?
        .to_url()
        .map_err(|_| Failure::Broken("cannot write an otpauth link".into()))
}

pub(super) fn confirm_totp(cx: &mut Context, login: FreshWriter, call: TotpConfirm) -> Result<()> {
    login.require_trusted_password()?;
    let (account, now) = (&login.account, cx.now);
    let seed = cx
        .tx
        .totp_seed(account.id, false)?
        .filter(|seed| now - seed.made < limits::BINDING_CODE_LIFETIME);
    let seed = seed.ok_or(Refusal::NoSuchFactor)?;
    guess(cx, &login, Guess::Totp, |cx| {
        use_totp_code(cx, &login, seed, &call.code)
    })?;
    cx.tx.remove_totp_seed(account.id, false)?;
    throttle::forgive(
        cx,
        account.id,
        &account.roster.recovery().signing,
        Guess::Totp,
    )?;
    notices::announce(cx, account, EventKind::TOTP_ADDED, "")
}

pub(super) fn remove_totp(cx: &mut Context, login: FreshWriter, _: TotpRemove) -> Result<()> {
    require(
        cx.tx.remove_totp_seed(login.account.id, true)?,
        Refusal::NoSuchFactor,
    )?;
    notices::announce(cx, &login.account, EventKind::TOTP_REMOVED, "")
}

/// A right code confirms its seed, and uses up its own step and every earlier one.
fn use_totp_code(cx: &mut Context, prover: &Prover, seed: TotpSeed, code: &str) -> Result<bool> {
    let id = prover.account.id;
    let opened = cx
        .service
        .secret
        .open(Domain::SERVER_TOTP_SEED, id, &[], &seed.sealed_seed);
    let opened = opened.map_err(|_| Failure::Broken("a stored TOTP seed is damaged".into()))?;
    let step = totp(prover, &opened)?
        .check(code, cx.now as u64)
        .map(|step| step as i64);
    let Some(last_step) = step.filter(|step| *step > seed.last_step) else {
        return Ok(false);
    };
    cx.tx.save_totp_seed(
        id,
        &TotpSeed {
            confirmed: true,
            last_step,
            ..seed
        },
    )?;
    Ok(true)
}

/// SHA-1, six digits and 30 seconds, which every app supports, with one step of leeway for its
/// clock.
fn totp(prover: &Prover, seed: &[u8]) -> Result<Totp> {
    totp_rs::Builder::new()
        .with_secret(seed.to_vec())
        .with_skew(1)
        .with_issuer(Some("Passloom"))
        .with_account_name(prover.account.roster.name().replace(':', " "))
        .build()
        .map_err(|_| Failure::Broken("cannot set up TOTP".into()))
}
