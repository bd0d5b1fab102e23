//! The managed devices, and blocking one.

use super::listing::Listing;
use super::{badge, inside, moment, person_link, person_path};
use crate::console::reply::{Content, Reply};
use crate::console::session::SignedIn;
use crate::console::stop::{Outcome, Stop};
use crate::db::{ManagedDevice, Mode, Person};
use crate::error::Failure;
use crate::html::theirs;
use crate::organisation::{access, devices, policy};
use crate::service::Context;
use data_encoding::HEXLOWER;
use maud::{Markup, html};
use passloom_core::protocol::{DeviceId, decode, format_time, text};

pub(super) const COLUMNS: [&str; 6] = [
    "Device",
    "Serial",
    "Person",
    "Joined (UTC)",
    "State",
    "Action",
];

pub(in crate::console) fn list(user: &SignedIn) -> Outcome<Reply> {
    let listing = Listing::of(user, "/console/devices");
    let rows = user.transaction(Mode::Read, |cx| {
        let mut rows = Vec::new();
        for (device, person, _) in cx.tx.find_devices(&listing.search, listing.window())? {
            let person = cx.tx.person(&person)?.ok_or(Stop::NoSuchPerson)?;
            rows.push(row(cx, &device, &person)?);
        }
        Ok(rows)
    })?;
    let (label, none) = (
        "Search by device, serial or user name",
        "No managed device has joined yet.",
    );
    Ok(inside(
        user,
        "Devices",
        html! { h1 { "Devices" } (listing.show(label, COLUMNS, &rows, none)) },
    ))
}

/// One that has left can still be blocked, which revokes what it could have read.
pub(super) fn row(
    cx: &mut Context,
    device: &ManagedDevice,
    person: &Person,
) -> Outcome<[Markup; 6]> {
    let account_is_open = cx
        .tx
        .accounts_of(&person.id)?
        .iter()
        .any(|account| account.0[..] == device.account);
    let policy = policy::required(cx)?;
    let state = match (device.blocked, device.removed, account_is_open) {
        (Some(_), ..) => badge("bad", "Blocked"),
        (_, Some(_), _) => badge("", "Removed"),
        (.., false) => badge("", "Account closed"),
        _ if !access::has_access(cx, &policy, person)? => badge("warn", "Person cut off"),
        _ => badge("good", "Member"),
    };
    let label = format!("Block {}", text::printable(&device.name));
    let action = html! { @if device.blocked.is_none() { a href=(block_path(device)) aria-label=(label) { "Block…" } } };
    let owner = person_link(&person.id, &person.user_name);
    Ok([
        theirs(&device.name),
        theirs(&device.serial),
        owner,
        moment(device.added),
        state,
        action,
    ])
}

pub(in crate::console) fn confirm(user: &SignedIn, id: &str) -> Outcome<Reply> {
    let (_, device, person) = user.transaction(Mode::Read, |cx| find(cx, id))?;
    let facts = html! {
        dl {
            dt { "Person" } dd { (person_link(&person.id, &person.user_name)) }
            dt { "Serial" } dd { (theirs(&device.serial)) }
            dt { "Certificate from" } dd { (theirs(&device.issuer)) }
            dt { "Joined" } dd { (format_time(device.added)) }
        }
    };
    let body = html! {
        .narrow.card {
            @if let Some(blocked) = device.blocked {
                h1 { "“" (theirs(&device.name)) "” is blocked" }
                p.note.good { "The server has refused it since " (format_time(blocked)) "." }
                (facts)
                p { "Its owner should replace the passkeys that it had. To order it to erase them, an administrator runs:" }
                pre { "passloom org block " (HEXLOWER.encode(&device.id)) " --erase" }
            } @else {
                h1 { "Block “" (theirs(&device.name)) "”?" }
                (facts)
                (consequences())
                form.row method="post" action=(block_path(&device)) {
                    (user.token_field())
                    button.bad { "Block this device" }
                    a.button.plain href=(person_path(&person.id)) { "Cancel" }
                }
            }
        }
    };
    Ok(inside(
        user,
        if device.blocked.is_some() {
            "Device blocked"
        } else {
            "Block a device"
        },
        body,
    ))
}

fn consequences() -> Markup {
    html! {
        h2 { "What follows" }
        ul {
            li { "The server refuses this device at once. " strong { "This cannot be undone." } }
            li { "Another of the person’s devices removes it from the account at its next sync, and changes the vault "
                 "key. If they have no other, they must recover or start again." }
            li { "For the sites that the policy lists, every passkey that it could have read is revoked, "
                 strong { "on the person’s other devices too" } ". They must register new ones there." }
            li { "Passkeys for other sites keep working, also on this device, until the person replaces them." }
            li { "Nothing is erased. Only an administrator can order that, with " code { "passloom org block --erase" } "." }
            li { "The person is told, and the audit log names you." }
        }
    }
}

pub(in crate::console) fn block(user: &SignedIn, id: &str) -> Outcome<Reply> {
    user.transaction(Mode::Write, |cx| {
        let (id, device, _) = find(cx, id)?;
        devices::block(cx, id, None, &user.actor())?;
        Ok(Reply::new(Content::Redirect(block_path(&device))))
    })
}

fn find(cx: &mut Context, id: &str) -> Outcome<(DeviceId, ManagedDevice, Person)> {
    let id = DeviceId::parse(id).ok_or(Stop::NoSuchDevice)?;
    let device = cx.tx.managed_device(id)?.ok_or(Stop::NoSuchDevice)?;
    let person = cx
        .tx
        .owner_of(decode(&device.account).map_err(Failure::from)?)?
        .ok_or(Stop::NoSuchDevice)?;
    Ok((id, device, person))
}

fn block_path(device: &ManagedDevice) -> String {
    format!("/console/devices/{}/block", HEXLOWER.encode(&device.id))
}
