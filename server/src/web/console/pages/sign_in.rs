//! The two pages that take no session.

use super::layout::{error_note, signed_out_page};
use crate::text::text;
use crate::web::console::error::ConsoleError;
use crate::web::console::reply::Reply;
use crate::web::console::request::ConsoleRequest;
use maud::{Markup, html};

/// Stands in for the page that was asked for, which is loaded again afterwards. A form is not sent
/// again.
pub(super) fn sign_in(request: &ConsoleRequest, why: &ConsoleError) -> Reply {
    let was_form = request.method == "POST";
    let is_first_visit = matches!(why, ConsoleError::NotSignedIn) && !was_form;
    let next = was_form.then_some("/console");

    let body = html! {
        h1 { (text!("console-sign-in-heading")) }
        p { (text!("console-sign-in-introduction")) }
        @if is_first_visit { (empty_error_note()) } @else { (error_note(why)) }
        (ceremony_form(request, "sign-in", next, text!("console-sign-in-button")))
    };
    signed_out_page(&text!("console-sign-in"), body)
}

pub(in crate::web::console) fn enrol(request: &ConsoleRequest) -> Reply {
    let body = html! {
        h1 { (text!("console-enrol-heading")) }
        p { (text!("console-enrol-introduction")) }
        p { (text!("console-enrol-advice")) }
        (empty_error_note())
        (ceremony_form(request, "enrol", Some("/console"), text!("console-enrol-button")))
    };
    signed_out_page(&text!("console-enrol"), body)
}

/// The page's script writes its errors here.
fn empty_error_note() -> Markup {
    html! { p #problem .note.bad role="alert" {} }
}

fn ceremony_form(
    request: &ConsoleRequest,
    name: &str,
    next: Option<&str>,
    label: String,
) -> Markup {
    html! {
        noscript { p.note.warn { (text!("console-needs-script")) } }
        form method="post" data-ceremony=(name) data-next=[next] {
            (request.token_field())
            button { (label) }
        }
        script type="module" src="/assets/console.js" {}
    }
}
