//! The audit log: searching it, verifying its chain, and downloading it.

use super::listing::Listing;
use super::{inside, moment};
use crate::console::reply::{Content, Reply};
use crate::console::session::SignedIn;
use crate::console::stop::{Outcome, Stop};
use crate::db::{AuditEntry, Mode};
use crate::html::theirs;
use crate::organisation::audit;
use crate::{AuditFormat, Error};
use maud::{Markup, html};
use std::io::Seek;

/// Each form of download: what it is called, its file's name and its media type.
const DOWNLOADS: [(AuditFormat, &str, &str, &str); 2] = [
    (
        AuditFormat::Jsonl,
        "JSON Lines",
        "audit.jsonl",
        "application/jsonl",
    ),
    (
        AuditFormat::Csv,
        "CSV",
        "audit.csv",
        "text/csv; charset=utf-8",
    ),
];

pub(in crate::console) fn list(user: &SignedIn) -> Outcome<Reply> {
    let listing = Listing::of(user, "/console/audit");
    let entries = user.transaction(Mode::Read, |cx| {
        Ok(cx
            .tx
            .find_audit_entries(&listing.search, listing.window())?)
    })?;
    let rows: Vec<_> = entries.iter().map(row).collect();
    let columns = ["Entry", "Time (UTC)", "Who", "Did", "Concerning", "Detail"];
    let body = html! {
        h1 { "Audit log" }
        // Only on request, since it reads the whole log.
        @if user.field("verify") == "chain" { (verification(user)?) }
        form.row method="post" action="/console/audit/download" {
            (user.token_field())
            a.button.plain href="/console/audit?verify=chain" { "Verify the chain" }
            @for (_, label, name, _) in DOWNLOADS { button.plain name="file" value=(name) { "Download all as " (label) } }
        }
        (listing.show("Search the entries", columns, &rows, "The log is empty."))
    };
    Ok(inside(user, "Audit log", body))
}

fn row(entry: &AuditEntry) -> [Markup; 6] {
    let AuditEntry {
        number,
        time,
        actor,
        action,
        subject,
        detail,
        ..
    } = entry;
    [
        html! { (number) },
        moment(*time),
        theirs(actor),
        html! { (action) },
        theirs(subject),
        theirs(detail),
    ]
}

fn verification(user: &SignedIn) -> Outcome<Markup> {
    match user.service.verify_audit(None) {
        Ok(end) => Ok(html! {
            p #chain .note.good {
                strong { "The chain is whole up to entry " (end.entries) ". " }
                "That is this server’s own word. To show later that nothing was rewritten, keep this checkpoint "
                "elsewhere:" br; code #checkpoint { (end) }
            }
        }),
        Err(broken @ Error::AuditBroken(_)) => {
            Ok(html! { p #chain .note.bad role="alert" { strong { (broken) } } })
        }
        Err(error) => Err(error.into()),
    }
}

pub(in crate::console) fn download(user: &SignedIn) -> Outcome<Reply> {
    let wanted = DOWNLOADS
        .into_iter()
        .find(|(_, _, name, _)| *name == user.field("file"));
    let (format, label, name, kind) = wanted.ok_or(Stop::NoSuchPage)?;
    let detail = format!("as {label}, to {}", user.peer);
    user.transaction(Mode::Write, |cx| {
        Ok(audit::record(
            cx,
            &user.actor(),
            "audit_downloaded",
            "",
            &detail,
        )?)
    })?;
    let folder = &user.service.settings.data;
    let mut file = tempfile::tempfile_in(folder).map_err(Error::file(folder))?;
    user.service.export_audit(format, &file)?;
    file.rewind().map_err(Error::file(folder))?;
    Ok(Reply::new(Content::Download { name, kind, file }))
}
