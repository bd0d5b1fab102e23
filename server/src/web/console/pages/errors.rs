//! The answers to requests that failed.

use super::layout::{error_note, signed_in_page, signed_out_page};
use super::sign_in;
use crate::text::text;
use crate::web::console::error::ConsoleError;
use crate::web::console::reply::{Content, Reply};
use crate::web::console::request::ConsoleRequest;
use crate::web::console::session::SignedIn;
use actix_web::http::StatusCode;
use maud::html;
use serde_json::json;

/// Answers a request that failed before it reached a signed-in user's page.
pub(in crate::web::console) fn signed_out(request: &ConsoleRequest, error: &ConsoleError) -> Reply {
    let needs_sign_in = matches!(
        error,
        ConsoleError::NotSignedIn | ConsoleError::Idle | ConsoleError::Expired
    );
    let reply = if request.wants_json {
        let body = json!({ "reason": error.code(), "message": error.message() });
        Reply::new(Content::Json(body))
    } else if needs_sign_in {
        sign_in::sign_in(request, error)
    } else {
        cannot_go_on(request, error)
    };
    as_refusal(reply, error)
}

pub(in crate::web::console) fn signed_in(user: &SignedIn, error: &ConsoleError) -> Reply {
    let title = if error.status() == StatusCode::NOT_FOUND {
        text!("console-not-found")
    } else {
        text!("console-nothing-done")
    };
    let body = html! { h1 { (title) } (error_note(error)) };
    as_refusal(signed_in_page(user, &title, body), error)
}

fn cannot_go_on(request: &ConsoleRequest, error: &ConsoleError) -> Reply {
    let console = format!("{}/console", request.service.address.origin);
    let body = html! {
        h1 { (text!("console-cannot-go-on")) }
        (error_note(error))
        @if request.method == "POST" { p { a href=(console) { (text!("console-back")) } } }
    };
    signed_out_page(&text!("console-title"), body)
}

/// Logs the error, and gives the reply its status.
pub(super) fn as_refusal(reply: Reply, error: &ConsoleError) -> Reply {
    match error {
        ConsoleError::Internal(cause) => tracing::error!(?cause, "the console failed"),
        ConsoleError::NotSignedIn => {}
        _ => tracing::info!(reason = error.code(), "the console refused"),
    }
    reply.with_status(error.status())
}
