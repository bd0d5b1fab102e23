//! The first page: the policy in force, what needs attention, and the counts.

use super::inside;
use crate::console::reply::Reply;
use crate::console::session::SignedIn;
use crate::console::stop::Outcome;
use crate::db::Mode;
use crate::db::console::Totals;
use crate::html::{count, theirs};
use crate::organisation::policy;
use maud::{Markup, html};
use passloom_core::protocol::organisation::{DeviceCertificate, Policy};
use passloom_core::protocol::{Time, format_time};

const DAY: Time = 24 * 3600;
const WARNING_DAYS: Time = 30;

pub(in crate::console) fn show(user: &SignedIn) -> Outcome<Reply> {
    let (policy, totals) =
        user.transaction(Mode::Read, |cx| Ok((policy::current(cx)?, cx.tx.totals()?)))?;
    let body = html! {
        @if let Some(policy) = &policy {
            h1 { (theirs(&policy.rules().name)) }
            (warnings(policy, user.service.now()))
            (figures(&totals))
            (summary(policy))
        } @else {
            h1 { "No organisation yet" }
            p { "Personal accounts never appear in the console. To set up an organisation:" }
            ol {
                li { "Its first administrator runs " code { "passloom org key --name NAME > admin.pem" } "." }
                li { "The operator runs " code { "passloom-server org found admin.pem" } "." }
                li { "The administrator runs " code { "passloom org publish policy.toml" } "." }
            }
        }
    };
    Ok(inside(user, "Overview", body))
}

fn warnings(policy: &Policy, now: Time) -> Markup {
    let left = policy.header().expires - now;
    let renew = html! { "An administrator renews it with " code { "passloom org publish" } "." };
    html! {
        @if left <= 0 {
            p #expiry .note.bad {
                strong { "The policy has expired. " }
                "No device can join, no account can be recovered and no passkey can leave. " (renew)
            }
        } @else if left <= WARNING_DAYS * DAY {
            p #expiry .note.warn {
                strong { "The policy expires within " (count((left + DAY - 1) / DAY, "day")) ". " }
                "After that no device can join. " (renew)
            }
        }
        @if policy.header().administrators.len() == 1 {
            p #sole-administrator .note.warn {
                strong { "There is only one administrator. " }
                "If their vault is lost, nobody can renew the policy. Name a second one in it."
            }
        }
    }
}

fn figures(totals: &Totals) -> Markup {
    let figures = [
        (totals.active_people, "Active people", "people"),
        (totals.inactive_people, "Deactivated people", "people"),
        (totals.accounts, "Managed accounts", "people"),
        (totals.devices, "Member devices", "devices"),
        (totals.blocked_devices, "Blocked devices", "devices"),
    ];
    html! {
        ul.figures {
            @for (number, what, list) in figures {
                li.card { strong { (number) } " " a href={ "/console/" (list) } { (what) } }
            }
        }
    }
}

fn summary(policy: &Policy) -> Markup {
    let (header, rules) = (policy.header(), policy.rules());
    let administrators = rules
        .administrators
        .iter()
        .filter_map(|der| DeviceCertificate::read(der).ok());
    html! {
        section.card {
            h2 { "Policy" }
            dl {
                dt { "Version" } dd #version { (header.version) }
                dt { "Signed" } dd { (format_time(header.issued)) }
                dt { "Expires" } dd { (format_time(header.expires)) }
                dt { "Administrators" } dd { @for one in administrators { div { (theirs(&one.name)) } } }
            }
            p { a href="/#organisation" { "Read its rules" } ". Only an administrator’s device can change them: "
                "the console touches no key." }
        }
    }
}
