//! Logging in with the recovery kit when the password is forgotten.
//!
//! The kit alone is never enough, because it is a sheet of paper that can be found. It takes a
//! second factor: a member device, an authenticator app, or a code from the operator. The kit with
//! the password goes through [`login`].

use super::{login, totp};
use crate::db::KeyRole;
use crate::error::{Result, require};
use crate::service::Context;
use crate::service::codes::issued_code_hash;
use crate::service::guard::{KeyHolder, Reader};
use crate::service::lockout::{self, Guess};
use crate::service::organisation::access;
use crate::text::text;
use passloom_core::protocol::calls::{Factors, ListFactors, RecoveryLogin};
use passloom_core::protocol::organisation::{Act, RecoveryRoute};
use passloom_core::protocol::{Call, Proof, Refusal, Secret};

pub(super) fn log_in(cx: &mut Context, kit: KeyHolder, factor: RecoveryLogin) -> Result<Secret> {
    let id = kit.account().id;

    // 1. The first factor is the account's present kit. A device must not get in by this route, or
    //    it would need no password.
    require(kit.role() == KeyRole::Kit, Refusal::NotPermitted)?;
    login::require_may_log_in(cx, &kit)?;

    // 2. If the account is managed, its policy allows this second factor.
    let route = match factor {
        RecoveryLogin::Device(_) => RecoveryRoute::Device,
        RecoveryLogin::Totp(_) => RecoveryRoute::Totp,
        RecoveryLogin::Issued(_) => RecoveryRoute::IssuedCode,
    };
    access::permit(cx, kit.account(), Act::Recover(route))?;

    // 3. The second factor is right. A code can be guessed, so wrong ones lead to a lock-out.
    let factor_name = match factor {
        RecoveryLogin::Device(proof) => {
            let device = require_member_device(cx, &kit, &proof)?;
            text!("notice-factor-device", name = device.name())
        }
        RecoveryLogin::Totp(code) => {
            let seed = cx.tx.totp_seed(id, true)?.ok_or(Refusal::NoSuchFactor)?;
            totp::require_right_code(cx, &kit, seed, &code)?;
            text!("notice-factor-totp")
        }
        RecoveryLogin::Issued(code) => {
            let hash = issued_code_hash(cx.service, id, &code);
            lockout::try_code(cx, &kit, Guess::IssuedCode, |cx| {
                cx.tx.use_issued_code(&hash, cx.now)
            })?;
            text!("notice-factor-issued-code")
        }
    };

    login::announce_recovery(cx, &kit, &factor_name)?;
    login::issue_token(cx, &kit)
}

/// Checks that a present member of the kit's account takes part in this recovery.
fn require_member_device(cx: &mut Context, kit: &KeyHolder, proof: &Proof) -> Result<KeyHolder> {
    // The device signs the kit's key, so its proof cannot be used with another kit.
    let device = KeyHolder::from_proof(cx, proof, RecoveryLogin::PATH, &kit.key().0)?;

    // Otherwise the kit could be its own second factor, or its finder could use a device of theirs.
    require(device.role() == KeyRole::Device, Refusal::NotRecognised)?;
    require(
        device.account().id == kit.account().id,
        Refusal::NotRecognised,
    )?;

    device.require_current()?;
    device.require_organisation_access(cx)?;
    Ok(device)
}

pub(super) fn list_factors(cx: &mut Context, login: Reader, _: ListFactors) -> Result<Factors> {
    let id = login.account().id;

    let mut addresses = Vec::new();
    for address in cx.tx.addresses(id)? {
        if address.is_current(cx.now) {
            let is_confirmed = address.is_confirmed();
            addresses.push((address.address, is_confirmed));
        }
    }
    let has_totp = cx.tx.totp_seed(id, true)?.is_some();
    let kit_request = cx.tx.kit_request(id, cx.now)?;

    Ok(Factors {
        totp: has_totp,
        mail: cx.service.settings.mail.is_some(),
        addresses,
        kit_request: kit_request.map(|request| (request.device, request.ready)),
        password_change_required: login.account().password_change_required,
    })
}
