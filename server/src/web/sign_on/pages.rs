//! What a visitor reads at the end of a sign-on.

use super::people::{LINK_LIFETIME, Welcome};
use super::{START, Stop};
use crate::html::{page, span, theirs};
use actix_web::HttpResponse;
use actix_web::http::StatusCode;
use maud::html;

pub(super) fn next_steps(
    Welcome {
        organisation,
        user_name,
        link,
    }: &Welcome,
) -> HttpResponse {
    let title = "Create your account";
    let body = html! {
        h1 { (title) }
        p { "You have signed on to " (theirs(organisation)) " as " strong { (theirs(user_name)) } "." }
        h2 { "1. Get a certificate for this device" }
        p {
            "Skip this if your device came with Passloom set up. Otherwise you need the organisation’s link. "
            "Take it from your administrators and never from a page like this one: "
            "it is how your device recognises them."
        }
        pre { code { "passloom org request 'LINK' --device NAME --serial SERIAL > device.csr" } }
        p { "Send them that file, and install the certificate that they send back:" }
        pre { code { "passloom org certificate device.pem" } }
        h2 { "2. Sign up" }
        pre { code #sign-up { "passloom signup '" (link.as_str()) "'" } }
        p {
            "This link is yours alone. It works once, within " (span(LINK_LIFETIME)) ". If it runs out, "
            a href=(START) { "sign on again" } "."
        }
    };
    page(title, html! { .narrow.card { (body) } })
}

pub(super) fn stopped(stop: Stop, contact: Option<&str>) -> HttpResponse {
    let (status, reason, title, advice) = explanation(stop);
    let body = html! {
        .narrow.card {
            h1 { (title) }
            p #problem .note.bad role="alert" data-reason=(reason) { (advice) }
            @if stop == Stop::HasAccount {
                ul {
                    li { "To add this device, run " code { "passloom device add" } " on one that you already use." }
                    li { "If you have lost them all, run " code { "passloom recover" } " with your recovery kit." }
                    li { "If the kit is lost too, ask your administrators to block your old devices. Then start anew here." }
                }
            }
            @if let Some(contact) = contact.filter(|contact| !contact.is_empty()) { p { "For help: " (theirs(contact)) } }
            @if stop != Stop::NotOffered { p { a.button.plain href=(START) { "Sign on again" } } }
        }
    };
    let mut response = page(title, body);
    *response.status_mut() = status;
    response
}

/// The HTTP status, a stable name for the reason, a title and advice.
fn explanation(stop: Stop) -> (StatusCode, &'static str, &'static str, &'static str) {
    let invalid = |reason, advice| {
        (
            StatusCode::BAD_REQUEST,
            reason,
            "This sign-on is no longer valid",
            advice,
        )
    };
    match stop {
        Stop::NotOffered => (
            StatusCode::NOT_FOUND,
            "not_offered",
            "There is no single sign-on here",
            "This server has no organisation with a sign-on provider. Ask its operator for a \
             sign-up link.",
        ),
        Stop::ProviderDown => (
            StatusCode::BAD_GATEWAY,
            "provider_down",
            "The sign-on provider is not working",
            "Try again in a few minutes. If it goes on, tell your administrators: the server’s \
             log says why.",
        ),
        Stop::Declined => (
            StatusCode::FORBIDDEN,
            "declined",
            "The provider did not sign you on",
            "Either you cancelled, or your administrators have not given you Passloom there.",
        ),
        Stop::NoAttempt => invalid(
            "no_attempt",
            "It is over, or began in another browser. Allow cookies, and sign on again.",
        ),
        Stop::Expired => invalid("expired", "It took more than 10 minutes. Sign on again."),
        Stop::WrongState => invalid(
            "wrong_state",
            "It is not the one that this browser began last. Sign on again.",
        ),
        Stop::CodeRefused => invalid(
            "code_refused",
            "The provider says that it was used already, or is not yours. Sign on again.",
        ),
        Stop::Unverified => (
            StatusCode::BAD_GATEWAY,
            "unverified",
            "The provider’s answer cannot be verified",
            "Tell your administrators: the server’s log says why.",
        ),
        Stop::NoAccess => (
            StatusCode::FORBIDDEN,
            "no_access",
            "You have no access",
            "The organisation’s directory does not give you Passloom. Ask your administrators: \
             the audit log says why.",
        ),
        Stop::Network => (
            StatusCode::FORBIDDEN,
            "network_not_allowed",
            "You have no access from this network",
            "Connect to the organisation’s network or its VPN first.",
        ),
        Stop::HasAccount => (
            StatusCode::CONFLICT,
            "has_account",
            "You already have an account",
            "Each person has only one.",
        ),
        Stop::Broken => (
            StatusCode::INTERNAL_SERVER_ERROR,
            "internal",
            "The server failed",
            "Nothing was changed. Try again in a few minutes.",
        ),
    }
}
