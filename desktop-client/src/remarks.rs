//! The outcome of an import, an export or a share, in the words that the command line and the
//! window both use.

use crate::output::day;
use crate::text::text;
use passloom_core::{Imported, Reason, Remark, Share};

#[cfg(feature = "window")]
pub(crate) const DELETE_THE_SOURCE: &str = "The export holds your private keys in plain text. \
                                            Once the passkeys work here, delete it and empty the \
                                            trash.";

#[cfg(feature = "window")]
pub(crate) const NO_TAKING_BACK: &str = "A shared copy cannot be taken back. They can sign in as \
                                         you until you remove this passkey at the site.";

pub(crate) fn delete_the_source() -> String {
    text!("remark-delete-the-source")
}

pub(crate) fn no_taking_back() -> String {
    text!("remark-no-taking-back")
}

pub(crate) fn not_backed_up() -> String {
    text!("remark-not-backed-up")
}

pub(crate) fn shared(share: &Share) -> String {
    let account = &share.with.account;
    if share.received {
        text!("remark-shared-by", account = account, day = day(share.time))
    } else {
        text!(
            "remark-shared-with",
            account = account,
            day = day(share.time)
        )
    }
}

pub(crate) fn import_summary(report: &Imported, dry_run: bool) -> String {
    let count = report.imported;
    let format = report.format.to_string();
    let mut sentences = vec![if dry_run {
        text!("remark-would-import", count = count, format = format)
    } else {
        text!("remark-imported", count = count, format = format)
    }];

    if report.duplicates > 0 {
        sentences.push(text!("remark-duplicates", count = report.duplicates));
    }
    if report.other_entries > 0 {
        sentences.push(text!("remark-other-entries", count = report.other_entries));
    }
    sentences.join(" ")
}

/// Gives each reason once, as a heading, with the names of the entries that it holds for.
pub(crate) fn grouped<'a>(
    skipped: &'a [Remark],
    others: &'a [Remark],
) -> Vec<(String, Vec<&'a str>)> {
    let mut sections = Vec::new();
    for Group { reason, names } in group_by_reason(skipped) {
        let heading = text!(
            "remark-left-out",
            count = names.len(),
            reason = reason.to_string()
        );
        sections.push((heading, names));
    }
    for Group { reason, names } in group_by_reason(others) {
        let heading = text!(
            "remark-note",
            count = names.len(),
            reason = reason.to_string()
        );
        sections.push((heading, names));
    }
    sections
}

struct Group<'a> {
    reason: &'a Reason,
    names: Vec<&'a str>,
}

/// Keeps the order in which the reasons first appear.
fn group_by_reason(remarks: &[Remark]) -> Vec<Group<'_>> {
    let mut groups: Vec<Group> = Vec::new();
    for Remark { name, reason, .. } in remarks {
        match groups.iter_mut().find(|group| group.reason == reason) {
            Some(group) => group.names.push(name),
            None => groups.push(Group {
                reason,
                names: vec![name],
            }),
        }
    }
    groups
}
