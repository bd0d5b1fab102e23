//! Single sign-on by OpenID Connect. It yields a sign-up link and nothing else: no login, and no
//! key.

mod attempt;
mod error;
mod https;
mod pages;
mod people;
mod provider;

pub(super) use provider::Provider;

use crate::db::Mode;
use crate::service::Service;
use crate::web::peer::peer_of;
use actix_web::http::header;
use actix_web::{HttpRequest, HttpResponse, web};
use attempt::Attempt;
use error::SignOnError;
use pages::START_PATH;
use std::collections::HashMap;

const CALLBACK_PATH: &str = "/sso/callback";

pub(super) fn routes(config: &mut web::ServiceConfig) {
    config
        .route(START_PATH, web::get().to(start))
        .route(CALLBACK_PATH, web::get().to(callback));
}

/// Sends the visitor to the provider.
async fn start(service: web::Data<Service>, provider: web::Data<Option<Provider>>) -> HttpResponse {
    let attempt = Attempt::new(&service);
    let sealed_attempt = attempt.seal(&service);

    let address = with_provider(provider, move |provider| {
        provider.address_for(&attempt, &return_address(&service))
    });
    match address.await {
        Ok(address) => {
            let mut response = HttpResponse::SeeOther()
                .insert_header((header::LOCATION, address.as_str()))
                .finish();
            attempt::set_cookie(&mut response, &sealed_attempt);
            response
        }
        Err(error) => pages::error_page(error, None),
    }
}

/// Takes the visitor back from the provider.
async fn callback(
    request: HttpRequest,
    service: web::Data<Service>,
    provider: web::Data<Option<Provider>>,
) -> HttpResponse {
    let mut query: HashMap<_, _> = url::form_urlencoded::parse(request.query_string().as_bytes())
        .into_owned()
        .collect();

    // After this error the cookie stays, so that a link from elsewhere cannot spoil an attempt that
    // is under way.
    let state = query.get("state").map(String::as_str);
    let attempt = match Attempt::resume(&request, &service, state) {
        Ok(attempt) => attempt,
        Err(error) => return pages::error_page(error, None),
    };

    let code = query.remove("code");
    let peer = peer_of(&request);
    let contact = service.settings.contact.clone();
    let offer = with_provider(provider, move |provider| {
        let code = code.ok_or(SignOnError::Declined)?;
        let identity = provider.identify(&attempt, &return_address(&service), code)?;
        service.transaction_for(peer, Mode::Write, |cx| people::offer_sign_up(cx, &identity))?
    });

    let mut response = match offer.await {
        Ok(offer) => pages::next_steps(&offer),
        Err(error) => pages::error_page(error, Some(&contact)),
    };
    attempt::clear_cookie(&mut response);
    response
}

/// Runs blocking work with the provider. Only a few run at a time, so that a slow provider does not
/// take the threads that devices need.
async fn with_provider<T: Send + 'static>(
    provider: web::Data<Option<Provider>>,
    work: impl FnOnce(&Provider) -> Result<T, SignOnError> + Send + 'static,
) -> Result<T, SignOnError> {
    let permit = configured(&provider)?.permit().await?;
    let outcome = web::block(move || {
        let _permit = permit;
        work(configured(&provider)?)
    });

    outcome.await.unwrap_or_else(|error| {
        tracing::error!(%error, "sign-on failed");
        Err(SignOnError::Internal)
    })
}

fn configured(provider: &Option<Provider>) -> Result<&Provider, SignOnError> {
    provider.as_ref().ok_or(SignOnError::NotOffered)
}

fn return_address(service: &Service) -> String {
    format!("{}{CALLBACK_PATH}", service.address.origin)
}
