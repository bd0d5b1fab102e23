//! What a visitor reads at the end of a sign-on.

use super::people::{LINK_LIFETIME, Welcome};
use super::{START, Stop};
use crate::html::{page, span, theirs};
use actix_web::HttpResponse;
use actix_web::http::StatusCode;
use maud::html;

pub(super) fn next_steps(Welcome { organisation, user_name, link }: &Welcome) -> HttpResponse {
    let title = "Create your account";
    let body = html! {
        h1 { (title) }
        p { "You have signed on to " (theirs(organisation)) " as " strong { (theirs(user_name)) } "." }
        h2 { "1. Get a certificate for this device" }
        p {
            "Skip this if your device came with Passloom set up. Otherwise you need the organisation's link. "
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
    page(title, body)
}

pub(super) fn stopped(stop: Stop, contact: Option<&str>) -> HttpResponse {
    let (status, title, advice) = match stop {
        Stop::NotOffered => (
            StatusCode::NOT_FOUND,
            "There is no single sign-on here",
            "This server has no organisation with a sign-on provider. Ask its operator for a sign-up link.",
        ),
        Stop::ProviderDown => (
            StatusCode::BAD_GATEWAY,
            "The sign-on provider is not working",
            "Try again in a few minutes. If it goes on, tell your administrators: the server's log says why.",
        ),
        Stop::Declined => (
            StatusCode::FORBIDDEN,
            "The provider did not sign you on",
            "Either you cancelled, or your administrators have not given you Passloom there.",
        ),
        Stop::Stale => (
            StatusCode::BAD_REQUEST,
            "This sign-on is no longer valid",
            "It took too long, was used already, or began in another window. It also needs cookies.",
        ),
        Stop::Unverified => (
            StatusCode::BAD_GATEWAY,
            "The provider's answer cannot be verified",
            "Tell your administrators: the server's log says why.",
        ),
        Stop::NoAccess => (
            StatusCode::FORBIDDEN,
            "You have no access",
            "The organisation's directory does not give you Passloom. Ask your administrators: the audit log says why.",
        ),
        Stop::Network => (
            StatusCode::FORBIDDEN,
            "You have no access from this network",
            "Connect to the organisation's network or its VPN first.",
        ),
        Stop::HasAccount => (StatusCode::CONFLICT, "You already have an account", "Each person has one."),
        Stop::Broken => {
            (StatusCode::INTERNAL_SERVER_ERROR, "The server failed", "Nothing was changed. Try again in a few minutes.")
        }
    };
    let body = html! {
        h1 { (title) }
        p { (advice) }
        @if stop == Stop::HasAccount {
            ul {
                li { "To add this device, run " code { "passloom device add" } " on one that you already use." }
                li { "If you have lost them all, run " code { "passloom recover" } " with your recovery kit." }
                li { "If the kit is lost too, ask your administrators to block your old devices. Then start anew here." }
            }
        }
        @if let Some(contact) = contact.filter(|contact| !contact.is_empty()) { p { "For help: " (theirs(contact)) } }
        @if stop != Stop::NotOffered { p { a href=(START) { "Sign on again" } } }
    };
    let mut response = page(title, body);
    *response.status_mut() = status;
    response
}
