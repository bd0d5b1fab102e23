//! Enrolling a passkey, and signing in with one.
//!
//! A challenge travels sealed, as a ticket that is tied to the browser. The database hears of it
//! only once a known passkey or an invitation has answered it, so a stranger can write nothing
//! there.

use super::reply::{Content, Reply};
use super::session::{self, aal2, actor};
use super::stop::{Outcome, Stop};
use super::visit::Visit;
use crate::db::Mode;
use crate::db::console::ConsoleUser;
use crate::error::Failure;
use crate::guard::stored_hash;
use crate::organisation::audit;
use crate::service::Context;
use passloom_core::protocol::limits;
use passloom_rp::{Challenge, Error, Passkey, Pending, RelyingParty, Session, passkey_id};
use serde_json::{Value, json};

pub(super) fn start_enrolment(visit: &Visit, site: &RelyingParty) -> Outcome<Reply> {
    let challenge = visit.transaction(Mode::Read, |cx| {
        let user = invited(cx, visit)?;
        let stored = cx.tx.console_passkeys_of(&user.handle)?;
        let existing: Vec<_> = stored
            .iter()
            .map(|text| Passkey::from_json(text))
            .collect::<Result<_, _>>()?;
        Ok(site.start_registration(&user.handle, &user.name, &existing)?)
    })?;
    // Discoverable, so that signing in takes no name and tells a stranger none.
    let selection = json!({ "residentKey": "required", "requireResidentKey": true, "userVerification": "required" });
    offer(visit, &challenge, "authenticatorSelection", selection)
}

pub(super) fn finish_enrolment(visit: &Visit, site: &RelyingParty) -> Outcome<Reply> {
    visit.transaction(Mode::Read, |cx| invited(cx, visit))?;
    let mut session = Session::default();
    let (passkey, verdict) = site.finish_registration(
        pending(visit)?,
        visit.field("response"),
        &mut session,
        &aal2(),
    )?;
    visit.transaction(Mode::Write, |cx| {
        let user = invited(cx, visit)?;
        spend(cx, visit)?;
        if passkey.user_handle() != user.handle {
            return Err(Error::WrongUser.into());
        } else if !verdict.is_allowed() {
            return refuse(cx, &user);
        } else if cx.tx.console_passkey(passkey.id())?.is_some() {
            return Err(Error::AlreadyRegistered.into());
        }
        cx.tx
            .save_console_passkey(passkey.id(), &user.handle, &passkey.to_json())?;
        audit::record(
            cx,
            &actor(&user),
            "console_enrolled",
            "",
            &format!("from {}", visit.peer),
        )?;
        session::begin(
            cx,
            visit,
            ConsoleUser {
                invitation_used: true,
                ..user
            },
            &session,
        )
        .map(Ok)
    })?
}

pub(super) fn start_sign_in(visit: &Visit, site: &RelyingParty) -> Outcome<Reply> {
    offer(
        visit,
        &site.start_sign_in()?,
        "userVerification",
        "required".into(),
    )
}

pub(super) fn finish_sign_in(visit: &Visit, site: &RelyingParty) -> Outcome<Reply> {
    let (pending, response) = (pending(visit)?, visit.field("response"));
    let id = passkey_id(response)?;
    let stored = visit.transaction(Mode::Read, |cx| {
        cx.tx.console_passkey(&id)?.ok_or(Stop::UnknownPasskey)
    })?;
    let (mut passkey, mut session) = (Passkey::from_json(&stored)?, Session::default());
    // Before the write lock, which a stranger must not be able to hold.
    let verdict = site.finish_sign_in(pending, response, &mut passkey, &mut session, &aal2())?;
    visit.transaction(Mode::Write, |cx| {
        let user = cx
            .tx
            .console_user(passkey.user_handle())?
            .ok_or(Stop::UnknownPasskey)?;
        spend(cx, visit)?;
        cx.tx
            .save_console_passkey(&id, &user.handle, &passkey.to_json())?;
        for notice in &verdict.notices {
            audit::record(
                cx,
                &actor(&user),
                "console_passkey_notice",
                "",
                &notice.to_string(),
            )?;
        }
        if verdict.is_allowed() {
            session::begin(cx, visit, user, &session).map(Ok)
        } else {
            refuse(cx, &user)
        }
    })?
}

fn invited(cx: &mut Context, visit: &Visit) -> Outcome<ConsoleUser> {
    match cx
        .tx
        .console_user_invited(&stored_hash(visit.field("code").as_bytes()))?
    {
        None => Err(Stop::InvitationUnknown),
        Some(user) if user.invitation_used => Err(Stop::InvitationUsed),
        Some(user) if user.invitation_expires <= cx.now => Err(Stop::InvitationExpired),
        Some(user) => Ok(user),
    }
}

/// passloom-rp only prefers UV. Requiring it has the browser help the user to give it, and the
/// verdict still decides.
fn offer(visit: &Visit, challenge: &Challenge, option: &str, value: Value) -> Outcome<Reply> {
    let mut options: Value =
        serde_json::from_str(&challenge.options).map_err(|e| Failure::Broken(e.to_string()))?;
    options[option] = value;
    let ticket = visit.seal("challenge", challenge.pending.to_json().as_bytes());
    Ok(Reply::new(Content::Json(
        json!({ "options": options, "ticket": ticket }),
    )))
}

fn ticket(visit: &Visit) -> Outcome<Vec<u8>> {
    Ok(visit
        .open("challenge", visit.field("ticket"))
        .ok_or(Error::WrongChallenge)?)
}

fn pending(visit: &Visit) -> Outcome<Pending> {
    Ok(Pending::from_json(&String::from_utf8_lossy(&ticket(
        visit,
    )?))?)
}

/// Remembered for longer than the five minutes that a challenge lasts.
fn spend(cx: &mut Context, visit: &Visit) -> Outcome<()> {
    let is_new = cx.tx.use_challenge(
        &stored_hash(&ticket(visit)?),
        cx.now + limits::BINDING_CODE_LIFETIME,
    )?;
    if is_new {
        Ok(())
    } else {
        Err(Error::ChallengeUsed.into())
    }
}

/// The inner error leaves the transaction to be kept, with its audit entry.
fn refuse(cx: &mut Context, user: &ConsoleUser) -> Outcome<Outcome<Reply>> {
    let detail = format!("a passkey without user verification, from {}", cx.peer);
    audit::record(cx, &actor(user), "console_refused", "", &detail)?;
    Ok(Err(Stop::NotVerified))
}
