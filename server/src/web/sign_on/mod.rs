//! Single sign-on by OpenID Connect. It yields a sign-up link and nothing else: no login, and no
//! key.

mod pages;
mod people;
mod provider;

pub(crate) use provider::Provider;

use crate::Service;
use crate::db::Mode;
use crate::error::Failure;
use crate::http::peer_of;
use actix_web::http::header::{self, HeaderValue};
use actix_web::{HttpRequest, HttpResponse, web};
use data_encoding::BASE64URL_NOPAD;
use passloom_core::protocol::{AccountId, Domain, Secret, Time, decode, encode};
use std::collections::HashMap;

const START: &str = "/sso";
const CALLBACK: &str = "/sso/callback";
const COOKIE: &str = "__Host-passloom-sign-on";
const ATTEMPT_LIFETIME: Time = 600;

/// Why a visitor gets no link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stop {
    NotOffered,
    ProviderDown,
    Declined,
    NoAttempt,
    Expired,
    WrongState,
    CodeRefused,
    Unverified,
    NoAccess,
    Network,
    HasAccount,
    Broken,
}

/// One visit to the provider. The browser keeps it, sealed, so a stranger causes no write and any
/// node can finish it.
#[derive(borsh::BorshSerialize, borsh::BorshDeserialize)]
struct Attempt {
    state: Secret,
    nonce: Secret,
    verifier: Secret,
    expires: Time,
}

pub(crate) fn routes(config: &mut web::ServiceConfig) {
    config
        .route(START, web::get().to(start))
        .route(CALLBACK, web::get().to(callback));
}

async fn start(service: web::Data<Service>) -> HttpResponse {
    let [state, nonce, verifier] = std::array::from_fn(|_| Secret::random());
    let attempt = Attempt {
        state,
        nonce,
        verifier,
        expires: service.now() + ATTEMPT_LIFETIME,
    };
    let sealed = service.secret.seal(
        Domain::SERVER_SIGN_ON,
        AccountId::NONE,
        &[],
        &encode(&attempt),
    );
    match with_provider(service, move |service, provider| {
        provider.address_for(&attempt, &return_address(service))
    })
    .await
    {
        Ok(address) => {
            let response = HttpResponse::SeeOther()
                .insert_header((header::LOCATION, address.as_str()))
                .finish();
            with_cookie(response, &BASE64URL_NOPAD.encode(&sealed), ATTEMPT_LIFETIME)
        }
        Err(stop) => pages::stopped(stop, None),
    }
}

async fn callback(request: HttpRequest, service: web::Data<Service>) -> HttpResponse {
    let mut query: HashMap<_, _> = url::form_urlencoded::parse(request.query_string().as_bytes())
        .into_owned()
        .collect();
    let state = query
        .get("state")
        .and_then(|state| decode::<Secret>(&BASE64URL_NOPAD.decode(state.as_bytes()).ok()?).ok());
    // The cookie stays, so that a link from elsewhere cannot spoil an attempt that is under way.
    let attempt = match attempt_of(&request, &service) {
        None => return pages::stopped(Stop::NoAttempt, None),
        Some(attempt) if state.as_ref() != Some(&attempt.state) => {
            return pages::stopped(Stop::WrongState, None);
        }
        Some(attempt) if attempt.expires <= service.now() => {
            return pages::stopped(Stop::Expired, None);
        }
        Some(attempt) => attempt,
    };
    let (code, peer, contact) = (
        query.remove("code"),
        peer_of(&request),
        service.settings.contact.clone(),
    );
    let outcome = with_provider(service, move |service, provider| {
        let identity = provider.identify(
            &attempt,
            &return_address(service),
            code.ok_or(Stop::Declined)?,
        )?;
        service.transaction_for(peer, Mode::Write, |cx| people::welcome(cx, &identity))?
    });
    let page = outcome.await.map_or_else(
        |stop| pages::stopped(stop, Some(&contact)),
        |welcome| pages::next_steps(&welcome),
    );
    with_cookie(page, "", 0)
}

/// Few at a time, so that a slow provider does not take the threads that devices need.
async fn with_provider<T: Send + 'static>(
    service: web::Data<Service>,
    work: impl FnOnce(&Service, &Provider) -> Result<T, Stop> + Send + 'static,
) -> Result<T, Stop> {
    let turn = service
        .settings
        .sign_on
        .as_ref()
        .ok_or(Stop::NotOffered)?
        .turn()
        .await?;
    let work = move || {
        let _turn = turn;
        work(
            &service,
            service.settings.sign_on.as_ref().ok_or(Stop::NotOffered)?,
        )
    };
    web::block(work).await.unwrap_or(Err(Stop::Broken))
}

fn return_address(service: &Service) -> String {
    format!("{}{CALLBACK}", service.address.origin)
}

fn attempt_of(request: &HttpRequest, service: &Service) -> Option<Attempt> {
    let lines = request
        .headers()
        .get_all(header::COOKIE)
        .filter_map(|line| str::from_utf8(line.as_bytes()).ok());
    let mut cookies = lines
        .flat_map(|line| line.split(';'))
        .filter_map(|cookie| cookie.trim().split_once('='));
    let sealed = BASE64URL_NOPAD
        .decode(cookies.find(|(name, _)| *name == COOKIE)?.1.as_bytes())
        .ok()?;
    decode(
        &service
            .secret
            .open(Domain::SERVER_SIGN_ON, AccountId::NONE, &[], &sealed)
            .ok()?,
    )
    .ok()
}

/// Lax, because the way back from the provider is a navigation from another site.
fn with_cookie(mut response: HttpResponse, value: &str, lifetime: Time) -> HttpResponse {
    let cookie =
        format!("{COOKIE}={value}; Max-Age={lifetime}; Path=/; Secure; HttpOnly; SameSite=Lax");
    if let Ok(cookie) = HeaderValue::try_from(cookie) {
        response.headers_mut().insert(header::SET_COOKIE, cookie);
    }
    response
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        tracing::error!(?failure, "sign-on failed");
        Self::Broken
    }
}
