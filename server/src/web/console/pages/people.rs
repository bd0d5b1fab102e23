//! The directory, and one person's page.

use super::listing::{Listing, table};
use super::{badge, codes, devices, inside, person_link};
use crate::console::reply::Reply;
use crate::console::session::SignedIn;
use crate::console::stop::{Outcome, Stop};
use crate::db::{Account, Mode, Person};
use crate::html::theirs;
use crate::organisation::{access, policy};
use crate::service::Context;
use data_encoding::HEXLOWER;
use maud::{Markup, html};
use passloom_core::protocol::format_time;

pub(in crate::console) fn list(user: &SignedIn) -> Outcome<Reply> {
    let listing = Listing::of(user, "/console/people");
    let rows: Vec<_> = user.transaction(Mode::Read, |cx| {
        let people = cx.tx.search_people(&listing.search, listing.window())?;
        people.iter().map(|person| row(cx, person)).collect()
    })?;
    let columns = ["User name", "Name", "Access", "Account"];
    let none = "Nobody is in the directory yet. People arrive by SCIM, single sign-on or the \
                operator’s invitation.";
    let body = html! { h1 { "People" } (listing.show("Search by name or user name", columns, &rows, none)) };
    Ok(inside(user, "People", body))
}

fn row(cx: &mut Context, person: &Person) -> Outcome<[Markup; 4]> {
    let account = if cx.tx.accounts_of(&person.id)?.is_empty() {
        "None"
    } else {
        "Signed up"
    };
    let link = person_link(&person.id, &person.user_name);
    Ok([
        link,
        theirs(&person.display_name),
        standing(cx, person)?,
        html! { (account) },
    ])
}

fn standing(cx: &mut Context, person: &Person) -> Outcome<Markup> {
    let has_access = policy::current(cx)?
        .map(|policy| access::has_access(cx, &policy, person))
        .transpose()?;
    Ok(match (&person.user_key, person.active, has_access) {
        (None, ..) => badge("bad", "Deleted"),
        (_, false, _) => badge("bad", "Deactivated"),
        (.., Some(false)) => badge("warn", "In no allowed group"),
        _ => badge("good", "Active"),
    })
}

pub(in crate::console) fn show(user: &SignedIn, id: &str) -> Outcome<Reply> {
    let issued = codes::rows(user, |person, _| person.id == id)?;
    user.transaction(Mode::Read, |cx| {
        let person = cx.tx.person(id)?.ok_or(Stop::NoSuchPerson)?;
        let groups = cx.tx.group_names_of(id)?;
        let mut accounts = Vec::new();
        for account in cx.tx.accounts_of(id)? {
            accounts.extend(cx.tx.account(account)?);
        }
        let log: String = url::form_urlencoded::byte_serialize(person.user_name.as_bytes()).collect();
        let body = html! {
            h1 { (theirs(&person.user_name)) }
            .card {
                dl {
                    @if !person.display_name.is_empty() { dt { "Name" } dd { (theirs(&person.display_name)) } }
                    dt { "Access" } dd #access { (standing(cx, &person)?) }
                    dt { "Groups" }
                    dd #groups { @if groups.is_empty() { "None" } @for group in &groups { div { (theirs(group)) } } }
                    dt { "In the directory since" } dd { (format_time(person.created)) }
                }
                p { a href={ "/console/audit?q=" (log) } { "Search the audit log for this person" } }
            }
            @if accounts.is_empty() { h2 { "Account" } p.quiet { "They have no open managed account." } }
            @for account in &accounts { (account_section(cx, &person, account)?) }
            section #codes { h2 { "Recovery codes" } (table(codes::COLUMNS, &issued, "None has been issued.")) }
        };
        Ok(inside(user, &person.user_name, body))
    })
}

fn account_section(cx: &mut Context, person: &Person, account: &Account) -> Outcome<Markup> {
    let (id, members) = (
        HEXLOWER.encode(&account.id.0),
        cx.tx.managed_devices_of(account.id)?,
    );
    let rows = members
        .iter()
        .map(|device| devices::row(cx, device, person))
        .collect::<Outcome<Vec<_>>>()?;
    Ok(html! {
        section.account {
            h2 { "Account “" (theirs(account.roster.name())) "”" }
            p.quiet { "Its id is " code { (id) } "." }
            (table(devices::COLUMNS, &rows, "It has no device."))
            p { a.button.plain href={ "/console/accounts/" (id) "/code" } { "Issue a recovery code" } }
        }
    })
}
