//! Writing the audit log.
//!
//! Each entry's hash covers the one before, and the newest hash is sealed under the server's
//! secret. Whoever has only the database can therefore neither alter the log nor cut it unnoticed.
//! The entries are a stored format, so their words are not translated.

use crate::db::{Account, AuditEntry, Window};
use crate::error::{RequestError, Result};
use crate::service::Context;
use crate::service::audit_action::AuditAction;
use crate::text::text;
use data_encoding::{HEXLOWER, HEXLOWER_PERMISSIVE};
use passloom_core::protocol::text::printable;
use passloom_core::protocol::{AccountId, Domain, Event, Hash, Refusal, decode, encode};
use std::fmt;
use std::str::FromStr;

/// The name under which the database stores the sealed end of the log.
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

/// Appends an entry. `subject` is the person whom it concerns, or is empty.
pub(crate) fn record(
    cx: &mut Context,
    actor: &str,
    action: AuditAction,
    subject: &str,
    detail: &str,
) -> Result<()> {
    // The chain goes on from the seal and not from the last row, so that a cut stays visible for
    // good. If the seal is lost it goes on from no hash, so that it cannot pass for a whole chain.
    let last = match sealed_end(cx)? {
        Some(last) => last,
        None => Checkpoint {
            entries: last_row_number(cx)?,
            hash: Hash::default(),
        },
    };

    let mut entry = AuditEntry {
        number: last.entries.max(last_row_number(cx)?) + 1,
        time: cx.now,
        actor: as_field(actor),
        action: action.code().into(),
        subject: as_field(subject),
        detail: as_field(detail),
        hash: Vec::new(),
    };
    let end = last.followed_by(&entry);
    entry.hash = end.hash.into();
    cx.tx.add_audit_entry(&entry)?;

    let seal = cx.service.secret.seal(
        Domain::SERVER_AUDIT_SEAL,
        AccountId::NONE,
        &[],
        &encode(&end),
    );
    cx.tx.set_value(SEAL, &seal)
}

/// Records a managed account's events under its owner's name. Personal accounts are not audited.
pub(super) fn record_events(cx: &mut Context, account: &Account, events: &[Event]) -> Result<()> {
    let Some(owner) = owner(cx, account)? else {
        return Ok(());
    };
    for event in events {
        record(
            cx,
            &owner,
            AuditAction::Event(event.kind),
            &owner,
            &event.text(),
        )?;
    }
    Ok(())
}

/// Records a refusal, and returns an error that keeps the record although the request fails.
pub(super) fn record_refusal(
    cx: &mut Context,
    person: &str,
    what: &str,
    refusal: Refusal,
) -> RequestError {
    let detail = format!("{what} from {}: {refusal}", cx.peer);
    match record(cx, person, AuditAction::Refused, person, &detail) {
        Ok(()) => RequestError::RefusedKeepingWrites(refusal),
        Err(error) => error,
    }
}

/// The user name of a managed account's person. A personal account has none.
pub(crate) fn owner(cx: &mut Context, account: &Account) -> Result<Option<String>> {
    if account.roster.policy().is_none() {
        return Ok(None);
    }
    let person = cx.tx.owner_of(account.id)?;
    Ok(person.map(|person| person.user_name))
}

/// The end of the log according to its seal. A seal that does not open counts as none: the server
/// goes on working, and a verification of the log fails.
pub(crate) fn sealed_end(cx: &mut Context) -> Result<Option<Checkpoint>> {
    let Some(seal) = cx.tx.value(SEAL)? else {
        return Ok(None);
    };

    if let Ok(opened) =
        cx.service
            .secret
            .open(Domain::SERVER_AUDIT_SEAL, AccountId::NONE, &[], &seal)
        && let Ok(end) = decode(&opened)
    {
        return Ok(Some(end));
    }
    tracing::error!("the audit log's seal is damaged");
    Ok(None)
}

fn last_row_number(cx: &mut Context) -> Result<i64> {
    let newest = cx.tx.find_audit_entries(
        "",
        Window {
            offset: 0,
            limit: 1,
        },
    )?;
    Ok(newest.first().map_or(0, |entry| entry.number))
}

/// Makes one bounded line of text that a stranger may have chosen.
fn as_field(given: &str) -> String {
    printable(&given.chars().take(FIELD_CHARS).collect::<String>())
}

impl Checkpoint {
    /// The end of the log once this entry has been appended.
    pub(crate) fn followed_by(self, entry: &AuditEntry) -> Self {
        let fields = encode(&(
            entry.number,
            entry.time,
            &entry.actor,
            &entry.action,
            &entry.subject,
            &entry.detail,
        ));
        Self {
            entries: entry.number,
            hash: Domain::AUDIT_LINK.hash(AccountId::NONE, &[&self.hash, &fields]),
        }
    }

    pub(crate) fn hash(&self) -> &Hash {
        &self.hash
    }

    fn parse(written: &str) -> Option<Self> {
        let (entries, hash) = written.trim().split_once(':')?;
        let hash = HEXLOWER_PERMISSIVE.decode(hash.as_bytes()).ok()?;
        Some(Self {
            entries: entries.parse().ok()?,
            hash: decode(&hash).ok()?,
        })
    }
}

impl fmt::Display for Checkpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.entries, HEXLOWER.encode(&self.hash))
    }
}

impl FromStr for Checkpoint {
    type Err = String;

    fn from_str(written: &str) -> Result<Self, String> {
        Self::parse(written).ok_or_else(|| text!("setting-checkpoint"))
    }
}
