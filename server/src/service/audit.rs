//! The audit log. Each entry's hash covers the one before, and the newest is sealed under the
//! server's secret.

use crate::db::{Account, AuditEntry, Mode};
use crate::error::Result;
use crate::service::Context;
use crate::{Error, Service};
use data_encoding::{HEXLOWER, HEXLOWER_PERMISSIVE};
use passloom_core::protocol::{AccountId, Domain, Event, Hash, decode, encode, text};
use serde_json::json;
use std::io::{self, Write};
use std::{fmt, str::FromStr};

const SEAL: &str = "audit-seal";
const FIELD_CHARS: usize = 512;

/// The end of the log at one time. Kept elsewhere, it later shows that nothing up to it has been
/// rewritten.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, borsh::BorshSerialize, borsh::BorshDeserialize,
)]
pub struct Checkpoint {
    /// How many entries there were.
    pub entries: i64,
    hash: Hash,
}

/// The form of an exported log.
#[derive(Clone, Copy, clap::ValueEnum)]
pub enum AuditFormat {
    /// One JSON object on each line
    Jsonl,
    /// For spreadsheets
    Csv,
}

/// `subject` is the person whom it concerns, if any.
pub(crate) fn record(
    cx: &mut Context,
    actor: &str,
    action: &str,
    subject: &str,
    detail: &str,
) -> Result<()> {
    // The chain goes on from the seal and not from the last row, so that a cut stays visible for
    // good.
    let last = match sealed(cx)? {
        Some(last) => last,
        None => last_row(cx)?,
    };
    let line = |given: &str| text::printable(&given.chars().take(FIELD_CHARS).collect::<String>());
    let (actor, action, subject, detail) =
        (line(actor), action.into(), line(subject), line(detail));
    let number = last.entries.max(last_row(cx)?.entries) + 1;
    let entry = AuditEntry {
        number,
        time: cx.now,
        actor,
        action,
        subject,
        detail,
        hash: Vec::new(),
    };
    let end = last.followed_by(&entry);
    cx.tx.add_audit_entry(&AuditEntry {
        hash: end.hash.into(),
        ..entry
    })?;
    cx.tx.set_value(
        SEAL,
        &cx.service.secret.seal(
            Domain::SERVER_AUDIT_SEAL,
            AccountId::NONE,
            &[],
            &encode(&end),
        ),
    )
}

/// The user name of a managed account's person. Personal accounts are not audited.
pub(crate) fn owner(cx: &mut Context, account: &Account) -> Result<Option<String>> {
    let owner = account
        .roster
        .policy()
        .map(|_| cx.tx.owner_of(account.id))
        .transpose()?;
    Ok(owner.flatten().map(|person| person.user_name))
}

pub(crate) fn record_events(cx: &mut Context, account: &Account, events: &[Event]) -> Result<()> {
    let Some(owner) = owner(cx, account)? else {
        return Ok(());
    };
    events
        .iter()
        .try_for_each(|event| record(cx, &owner, event.kind.code(), &owner, &event.text()))
}

fn sealed(cx: &mut Context) -> Result<Option<Checkpoint>> {
    let open = |seal: Vec<u8>| {
        decode(
            &cx.service
                .secret
                .open(Domain::SERVER_AUDIT_SEAL, AccountId::NONE, &[], &seal)
                .ok()?,
        )
        .ok()
    };
    Ok(cx.tx.value(SEAL)?.and_then(open))
}

/// With no hash, so that entries which follow a lost seal do not pass for a whole chain.
fn last_row(cx: &mut Context) -> Result<Checkpoint> {
    let last = cx
        .tx
        .find_audit_entries(
            "",
            crate::db::Window {
                offset: 0,
                limit: 1,
            },
        )?
        .pop();
    Ok(Checkpoint {
        entries: last.map_or(0, |entry| entry.number),
        hash: Hash::default(),
    })
}

impl Checkpoint {
    fn followed_by(self, entry: &AuditEntry) -> Self {
        let AuditEntry {
            number,
            time,
            actor,
            action,
            subject,
            detail,
            ..
        } = entry;
        let fields = encode(&(number, time, actor, action, subject, detail));
        Self {
            entries: *number,
            hash: Domain::AUDIT_LINK.hash(AccountId::NONE, &[&self.hash, &fields]),
        }
    }
}

