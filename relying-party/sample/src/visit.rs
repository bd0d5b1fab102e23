//! What surrounds every handler: the guard against forged requests, the cookie, and the stored
//! session.

use crate::db::User;
use crate::{Site, pages};
use actix_web::http::{Method, StatusCode, header};
use actix_web::{HttpRequest, HttpResponse, Route, web};
use data_encoding::BASE64URL_NOPAD;
use passloom_rp::Session;
use serde_json::json;
use sha2::{Digest, Sha256};
use std::future::ready;

/// On HTTPS, name it `__Host-session` and add `Secure`.
const COOKIE: &str = "sample-session";

pub(crate) type Outcome<T = HttpResponse> = Result<T, HttpError>;
pub(crate) type Handler = fn(&mut Visit) -> Outcome;

/// A status, and words for the user.
pub(crate) struct HttpError {
    status: StatusCode,
    message: String,
}

pub(crate) struct Visit<'a> {
    pub(crate) site: &'a Site,
    pub(crate) request: &'a HttpRequest,
    pub(crate) session: Session,
    /// For the top of the next page.
    pub(crate) messages: Vec<String>,
    body: &'a [u8],
    cookie: String,
}

pub(crate) fn serve(handler: Handler) -> Route {
    web::to(
        move |site: web::Data<Site>, request: HttpRequest, body: web::Bytes| {
            let mut visit = Visit {
                site: &site,
                request: &request,
                session: Session::default(),
                messages: Vec::new(),
                body: &body,
                cookie: String::new(),
            };
            ready(
                visit
                    .run(handler)
                    .unwrap_or_else(|error| visit.explain(error)),
            )
        },
    )
}

impl Visit<'_> {
    fn run(&mut self, handler: Handler) -> Outcome {
        let origin = &self.site.origin;
        // Browsers name the page that sends a POST. SameSite alone would let in every other port of
        // localhost.
        if self.request.method() != Method::GET && self.header(header::ORIGIN) != origin {
            return Err(HttpError::new(
                StatusCode::FORBIDDEN,
                "That came from another site, so nothing was done.".into(),
            ));
        }
        if origin.strip_prefix("http://") != Some(self.header(header::HOST)) {
            return Ok(redirect(origin));
        }

        let mut cookies = self
            .header(header::COOKIE)
            .split(';')
            .filter_map(|pair| pair.trim().split_once('='));
        let sent = cookies
            .find(|(name, _)| *name == COOKIE)
            .map(|(_, value)| value.to_owned());
        self.cookie = match &sent {
            Some(cookie) => cookie.clone(),
            None => token()?,
        };
        if let Some((json, messages)) = self.site.db.session(&self.browser())? {
            // A stored session that cannot be read only means signing in again.
            self.session = Session::from_json(&json).unwrap_or_default();
            self.messages = messages.lines().map(Into::into).collect();
        }

        if let Some(file) = &self.site.revocations {
            file.reread(&self.site.rp);
        }
        let mut response = handler(self)?;
        if self.session.user_handle().is_some() {
            self.site.db.put_session(
                &self.browser(),
                &self.session.to_json(),
                &self.messages.join("\n"),
            )?;
        }
        if sent.as_ref() != Some(&self.cookie) {
            let cookie = format!("{COOKIE}={}; Path=/; HttpOnly; SameSite=Lax", self.cookie);
            response.headers_mut().insert(
                header::SET_COOKIE,
                cookie.try_into().map_err(HttpError::internal)?,
            );
        }
        Ok(response)
    }

    fn explain(&mut self, error: HttpError) -> HttpResponse {
        if self.header(header::ACCEPT) == "application/json" {
            HttpResponse::build(error.status).json(json!({ "error": error.message }))
        } else {
            pages::problem(self, error.status, &error.message)
        }
    }

    fn header(&self, name: header::HeaderName) -> &str {
        self.request
            .headers()
            .get(name)
            .and_then(|value| value.to_str().ok())
            .unwrap_or_default()
    }

    /// A field of the posted form, or nothing.
    pub(crate) fn field(&self, name: &str) -> String {
        let found = url::form_urlencoded::parse(self.body).find(|(key, _)| key == name);
        found.map(|(_, value)| value.into()).unwrap_or_default()
    }

    /// The cookie's hash, so that a copy of the database opens no session.
    pub(crate) fn browser(&self) -> [u8; 32] {
        Sha256::digest(&self.cookie).into()
    }

    /// Moves to `session` under a new cookie, so that one which was planted or copied earlier gains
    /// nothing.
    pub(crate) fn renew(&mut self, session: Session) -> Outcome<()> {
        self.site.db.delete_session(&self.browser())?;
        self.cookie = token()?;
        self.session = session;
        Ok(())
    }

    pub(crate) fn user(&self) -> Outcome<User> {
        let stranger = || {
            HttpError::new(
                StatusCode::FORBIDDEN,
                passloom_rp::Refusal::NotSignedIn.to_string(),
            )
        };
        Ok(self
            .site
            .db
            .user(self.session.user_handle().ok_or_else(stranger)?)?)
    }
}

pub(crate) fn redirect(to: &str) -> HttpResponse {
    HttpResponse::SeeOther()
        .insert_header((header::LOCATION, to))
        .finish()
}

pub(crate) fn random() -> Outcome<[u8; 16]> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(HttpError::internal)?;
    Ok(bytes)
}

pub(crate) fn token() -> Outcome<String> {
    Ok(BASE64URL_NOPAD.encode(&random()?))
}

impl HttpError {
    pub(crate) fn new(status: StatusCode, message: String) -> Self {
        Self { status, message }
    }

    pub(crate) fn bad(words: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, words.to_string())
    }

    pub(crate) fn internal(error: impl std::fmt::Display) -> Self {
        eprintln!("{error}");
        Self::new(
            StatusCode::INTERNAL_SERVER_ERROR,
            "Something went wrong on our side. Try again later.".into(),
        )
    }
}

impl From<passloom_rp::Error> for HttpError {
    fn from(error: passloom_rp::Error) -> Self {
        use passloom_rp::Error::{Damaged, NewerVersion, StaleRevocationList};
        match error {
            Damaged { .. } | NewerVersion { .. } => Self::internal(error),
            StaleRevocationList => Self::new(StatusCode::SERVICE_UNAVAILABLE, error.to_string()),
            _ => Self::bad(error),
        }
    }
}

impl From<diesel::result::Error> for HttpError {
    fn from(error: diesel::result::Error) -> Self {
        Self::internal(error)
    }
}
