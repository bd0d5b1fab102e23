//! The outcome of an import, an export or a share, in the words that the command line and the
//! window both use.

use crate::output::{count, day};
use passloom_core::{Imported, Remark, Share};

pub(crate) const DELETE_THE_SOURCE: &str = "The export holds your private keys in plain text. \
                                            Once the passkeys work here, delete it and empty the \
                                            trash.";

pub(crate) const NO_TAKING_BACK: &str = "A shared copy cannot be taken back. They can sign in as \
                                         you until you remove this passkey at the site.";

pub(crate) fn shared(
    Share {
        with,
        received,
        time,
        ..
    }: &Share,
) -> String {
    format!(
        "shared {} “{}” on {}",
        if *received { "by" } else { "with" },
        with.account,
        day(*time)
    )
}

pub(crate) fn import_summary(report: &Imported, dry_run: bool) -> String {
    let verb = if dry_run { "Would import" } else { "Imported" };
    let mut words = format!(
        "{verb} {} from {}.",
        count(report.imported, "passkey"),
        report.format
    );
    match report.duplicates {
        0 => {}
        1 => words += " 1 was here already.",
        many => words += &format!(" {many} were here already."),
    }
    match report.other_entries {
        0 => {}
        1 => words += " 1 other entry is not a passkey, and stays behind.",
        many => words += &format!(" {many} other entries are not passkeys, and stay behind."),
    }
    words
}

/// Each reason once, as a heading, with the entries that it holds for.
pub(crate) fn grouped<'a>(
    skipped: &'a [Remark],
    others: &'a [Remark],
) -> Vec<(String, Vec<&'a str>)> {
    let mut groups: Vec<(_, Vec<&str>)> = Vec::new();
    for (lead, remarks) in [("Left out", skipped), ("Note", others)] {
        for Remark { name, reason, .. } in remarks {
            match groups
                .iter_mut()
                .find(|(known, _)| *known == (lead, reason))
            {
                Some((_, names)) => names.push(name),
                None => groups.push(((lead, reason), vec![name])),
            }
        }
    }
    groups
        .into_iter()
        .map(|((lead, reason), names)| (format!("{lead} ({}): {reason}", names.len()), names))
        .collect()
}
