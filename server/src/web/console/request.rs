//! One request from a browser: its fields and cookies, and the proof that a form is the console's
//! own.

use super::stop::{Outcome, Stop};
use crate::Service;
use crate::db::Mode;
use crate::guard::stored_hash;
use crate::service::Context;
use actix_web::HttpRequest;
use actix_web::http::header;
use data_encoding::BASE64URL_NOPAD;
use maud::{Markup, html};
use passloom_core::protocol::{AccountId, Domain, Hash, Refusal, random_bytes};
use std::cell::Cell;
use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::Arc;

/// Ties forms and challenges to one browser. It is not the session's cookie, because a link from
/// another site arrives without either, and the new one that it is then given would end the
/// session.
const BROWSER_COOKIE: &str = "__Host-console-browser";
pub(super) const SESSION_COOKIE: &str = "__Host-console-session";

pub(super) struct Visit {
    pub(super) service: Arc<Service>,
    pub(super) peer: IpAddr,
    pub(super) method: String,
    pub(super) path: String,
    pub(super) wants_json: bool,
    pub(super) session_hash: Option<Hash>,
    origin: Option<String>,
    browser: String,
    is_new_browser: bool,
    /// Of the body in a POST, and otherwise of the query. None if the body was too large.
    fields: Option<HashMap<String, String>>,
}

impl Visit {
    pub(super) fn new(service: Arc<Service>, request: &HttpRequest, body: Option<&[u8]>) -> Self {
        let lines = |name| {
            request
                .headers()
                .get_all(name)
                .map(|line| String::from_utf8_lossy(line.as_bytes()))
        };
        let cookies = lines(header::COOKIE).collect::<Vec<_>>().join(";");
        let cookie = |name: &str| {
            cookies
                .split(';')
                .find_map(|pair| pair.trim().strip_prefix(name)?.strip_prefix('='))
        };
        let method = request.method().as_str().replace("HEAD", "GET");
        let fields = if method == "POST" {
            body
        } else {
            Some(request.query_string().as_bytes())
        };
        Self {
            service,
            peer: crate::http::peer_of(request),
            path: request.path().into(),
            wants_json: lines(header::ACCEPT).any(|accepted| accepted == "application/json"),
            session_hash: cookie(SESSION_COOKIE).map(|token| stored_hash(token.as_bytes())),
            origin: lines(header::ORIGIN).next().map(String::from),
            browser: cookie(BROWSER_COOKIE).map_or_else(new_token, String::from),
            is_new_browser: cookie(BROWSER_COOKIE).is_none(),
            fields: fields.map(|fields| url::form_urlencoded::parse(fields).into_owned().collect()),
            method,
        }
    }

    /// Empty if it was not sent.
    pub(super) fn field(&self, name: &str) -> &str {
        self.fields
            .as_ref()
            .and_then(|fields| fields.get(name))
            .map_or("", |value| value.trim())
    }

    pub(super) fn new_cookie(&self) -> Option<String> {
        (self.is_new_browser && self.method == "GET").then(|| cookie(BROWSER_COOKIE, &self.browser))
    }

    /// Belongs in every form that is posted.
    pub(super) fn token_field(&self) -> Markup {
        html! { input type="hidden" name="csrf" value=(self.seal("form", &[])); }
    }

    pub(super) fn require_own_form(&self) -> Outcome<()> {
        let own = &self.service.address.origin;
        self.origin
            .as_ref()
            .filter(|origin| *origin == own)
            .ok_or_else(|| Stop::ForeignOrigin(own.clone()))?;
        self.fields.as_ref().ok_or(Stop::TooLarge)?;
        self.open("form", self.field("csrf"))
            .map(drop)
            .ok_or(Stop::BadToken)
    }

    /// Text that only this browser can hand back, and only for this purpose.
    pub(super) fn seal(&self, purpose: &str, plain: &[u8]) -> String {
        let sealed = self.service.secret.seal(
            Domain::SERVER_CONSOLE,
            AccountId::NONE,
            &self.binding(purpose),
            plain,
        );
        BASE64URL_NOPAD.encode(&sealed)
    }

    pub(super) fn open(&self, purpose: &str, text: &str) -> Option<Vec<u8>> {
        let sealed = BASE64URL_NOPAD.decode(text.as_bytes()).ok()?;
        let plain = self.service.secret.open(
            Domain::SERVER_CONSOLE,
            AccountId::NONE,
            &self.binding(purpose),
            &sealed,
        );
        plain.ok().map(|plain| plain.to_vec())
    }

    fn binding(&self, purpose: &str) -> Vec<u8> {
        format!("{purpose} {}", self.browser).into_bytes()
    }

    /// A transaction that is undone if `work` stops. The database's own failures reach it
    /// unchanged.
    pub(super) fn transaction<T>(
        &self,
        mode: Mode,
        work: impl Fn(&mut Context) -> Outcome<T>,
    ) -> Outcome<T> {
        let stopped = Cell::new(None);
        let outcome = self.service.transaction_for(self.peer, mode, |cx| {
            stopped.set(None);
            work(cx).map_err(|stop| match stop {
                Stop::Broken(failure) => failure,
                stop => {
                    stopped.set(Some(stop));
                    Refusal::NotPermitted.into()
                }
            })
        });
        outcome.map_err(|failure| stopped.take().unwrap_or_else(|| failure.into()))
    }
}

pub(super) fn new_token() -> String {
    BASE64URL_NOPAD.encode(&random_bytes::<32>())
}

/// An empty value deletes it.
pub(super) fn cookie(name: &str, value: &str) -> String {
    let end = if value.is_empty() { "; Max-Age=0" } else { "" };
    format!("{name}={value}; Path=/; Secure; HttpOnly; SameSite=Strict{end}")
}
