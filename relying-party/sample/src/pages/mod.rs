//! The pages. maud escapes every value that goes into one.

mod area;
mod forms;
mod verdict;

pub(crate) use area::area;
pub(crate) use forms::{sign_in, sign_up};
pub(crate) use verdict::{skip_ahead, verdict};

use crate::NAME;
use crate::areas::doors;
use crate::visit::{HttpError, Outcome, Visit};
use actix_web::HttpResponse;
use actix_web::http::StatusCode;
use maud::{DOCTYPE, Markup, html};
use passloom_rp::Level;

pub(crate) fn home(visit: &mut Visit) -> Outcome {
    let doors = doors(visit)?;
    let content = html! {
        p.lead { "Some things need more proof that it is you. See how far your passkey gets." }
        @if visit.session.user_handle().is_none() {
            p.actions {
                a.button href="/sign-up" { "Create an account" }
                a.button.quiet href="/sign-in" { "Sign in" }
            }
        }
        ul.areas {
            @for (area, verdict) in &doors {
                @let level = verdict.required.as_ref().map(|required| required.level);
                li.card id=(area.name) {
                    p.tags {
                        @if let Some(level) = level { span.tag { "Level " (level as u8) } }
                        (door(verdict.is_allowed()))
                    }
                    h2 { a href={ "/" (area.name) } { (area.title) } }
                    p { (area.about) }
                    @if let Some(level) = level { p.soft { "Needs " (what_it_takes(level)) "." } }
                }
            }
        }
    };
    Ok(page(
        visit,
        StatusCode::OK,
        "Each door has its level",
        &content,
    ))
}

pub(crate) fn not_found(_: &mut Visit) -> Outcome {
    Err(HttpError::new(
        StatusCode::NOT_FOUND,
        "There is no such page. Check the address.".into(),
    ))
}

pub(crate) fn problem(visit: &mut Visit, status: StatusCode, words: &str) -> HttpResponse {
    let content =
        html! { p.lead #reason { (words) } p { a.button href="/" { "Go to the first page" } } };
    page(visit, status, "That did not work", &content)
}

fn page(visit: &mut Visit, status: StatusCode, title: &str, content: &Markup) -> HttpResponse {
    let messages = std::mem::take(&mut visit.messages);
    let link = |path: &str, text: &str| {
        let is_current = visit.request.path() == path;
        html! { a href=(path) aria-current=[is_current.then_some("page")] { (text) } }
    };
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " · " (NAME) }
                link rel="icon" href="/icon.svg";
                link rel="stylesheet" href="/site.css";
                script type="module" src="/site.js" {}
            }
            body {
                a.skip href="#main" { "Skip to the content" }
                header {
                    a.brand href="/" { img src="/icon.svg" alt="" width="28" height="28"; (NAME) }
                    nav aria-label="Site" {
                        (link("/", "Areas"))
                        @if visit.session.user_handle().is_some() {
                            (link("/verdict", "Your level"))
                            (link("/passkeys", "Passkeys"))
                            form method="post" action="/sign-out" { button.link { "Sign out" } }
                        } @else {
                            (link("/sign-in", "Sign in"))
                        }
                    }
                }
                main #main {
                    @for message in &messages { p.message role="alert" { (message) } }
                    h1 { (title) }
                    (content)
                }
                footer {
                    @if let Ok(user) = visit.user() { p { "Account: " bdi #user { (user.name) } } }
                    p { "Stuck? Ask " (visit.site.options.contact) "." }
                }
            }
        }
    };
    HttpResponse::build(status)
        .content_type("text/html; charset=utf-8")
        .body(page.into_string())
}

fn door(open: bool) -> Markup {
    html! { @if open { span.tag.open { "Open" } } @else { span.tag.locked { "Locked" } } }
}

fn what_it_takes(level: Level) -> &'static str {
    match level {
        Level::Aal1 => "one proof, such as any passkey",
        Level::Aal2 => "two proofs: a passkey, and a PIN, fingerprint or password",
        _ => "two proofs, one of them a security key that this site trusts",
    }
}

/// To the nearest whole unit.
pub(crate) fn duration(seconds: u64) -> String {
    let units = [(24 * 3600, "day"), (3600, "hour")];
    let (size, unit) = units
        .into_iter()
        .find(|(size, _)| seconds >= 2 * size)
        .unwrap_or((60, "minute"));
    match (seconds + size / 2) / size {
        0 | 1 => format!("1 {unit}"),
        count => format!("{count} {unit}s"),
    }
}
