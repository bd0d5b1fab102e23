//! The frame, the assets and the security headers that every page shares.

use actix_web::http::header;
use actix_web::{HttpResponse, web};
use maud::{DOCTYPE, Markup, html};
use passloom_core::protocol::{Time, text};

const CONTENT_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src \
                              'self'; connect-src 'self'; form-action 'self'; frame-ancestors \
                              'none'; base-uri 'none'";

const ASSETS: [(&str, &str, &str); 3] = [
    (
        "/assets/style.css",
        "text/css; charset=utf-8",
        include_str!("../assets/style.css"),
    ),
    (
        "/assets/console.js",
        "text/javascript; charset=utf-8",
        include_str!("../assets/console.js"),
    ),
    (
        "/assets/icon.svg",
        "image/svg+xml",
        include_str!("../assets/icon.svg"),
    ),
];

pub(crate) fn assets(config: &mut web::ServiceConfig) {
    for (path, kind, content) in ASSETS {
        config.route(
            path,
            web::get()
                .to(move || async move { HttpResponse::Ok().content_type(kind).body(content) }),
        );
    }
}

/// A whole page with the status 200. `body` brings its own `h1`.
pub(crate) fn page(title: &str, body: Markup) -> HttpResponse {
    respond(frame(title, html! {}, body))
}

pub(crate) fn frame(title: &str, menu: Markup, body: Markup) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (text::printable(title)) " · Passloom" }
                link rel="stylesheet" href="/assets/style.css";
                link rel="icon" href="/assets/icon.svg";
            }
            body {
                a.skip href="#content" { "Skip to the content" }
                header { div { a.brand href="/" { img src="/assets/icon.svg" alt=""; "Passloom" } (menu) } }
                main #content { (body) }
            }
        }
    }
}

pub(crate) fn respond(document: Markup) -> HttpResponse {
    HttpResponse::Ok()
        .content_type("text/html; charset=utf-8")
        .insert_header((header::CONTENT_SECURITY_POLICY, CONTENT_POLICY))
        // Under `no-referrer`, browsers would also hide the origin of our own forms.
        .insert_header((header::REFERRER_POLICY, "same-origin"))
        .insert_header((header::CROSS_ORIGIN_OPENER_POLICY, "same-origin"))
        .body(document.into_string())
}

/// One line that someone else wrote, kept from reordering the words around it.
pub(crate) fn theirs(line: &str) -> Markup {
    html! { bdi { (text::printable(line)) } }
}

/// "1 device", "2 devices".
pub(crate) fn count(number: i64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// In the largest unit that says it exactly. One day is "24 hours".
pub(crate) fn span(seconds: Time) -> String {
    let units = [(86_400, "day"), (3600, "hour"), (60, "minute")];
    let fits =
        |(unit, _): &(Time, &str)| seconds % unit == 0 && (seconds, *unit) != (86_400, 86_400);
    let (unit, noun) = units.into_iter().find(fits).unwrap_or((1, "second"));
    count(seconds / unit, noun)
}
