//! The organisation's console: pages for its people, devices and audit log, behind a passkey. It
//! touches no key.
//!
//! Every request passes the checks of [`answer`]. A page is reached only through a [`SignedIn`],
//! which takes a session at AAL2.

mod ceremonies;
mod operator;
mod pages;
mod reply;
mod session;
mod stop;
mod visit;

pub use operator::ConsoleUserSummary;

use crate::Service;
use crate::db::Mode;
use crate::organisation::policy;
use actix_web::{HttpRequest, HttpResponse, web};
use reply::Reply;
use session::SignedIn;
use stop::{Outcome, Stop};
use visit::Visit;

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
    let body = payload
        .to_bytes_limited(BODY_BYTES)
        .await
        .ok()
        .and_then(Result::ok);
    let visit = Visit::new(service.into_inner(), &request, body.as_deref());
    let cookie = visit.new_cookie();
    let reply =
        web::block(move || answer(&visit).unwrap_or_else(|stop| pages::stopped(&visit, &stop)))
            .await;
    reply.map_or_else(
        |_| HttpResponse::InternalServerError().finish(),
        |reply| reply.send(cookie),
    )
}

fn answer(visit: &Visit) -> Outcome<Reply> {
    let policy = visit.service.transaction(Mode::Read, policy::current)?;
    if policy.is_some_and(|policy| !policy.rules().allows_address(visit.peer)) {
        return Err(Stop::NetworkNotAllowed);
    }
    let site = session::relying_party(&visit.service)?;
    if visit.method == "POST" {
        visit.require_own_form()?;
    }
    let path: Vec<_> = visit
        .path
        .split('/')
        .filter(|part| !part.is_empty())
        .skip(1)
        .collect();
    match (visit.method.as_str(), &path[..]) {
        ("GET", ["enrol"]) => Ok(pages::entrance::enrol(visit)),
        ("POST", ["enrol", "start"]) => ceremonies::start_enrolment(visit, &site),
        ("POST", ["enrol", "finish"]) => ceremonies::finish_enrolment(visit, &site),
        ("POST", ["sign-in", "start"]) => ceremonies::start_sign_in(visit, &site),
        ("POST", ["sign-in", "finish"]) => ceremonies::finish_sign_in(visit, &site),
        (method, path) => {
            let user = SignedIn::resume(visit, &site)?;
            inside(&user, method, path).or_else(|stop| Ok(pages::stopped_inside(&user, &stop)))
        }
    }
}

fn inside(user: &SignedIn, method: &str, path: &[&str]) -> Outcome<Reply> {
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
        _ => Err(Stop::NoSuchPage),
    }
}
