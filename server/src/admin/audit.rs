//! Verifying and exporting the audit log.

use crate::db::{AuditEntry, Mode};
use crate::error::Error;
use crate::service::Service;
use crate::service::audit::{self, Checkpoint};
use data_encoding::HEXLOWER;
use serde_json::json;
use std::io::{BufWriter, Write};

/// The form of an exported log.
#[derive(Clone, Copy, clap::ValueEnum)]
pub enum AuditFormat {
    /// One JSON object on each line
    Jsonl,
    /// For spreadsheets
    Csv,
}

impl Service {
    /// Checks every link, the seal, and that the log still passes through `earlier`. Returns its
    /// end.
    pub fn verify_audit(&self, earlier: Option<Checkpoint>) -> Result<Checkpoint, Error> {
        let mut end = Checkpoint::default();
        let sealed = self.for_each_audit_entry(|entry| {
            let next = end.followed_by(entry);
            let is_linked = entry.number == end.entries + 1 && entry.hash == next.hash();
            let contradicts_earlier =
                earlier.is_some_and(|earlier| earlier.entries == next.entries && earlier != next);
            if !is_linked || contradicts_earlier {
                return Err(Error::AuditBroken(end.entries + 1));
            }
            end = next;
            Ok(())
        })?;

        // Entries that were cut from the end break no link. Only the seal or a checkpoint shows it.
        let ends_at_seal = sealed.unwrap_or_default() == end;
        let reaches_earlier = earlier.is_none_or(|earlier| earlier.entries <= end.entries);
        if !ends_at_seal || !reaches_earlier {
            return Err(Error::AuditBroken(end.entries + 1));
        }
        Ok(end)
    }

    /// Writes the whole log, oldest first.
    pub fn export_audit(&self, format: AuditFormat, out: impl Write) -> Result<(), Error> {
        let mut out = BufWriter::new(out);
        match format {
            AuditFormat::Jsonl => self.export_json_lines(&mut out)?,
            AuditFormat::Csv => self.export_csv(&mut out)?,
        }
        out.flush().map_err(Error::Output)
    }

    fn export_json_lines(&self, out: &mut impl Write) -> Result<(), Error> {
        self.for_each_audit_entry(|entry| {
            let object = json!({
                "number": entry.number,
                "time": rfc_3339(entry),
                "actor": entry.actor,
                "action": entry.action,
                "subject": entry.subject,
                "detail": entry.detail,
                "hash": HEXLOWER.encode(&entry.hash),
            });
            writeln!(out, "{object}").map_err(Error::Output)
        })?;
        Ok(())
    }

    fn export_csv(&self, out: &mut impl Write) -> Result<(), Error> {
        let unwritten = |error: csv::Error| Error::Output(error.into());

        // The byte order mark tells a spreadsheet that this is UTF-8.
        out.write_all("\u{feff}".as_bytes())
            .map_err(Error::Output)?;
        let mut table = csv::Writer::from_writer(out);
        let columns = [
            "number", "time", "actor", "action", "subject", "detail", "hash",
        ];
        table.write_record(columns).map_err(unwritten)?;

        self.for_each_audit_entry(|entry| {
            let cells = [
                &entry.number.to_string(),
                &rfc_3339(entry),
                &entry.actor,
                &entry.action,
                &entry.subject,
                &entry.detail,
                &HEXLOWER.encode(&entry.hash),
            ];
            table
                .write_record(cells.map(|cell| escape_formula(cell)))
                .map_err(unwritten)
        })?;
        table.flush().map_err(Error::Output)
    }

    /// Visits the entries of one snapshot, oldest first, and returns what its seal holds.
    fn for_each_audit_entry(
        &self,
        mut visit: impl FnMut(&AuditEntry) -> Result<(), Error>,
    ) -> Result<Option<Checkpoint>, Error> {
        // The outer result is the database's, and the inner one is the visitor's.
        self.transaction(Mode::Read, |cx| {
            let mut after = i64::MIN;
            loop {
                let page = cx.tx.audit_after(after, 1000)?;
                if page.is_empty() {
                    return Ok(Ok(audit::sealed_end(cx)?));
                }
                for entry in &page {
                    if let Err(error) = visit(entry) {
                        return Ok(Err(error));
                    }
                    after = entry.number;
                }
            }
        })?
    }
}

/// A time that is out of range, which only tampering gives, is written as the start of 1970.
fn rfc_3339(entry: &AuditEntry) -> String {
    jiff::Timestamp::from_second(entry.time)
        .unwrap_or_default()
        .to_string()
}

/// A device's name is chosen by its user, and a spreadsheet would run one that looks like a
/// formula.
fn escape_formula(cell: &str) -> String {
    const FORMULA_SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

    if cell.trim_start().starts_with(FORMULA_SIGNS) {
        format!("'{cell}")
    } else {
        cell.into()
    }
}
