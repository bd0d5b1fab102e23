//! The password half of a login. No OPAQUE answer leaves before the guard has seen a proof of
//! possession.

use super::{kit, pairing, recovery};
use crate::db::{Login, Standing};
use crate::error::{Failure, Result, require};
use crate::guard::{Anyone, FreshWriter, Prover, new_challenge, stored_hash};
use crate::organisation::{access, audit};
use crate::service::Context;
use crate::throttle::{Guess, Throttle};
use passloom_core::protocol::calls::{
    Greeting, Hello, LoginFinish, LoginStart, LoginStarted, PasswordStart,
};
use passloom_core::protocol::organisation::{Act, RecoveryRoute};
use passloom_core::protocol::{Refusal, Secret, limits};

pub(super) fn hello(cx: &mut Context, _: Anyone, _: Hello) -> Result<Greeting> {
    let settings = &cx.service.settings;
    Ok(Greeting {
        challenge: new_challenge(cx),
        login_lifetime: settings.login_lifetime,
        login_idle: settings.login_idle,
        min_password_chars: settings.min_password_chars,
        contact: settings.contact.clone(),
    })
}

pub(super) fn start(cx: &mut Context, prover: Prover, call: LoginStart) -> Result<LoginStarted> {
    require_may_log_in(cx, &prover)?;
    let account = &prover.account;
    if prover.standing == Standing::Kit {
        access::permit(cx, account, Act::Recover(RecoveryRoute::Password))?;
    }
    if let Some(known) = call.known {
        require(
            account.roster.link_at(known.len.wrapping_sub(1)) == Some(known.tip),
            Refusal::RosterDiffers,
        )?;
        require(
            account.roster.password_entry() == known.password_entry,
            Refusal::PasswordChanged,
        )?;
    }
    Throttle::of(cx, &prover, Guess::Password)?.count_try(cx)?;
    let answer = cx.service.secret.answer_login(
        account.id,
        &prover.server_name,
        &prover.key,
        &account.password_record,
        &call.ke1,
    );
    let (ke2, state) = answer.map_err(|_| Refusal::Malformed)?;
    let (attempt, login) = (Secret::random(), new_login(cx, &prover));
    cx.tx
        .add_attempt(&stored_hash(attempt.expose()), &login, &state)?;
    Ok(LoginStarted { attempt, ke2 })
}

pub(super) fn finish(cx: &mut Context, _: Anyone, call: LoginFinish) -> Result<Secret> {
    let (login, state) = cx
        .tx
        .take_attempt(&stored_hash(call.attempt.expose()))?
        .ok_or(Refusal::StaleChallenge)?;
    require(
        cx.now - login.began < limits::CHALLENGE_LIFETIME,
        Refusal::StaleChallenge,
    )?;
    let prover = Prover::recognise(cx, login.account, login.standing, login.key)?;
    require_may_log_in(cx, &prover)?;
    let mut throttle = Throttle::of(cx, &prover, Guess::Password)?;
    if cx
        .service
        .secret
        .finish_login(login.account, &login.key, &state, &call.ke3)
        .is_err()
    {
        let (tries_left, wait) = throttle.failed(cx)?;
        return Err(Failure::Counted(Refusal::WrongPassword {
            tries_left,
            wait,
        }));
    }
    throttle.succeeded(cx)?;
    if prover.standing == Standing::Kit {
        recovery::announce(cx, &prover, "the password")?;
    }
    grant(cx, &prover)
}

/// The new record arrives with the roster entry that commits to it.
pub(super) fn start_password_change(
    cx: &mut Context,
    login: FreshWriter,
    call: PasswordStart,
) -> Result<Vec<u8>> {
    Ok(cx
        .service
        .secret
        .answer_registration(login.account.id, &call.registration)
        .map_err(|_| Refusal::Malformed)?)
}

pub(super) fn require_may_log_in(cx: &mut Context, prover: &Prover) -> Result<()> {
    prover.require_current()?;
    if let Err(failure) = access::require_access(cx, prover) {
        let Failure::Refused(refusal @ Refusal::NetworkNotAllowed) = failure else {
            return Err(failure);
        };
        let owner = audit::owner(cx, &prover.account)?.unwrap_or_default();
        return Err(access::refuse(
            cx,
            &owner,
            &format!("a login by {}", prover.name()),
            refusal,
        ));
    }
    match prover.standing {
        Standing::Device => Ok(()),
        Standing::Kit => kit::require_no_hold(cx, prover.account.id),
        Standing::Newcomer(_) => pairing::open_to(cx, prover).map(drop),
    }
}

/// Issues the token, once both factors are proved.
pub(super) fn grant(cx: &mut Context, prover: &Prover) -> Result<Secret> {
    let (token, login) = (Secret::random(), new_login(cx, prover));
    cx.tx.add_login(&stored_hash(token.expose()), &login)?;
    access::note_login(cx, prover).map(|()| token)
}

fn new_login(cx: &Context, prover: &Prover) -> Login {
    Login {
        account: prover.account.id,
        standing: prover.standing,
        key: prover.key,
        began: cx.now,
        last_active: cx.now,
    }
}
