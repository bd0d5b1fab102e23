//! Sessions. passloom-rp judges each request, so AAL2's limits of 12 hours and 30 idle minutes are
//! its.

use super::reply::{Content, Reply};
use super::stop::{Outcome, Stop};
use super::visit::{SESSION_COOKIE, Visit, cookie, new_token};
use crate::Service;
use crate::db::Mode;
use crate::db::console::ConsoleUser;
use crate::guard::stored_hash;
use crate::organisation::audit;
use crate::service::Context;
use passloom_core::protocol::system_time;
use passloom_rp::{Level, Policy, Refusal, RelyingParty, Request, Session};
use std::ops::Deref;

/// A visit by a user whose session is at AAL2. Only [`Self::resume`] makes one.
pub(super) struct SignedIn<'a> {
    visit: &'a Visit,
    user: ConsoleUser,
}

/// Made for each request, so nothing that another node would need stays in memory.
pub(super) fn relying_party(service: &Service) -> Outcome<RelyingParty> {
    let (origin, now) = (&service.address.origin, system_time(service.now()));
    let url = url::Url::parse(origin).map_err(|_| Stop::NoHostName)?;
    let site = RelyingParty::new(
        "Passloom console",
        url.domain().unwrap_or_default(),
        &[origin],
        Policy::public(),
    );
    Ok(site.map_err(|_| Stop::NoHostName)?.with_clock(move || now))
}

pub(super) fn aal2() -> Request {
    Request::to("console").at_least(Level::Aal2)
}

/// Marked, since nothing keeps a console user from having a name that the directory has too.
pub(super) fn actor(user: &ConsoleUser) -> String {
    format!("{} (console)", user.name)
}

/// Takes the place of any session that this browser had.
pub(super) fn begin(
    cx: &mut Context,
    visit: &Visit,
    user: ConsoleUser,
    session: &Session,
) -> Outcome<Reply> {
    let token = new_token();
    visit
        .session_hash
        .iter()
        .try_for_each(|earlier| cx.tx.remove_console_session(earlier))?;
    cx.tx.add_console_session(
        &stored_hash(token.as_bytes()),
        &user.handle,
        &session.to_json(),
        cx.now,
    )?;
    audit::record(
        cx,
        &actor(&user),
        "console_sign_in",
        "",
        &format!("from {}", visit.peer),
    )?;
    cx.tx.save_console_user(&ConsoleUser {
        last_sign_in: Some(cx.now),
        ..user
    })?;
    Ok(
        Reply::new(Content::Json(serde_json::json!({})))
            .with_cookie(cookie(SESSION_COOKIE, &token)),
    )
}

impl<'a> SignedIn<'a> {
    pub(super) fn resume(visit: &'a Visit, site: &RelyingParty) -> Outcome<Self> {
        let hash = visit.session_hash.ok_or(Stop::NotSignedIn)?;
        let (user, session) = visit.transaction(Mode::Read, |cx| {
            let session =
                Session::from_json(&cx.tx.console_session(&hash)?.ok_or(Stop::NotSignedIn)?)?;
            Ok((
                cx.tx
                    .console_user(session.user_handle().unwrap_or_default())?
                    .ok_or(Stop::NotSignedIn)?,
                session,
            ))
        })?;
        let mut touched = session.clone();
        let verdict = site.check(&mut touched, &aal2());
        match verdict.refusal {
            None if touched == session => {}
            None => visit.transaction(Mode::Write, |cx| {
                Ok(cx.tx.save_console_session(&hash, &touched.to_json())?)
            })?,
            Some(Refusal::Idle) => return Err(Stop::Idle),
            Some(Refusal::Expired) => return Err(Stop::Expired),
            Some(_) => return Err(Stop::NotSignedIn),
        }
        Ok(Self { visit, user })
    }

    pub(super) fn name(&self) -> &str {
        &self.user.name
    }

    pub(super) fn actor(&self) -> String {
        actor(&self.user)
    }

    pub(super) fn sign_out(&self) -> Outcome<Reply> {
        self.transaction(Mode::Write, |cx| {
            self.session_hash
                .iter()
                .try_for_each(|hash| cx.tx.remove_console_session(hash))?;
            Ok(audit::record(
                cx,
                &self.actor(),
                "console_sign_out",
                "",
                &format!("from {}", self.peer),
            )?)
        })?;
        Ok(
            Reply::new(Content::Redirect("/console".into()))
                .with_cookie(cookie(SESSION_COOKIE, "")),
        )
    }
}

impl Deref for SignedIn<'_> {
    type Target = Visit;

    fn deref(&self) -> &Visit {
        self.visit
    }
}
