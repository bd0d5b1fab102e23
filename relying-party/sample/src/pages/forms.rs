//! Signing up and in. site.js runs each form that has `data-ceremony`.

use super::page;
use crate::areas::Area;
use crate::visit::{Outcome, Visit};
use actix_web::http::StatusCode;
use maud::{Markup, html};

pub(crate) fn sign_up(visit: &mut Visit) -> Outcome {
    let hint = "10 characters or more. We ask for it only when your passkey is not enough.";
    let fields = html! {
        label for="name" { "User name" }
        input #name name="name" autocomplete="username" autocapitalize="none" required;
        (password("new-password", hint))
    };
    let content = html! {
        p.lead { "Your device will make a passkey: a secret key that works only on this site." }
        section.card.narrow {
            (ceremony("create", "/sign-up", &fields, "Create account and passkey"))
        }
        p { "Been here before? " a href="/sign-in" { "Sign in" } "." }
    };
    Ok(page(visit, StatusCode::OK, "Create an account", &content))
}

pub(crate) fn sign_in(visit: &mut Visit) -> Outcome {
    Ok(page(visit, StatusCode::OK, "Sign in", &sign_in_form(None)))
}

pub(super) fn sign_in_form(area: Option<&Area>) -> Markup {
    let fields = html! {
        @if let Some(area) = area { (return_to(area)) }
        label for="name" { "User name" }
        p.soft #name-hint {
            "You can leave this empty, or pick a passkey that your browser offers."
        }
        input #name name="name" autocomplete="username webauthn" autocapitalize="none"
            aria-describedby="name-hint";
    };
    html! {
        section.card.narrow { (ceremony("get", "/sign-in", &fields, "Sign in with a passkey")) }
        p { "New here? " a href="/sign-up" { "Create an account" } "." }
    }
}

pub(super) fn ceremony(kind: &str, start: &str, fields: &Markup, button: &str) -> Markup {
    html! {
        form method="post" action=(start) data-ceremony=(kind) {
            (fields)
            noscript {
                p.message { "Passkeys need JavaScript. Switch it on, then reload this page." }
            }
            p.error role="alert" {}
            button.button { (button) }
        }
    }
}

pub(super) fn password(autocomplete: &str, hint: &str) -> Markup {
    html! {
        label for="password" { "Password" }
        p.soft #password-hint { (hint) }
        input #password name="password" type="password" autocomplete=(autocomplete)
            aria-describedby="password-hint" required;
        label.check { input #show type="checkbox"; "Show the password" }
    }
}

pub(super) fn return_to(area: &Area) -> Markup {
    html! { input type="hidden" name="area" value=(area.name); }
}
