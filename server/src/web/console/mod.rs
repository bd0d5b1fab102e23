//! The organisation's console: pages for its people, devices and audit log, behind a passkey. It
//! touches no key.
//!
//! Every request passes the checks of [`answer`]. A page is reached only through a [`SignedIn`],
//! which takes a session at AAL2.

mod ceremonies;

mod error;
mod pages;
mod reply;
mod request;
mod session;

use crate::db::Mode;
use crate::service::Service;
use crate::service::organisation::console::relying_party;
use crate::service::organisation::policy;
use actix_web::{HttpRequest, HttpResponse, web};
use error::{ConsoleError, ConsoleResult};
use reply::Reply;
use request::ConsoleRequest;
use session::SignedIn;

/// Holds the largest WebAuthn response that passloom-rp reads, escaped as a form's field.
const BODY_BYTES: usize = 128 * 1024;

pub(crate) fn routes(config: &mut web::ServiceConfig) {
    config.service(web::scope("/console").default_service(web::to(serve)));
}

async fn serve(
    request: HttpRequest,
    payload: web::Payload,
    service: web::Data<Service>,
) -> HttpResponse {
    // A body that is too large or is cut short becomes `None`, which refuses a form.
    let body = match payload.to_bytes_limited(BODY_BYTES).await {
        Ok(Ok(body)) => Some(body),
        Ok(Err(_)) | Err(_) => None,
    };
    let request = ConsoleRequest::new(service.into_inner(), &request, body.as_deref());
    let cookie = request.new_cookie();

    let reply = web::block(move || {
        answer(&request).unwrap_or_else(|error| pages::errors::signed_out(&request, &error))
    });
    match reply.await {
        Ok(reply) => reply.send(cookie),
        Err(error) => {
            tracing::error!(%error, "the console failed");
            HttpResponse::InternalServerError().finish()
        }
    }
}

fn answer(request: &ConsoleRequest) -> ConsoleResult<Reply> {
    let policy = request.service.transaction(Mode::Read, policy::current)?;
    if policy.is_some_and(|policy| !policy.rules().allows_address(request.peer)) {
        return Err(ConsoleError::NetworkNotAllowed);
    }
    let site = relying_party(&request.service).ok_or(ConsoleError::NoHostName)?;
    if request.method == "POST" {
        request.require_own_form()?;
    }

    let path: Vec<_> = request
        .path
        .split('/')
        .filter(|part| !part.is_empty())
        .skip(1)
        .collect();
    match (request.method.as_str(), &path[..]) {
        ("GET", ["enrol"]) => Ok(pages::sign_in::enrol(request)),
        ("POST", ["enrol", "start"]) => ceremonies::start_enrolment(request, &site),
        ("POST", ["enrol", "finish"]) => ceremonies::finish_enrolment(request, &site),
        ("POST", ["sign-in", "start"]) => ceremonies::start_sign_in(request, &site),
        ("POST", ["sign-in", "finish"]) => ceremonies::finish_sign_in(request, &site),
        (method, path) => {
            let user = SignedIn::resume(request, &site)?;
            let reply = answer_signed_in(&user, method, path);
            Ok(reply.unwrap_or_else(|error| pages::errors::signed_in(&user, &error)))
        }
    }
}

fn answer_signed_in(user: &SignedIn, method: &str, path: &[&str]) -> ConsoleResult<Reply> {
    use pages::{audit, codes, devices, overview, people};
    match (method, path) {
        ("GET", []) => overview::show(user),
        ("GET", ["people"]) => people::list(user),
        ("GET", ["people", id]) => people::show(user, id),
        ("GET", ["devices"]) => devices::list(user),
        ("GET", ["devices", id, "block"]) => devices::confirm(user, id),
        ("POST", ["devices", id, "block"]) => devices::block(user, id),
        ("GET", ["codes"]) => codes::list(user),
        ("GET", ["accounts", id, "code"]) => codes::ask(user, id),
        ("POST", ["accounts", id, "code"]) => codes::issue(user, id),
        ("GET", ["audit"]) => audit::list(user),
        ("POST", ["audit", "download"]) => audit::download(user),
        ("POST", ["sign-out"]) => user.sign_out(),
        _ => Err(ConsoleError::NoSuchPage),
    }
}
