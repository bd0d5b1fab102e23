//! The audit log: searching it, verifying its chain, and downloading it.

use super::layout::{signed_in_page, timestamp};
use super::listing::Listing;
use crate::admin::audit::AuditFormat;
use crate::db::{AuditEntry, Mode};
use crate::error::Error;
use crate::service::audit;
use crate::service::audit_action::AuditAction;
use crate::text::text;
use crate::web::console::error::{ConsoleError, ConsoleResult};
use crate::web::console::reply::{Content, Reply};
use crate::web::console::session::SignedIn;
use crate::web::html::untrusted;
use maud::{Markup, html};
use std::io::Seek;

struct Download {
    format: AuditFormat,
    format_name: &'static str,
    file_name: &'static str,
    media_type: &'static str,
}

const DOWNLOADS: [Download; 2] = [
    Download {
        format: AuditFormat::Jsonl,
        format_name: "JSON Lines",
        file_name: "audit.jsonl",
        media_type: "application/jsonl",
    },
    Download {
        format: AuditFormat::Csv,
        format_name: "CSV",
        file_name: "audit.csv",
        media_type: "text/csv; charset=utf-8",
    },
];

pub(in crate::web::console) fn list(user: &SignedIn) -> ConsoleResult<Reply> {
    let listing = Listing::of(user, "/console/audit");
    let entries = user.transaction(Mode::Read, |cx| {
        Ok(cx
            .tx
            .find_audit_entries(&listing.search, listing.window())?)
    })?;

    let columns = [
        text!("console-audit-entry"),
        text!("console-audit-time"),
        text!("console-audit-actor"),
        text!("console-audit-action"),
        text!("console-audit-subject"),
        text!("console-audit-detail"),
    ];
    let rows: Vec<_> = entries.iter().map(row).collect();

    let title = text!("console-audit");
    let body = html! {
        h1 { (title) }
        // The chain is verified only on request, since that reads the whole log.
        @if user.field("verify") == "chain" { (verification(user)?) }
        form.row method="post" action="/console/audit/download" {
            (user.token_field())
            a.button.plain href="/console/audit?verify=chain" { (text!("console-audit-verify")) }
            @for download in DOWNLOADS {
                button.plain name="file" value=(download.file_name) {
                    (text!("console-audit-download", format = download.format_name))
                }
            }
        }
        (listing.show(text!("console-audit-search"), columns, &rows, text!("console-audit-empty")))
    };
    Ok(signed_in_page(user, &title, body))
}

fn row(entry: &AuditEntry) -> [Markup; 6] {
    [
        html! { (entry.number) },
        timestamp(entry.time),
        untrusted(&entry.actor),
        html! { (entry.action) },
        untrusted(&entry.subject),
        untrusted(&entry.detail),
    ]
}

fn verification(user: &SignedIn) -> ConsoleResult<Markup> {
    match user.service.verify_audit(None) {
        Ok(end) => Ok(html! {
            p #chain .note.good {
                strong { (text!("console-audit-whole", entry = end.entries)) " " }
                (text!("console-audit-keep-checkpoint"))
                br;
                code #checkpoint { (end) }
            }
        }),
        Err(broken @ Error::AuditBroken(_)) => Ok(html! {
            p #chain .note.bad role="alert" { strong { (broken) } }
        }),
        Err(error) => Err(error.into()),
    }
}

pub(in crate::web::console) fn download(user: &SignedIn) -> ConsoleResult<Reply> {
    let download = DOWNLOADS
        .into_iter()
        .find(|download| download.file_name == user.field("file"))
        .ok_or(ConsoleError::NoSuchPage)?;

    let detail = format!("as {}, to {}", download.format_name, user.peer);
    user.transaction(Mode::Write, |cx| {
        audit::record(cx, &user.actor(), AuditAction::AuditDownloaded, "", &detail)?;
        Ok(())
    })?;

    let folder = &user.service.settings.data;
    let mut file = tempfile::tempfile_in(folder).map_err(Error::file(folder))?;
    user.service.export_audit(download.format, &file)?;
    file.rewind().map_err(Error::file(folder))?;
    Ok(Reply::new(Content::Download {
        name: download.file_name,
        kind: download.media_type,
        file,
    }))
}
