//! One request from a browser: its fields and cookies, and the proof that a form is the console's
//! own.

use super::error::{ConsoleError, ConsoleResult};
use crate::db::Mode;
use crate::error::RequestError;
use crate::service::codes::{new_token, stored_hash};
use crate::service::{Context, Service};
use crate::web::peer::peer_of;
use actix_web::HttpRequest;
use actix_web::http::header;
use data_encoding::BASE64URL_NOPAD;
use maud::{Markup, html};
use passloom_core::protocol::{AccountId, Domain, Hash};
use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::Arc;

/// This cookie ties forms and challenges to one browser. It is not the session's cookie, because a
/// link from another site arrives without either, and the new one that it is then given would end
/// the session.
const BROWSER_COOKIE: &str = "__Host-console-browser";
pub(super) const SESSION_COOKIE: &str = "__Host-console-session";

pub(super) struct ConsoleRequest {
    pub(super) service: Arc<Service>,
    pub(super) peer: IpAddr,
    pub(super) method: String,
    pub(super) path: String,
    pub(super) wants_json: bool,
    pub(super) session_hash: Option<Hash>,
    origin: Option<String>,
    browser: String,
    is_new_browser: bool,
    /// The fields of a POST's body, or else of the query. `None` means that the body was too large.
    fields: Option<HashMap<String, String>>,
}

impl ConsoleRequest {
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
            peer: peer_of(request),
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

    /// Gives a field, or the empty string if it was not sent.
    pub(super) fn field(&self, name: &str) -> &str {
        self.fields
            .as_ref()
            .and_then(|fields| fields.get(name))
            .map_or("", |value| value.trim())
    }

    pub(super) fn new_cookie(&self) -> Option<String> {
        (self.is_new_browser && self.method == "GET").then(|| cookie(BROWSER_COOKIE, &self.browser))
    }

    /// The token against forgery, which belongs in every form that is posted.
    pub(super) fn token_field(&self) -> Markup {
        html! { input type="hidden" name="csrf" value=(self.seal("form", &[])); }
    }

    /// Refuses a post that another site made the browser send. It must have both our origin and a
    /// token that is tied to this browser.
    pub(super) fn require_own_form(&self) -> ConsoleResult<()> {
        let own = &self.service.address.origin;
        if self.origin.as_ref() != Some(own) {
            return Err(ConsoleError::ForeignOrigin(own.clone()));
        }
        if self.fields.is_none() {
            return Err(ConsoleError::TooLarge);
        }
        if self.open("form", self.field("csrf")).is_none() {
            return Err(ConsoleError::BadToken);
        }
        Ok(())
    }

    /// Makes text that only this browser can send back, and only for this purpose.
    pub(super) fn seal(&self, purpose: &str, plain: &[u8]) -> String {
        let sealed = self.service.secret.seal(
            Domain::SERVER_CONSOLE,
            AccountId::NONE,
            &self.binding(purpose),
            plain,
        );
        BASE64URL_NOPAD.encode(&sealed)
    }

    /// Gives nothing for text that was forged, or sealed for another browser or purpose.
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

    /// Runs a transaction that is rolled back if `work` fails. The database's own errors reach it
    /// unchanged, so that it can run `work` again after a lost race.
    pub(super) fn transaction<T>(
        &self,
        mode: Mode,
        work: impl Fn(&mut Context) -> ConsoleResult<T>,
    ) -> ConsoleResult<T> {
        let mut own_error = None;
        let outcome = self.service.transaction_for(self.peer, mode, |cx| {
            own_error = None;
            match work(cx) {
                Ok(value) => Ok(value),
                Err(ConsoleError::Internal(error)) => Err(error),
                Err(error) => {
                    own_error = Some(error);
                    Err(RequestError::Aborted)
                }
            }
        });
        outcome.map_err(|error| own_error.unwrap_or_else(|| error.into()))
    }
}

/// An empty value deletes it.
pub(super) fn cookie(name: &str, value: &str) -> String {
    let end = if value.is_empty() { "; Max-Age=0" } else { "" };
    format!("{name}={value}; Path=/; Secure; HttpOnly; SameSite=Strict{end}")
}
