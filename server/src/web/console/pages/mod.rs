//! The console's pages, and the parts that they share.

pub(super) mod audit;
pub(super) mod codes;
pub(super) mod devices;
pub(super) mod entrance;
mod listing;
pub(super) mod overview;
pub(super) mod people;

use super::reply::{Content, Reply};
use super::session::SignedIn;
use super::stop::Stop;
use super::visit::Visit;
use crate::html::{frame, theirs};
use maud::{Markup, html};
use passloom_core::protocol::Time;
use serde_json::json;

const MENU: [(&str, &str); 5] = [
    ("/console", "Overview"),
    ("/console/people", "People"),
    ("/console/devices", "Devices"),
    ("/console/codes", "Recovery codes"),
    ("/console/audit", "Audit log"),
];

/// For a request that got no further than the checks.
pub(super) fn stopped(visit: &Visit, stop: &Stop) -> Reply {
    let reply = match stop {
        _ if visit.wants_json => Reply::new(Content::Json(
            json!({ "reason": stop.kind().1, "message": stop.to_string() }),
        )),
        Stop::NotSignedIn | Stop::Idle | Stop::Expired => entrance::sign_in(visit, stop),
        _ => outside(
            "Console",
            html! { h1 { "The console cannot go on" } (problem(stop)) (way_back(visit)) },
        ),
    };
    refusing(reply, stop)
}

pub(super) fn stopped_inside(user: &SignedIn, stop: &Stop) -> Reply {
    let title = if stop.kind().0 == 404 {
        "Not found"
    } else {
        "Nothing was done"
    };
    refusing(
        inside(user, title, html! { h1 { (title) } (problem(stop)) }),
        stop,
    )
}

fn way_back(visit: &Visit) -> Markup {
    let console = format!("{}/console", visit.service.address.origin);
    html! { @if visit.method == "POST" { p { a href=(console) { "Back to the console" } } } }
}

fn refusing(reply: Reply, stop: &Stop) -> Reply {
    let (status, reason) = stop.kind();
    match stop {
        Stop::Broken(cause) => tracing::error!(?cause, "the console failed"),
        Stop::NotSignedIn => {}
        _ => tracing::info!(reason, "the console refused"),
    }
    reply.with_status(status)
}

fn problem(stop: &Stop) -> Markup {
    html! { p #problem .note.bad role="alert" data-reason=(stop.kind().1) { (stop.to_string()) } }
}

fn outside(title: &str, body: Markup) -> Reply {
    Reply::new(Content::Page(frame(
        title,
        html! {},
        html! { .narrow.card { (body) } },
    )))
}

fn inside(user: &SignedIn, title: &str, body: Markup) -> Reply {
    let section = MENU
        .into_iter()
        .map(|(path, _)| path)
        .rfind(|path| user.path.starts_with(path));
    let section = if user.path.starts_with("/console/accounts") {
        Some("/console/codes")
    } else {
        section
    };
    let menu = html! {
        nav aria-label="Console" {
            @for (path, name) in MENU {
                a href=(path) aria-current=[(section == Some(path)).then_some("true")] { (name) }
            }
        }
        form method="post" action="/console/sign-out" {
            (user.token_field())
            span #user .quiet { (theirs(user.name())) }
            button.plain { "Sign out" }
        }
    };
    Reply::new(Content::Page(frame(title, menu, body)))
}

/// `tone` is a class of the stylesheet. The words say it all, for those who see no colour.
fn badge(tone: &str, words: &str) -> Markup {
    html! { span class={ "badge " (tone) } { (words) } }
}

fn moment(time: Time) -> Markup {
    let time = jiff::Timestamp::from_second(time).unwrap_or_default();
    html! { time datetime=(time) { (time.strftime("%-d %b %Y, %H:%M")) } }
}

fn person_link(id: &str, user_name: &str) -> Markup {
    html! { a href=(person_path(id)) { (theirs(user_name)) } }
}

fn person_path(id: &str) -> String {
    format!("/console/people/{id}")
}
