//! The two pages that take no session.

use super::{outside, problem};
use crate::console::reply::Reply;
use crate::console::stop::Stop;
use crate::console::visit::Visit;
use maud::{Markup, html};

/// Stands in for the page that was asked for, which is loaded again afterwards. A form is not sent
/// again.
pub(super) fn sign_in(visit: &Visit, why: &Stop) -> Reply {
    let was_form = visit.method == "POST";
    let body = html! {
        h1 { "Sign in to the console" }
        p { "This is for those who look after the organisation’s people and devices. It takes a passkey that the "
            "server’s operator invited you to enrol." }
        @if matches!(why, Stop::NotSignedIn) && !was_form { (no_problem()) } @else { (problem(why)) }
        (ceremony(visit, "sign-in", was_form.then_some("/console"), "Sign in with a passkey"))
    };
    outside("Sign in", body)
}

pub(in crate::console) fn enrol(visit: &Visit) -> Reply {
    let body = html! {
        h1 { "Enrol for the console" }
        p { "Make a passkey with which to sign in. It must ask for your PIN, password or fingerprint each time." }
        p { "Your link works once. Keep the passkey where you can still reach it if your own device is lost or "
            "blocked, such as on a security key." }
        (no_problem())
        (ceremony(visit, "enrol", Some("/console"), "Make a passkey"))
    };
    outside("Enrol", body)
}

fn no_problem() -> Markup {
    html! { p #problem .note.bad role="alert" {} }
}

fn ceremony(visit: &Visit, name: &str, next: Option<&str>, label: &str) -> Markup {
    html! {
        noscript { p.note.warn { "Passkeys need JavaScript. Allow it for this site." } }
        form method="post" data-ceremony=(name) data-next=[next] { (visit.token_field()) button { (label) } }
        script type="module" src="/assets/console.js" {}
    }
}