impl Service {
    /// Checks every link, the seal, and that the log still passes through `earlier`. Returns its
    /// end.
    pub fn verify_audit(&self, earlier: Option<Checkpoint>) -> Result<Checkpoint, Error> {
        let mut end = Checkpoint::default();
        let sealed = self.each_audit_entry(|entry| {
            let next = end.followed_by(entry);
            let is_other =
                earlier.is_some_and(|earlier| earlier.entries == next.entries && earlier != next);
            if entry.number != end.entries + 1 || entry.hash != next.hash || is_other {
                return Err(Error::AuditBroken(end.entries + 1));
            }
            end = next;
            Ok(())
        })?;
        let is_whole = sealed.unwrap_or_default() == end
            && earlier.is_none_or(|earlier| earlier.entries <= end.entries);
        if is_whole {
            Ok(end)
        } else {
            Err(Error::AuditBroken(end.entries + 1))
        }
    }

    /// Writes the whole log, oldest first.
    pub fn export_audit(&self, format: AuditFormat, out: impl Write) -> Result<(), Error> {
        const COLUMNS: [&str; 7] = [
            "number", "time", "actor", "action", "subject", "detail", "hash",
        ];
        let time = |entry: &AuditEntry| {
            jiff::Timestamp::from_second(entry.time)
                .unwrap_or_default()
                .to_string()
        };
        let mut out = io::BufWriter::new(out);
        match format {
            AuditFormat::Jsonl => self.each_audit_entry(|entry| {
                let AuditEntry {
                    number,
                    actor,
                    action,
                    subject,
                    detail,
                    hash,
                    ..
                } = entry;
                let values = json!([
                    number,
                    time(entry),
                    actor,
                    action,
                    subject,
                    detail,
                    HEXLOWER.encode(hash)
                ]);
                let object: serde_json::Value = COLUMNS
                    .into_iter()
                    .zip(values.as_array().into_iter().flatten().cloned())
                    .collect();
                writeln!(out, "{object}").map_err(Error::Output)
            }),
            AuditFormat::Csv => {
                // The mark tells a spreadsheet that this is UTF-8.
                out.write_all("\u{feff}".as_bytes())
                    .map_err(Error::Output)?;
                let mut table = csv::Writer::from_writer(&mut out);
                table
                    .write_record(COLUMNS)
                    .map_err(|error| Error::Output(error.into()))?;
                let sealed = self.each_audit_entry(|entry| {
                    let AuditEntry {
                        number,
                        actor,
                        action,
                        subject,
                        detail,
                        hash,
                        ..
                    } = entry;
                    let cells = [
                        &number.to_string(),
                        &time(entry),
                        actor,
                        action,
                        subject,
                        detail,
                        &HEXLOWER.encode(hash),
                    ];
                    table
                        .write_record(cells.map(|cell| never_a_formula(cell)))
                        .map_err(|error| Error::Output(error.into()))
                });
                table.flush().map_err(Error::Output).and(sealed)
            }
        }?;
        out.flush().map_err(Error::Output)
    }

    /// From one snapshot. Returns its seal.
    fn each_audit_entry(
        &self,
        mut visit: impl FnMut(&AuditEntry) -> Result<(), Error>,
    ) -> Result<Option<Checkpoint>, Error> {
        self.transaction(Mode::Read, |cx| {
            let mut after = i64::MIN;
            while let page @ [.., last] = cx.tx.audit_after(after, 1000)?.as_slice() {
                if let Err(stop) = page.iter().try_for_each(&mut visit) {
                    return Ok(Err(stop));
                }
                after = last.number;
            }
            sealed(cx).map(Ok)
        })?
    }
}

fn never_a_formula(cell: &str) -> String {
    if cell
        .trim_start()
        .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
    {
        format!("'{cell}")
    } else {
        cell.into()
    }
}

impl fmt::Display for Checkpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.entries, HEXLOWER.encode(&self.hash))
    }
}

impl FromStr for Checkpoint {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let read = |(entries, hash): (&str, &str)| {
            Some(Self {
                entries: entries.parse().ok()?,
                hash: decode(&HEXLOWER_PERMISSIVE.decode(hash.as_bytes()).ok()?).ok()?,
            })
        };
        text.trim()
            .split_once(':')
            .and_then(read)
            .ok_or("give NUMBER:HASH, as an earlier run printed it")
    }
}
