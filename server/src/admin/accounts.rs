//! What the operator can do. None of it reaches a key.

use crate::db::{Account, IssuedCode, Mode};
use crate::guard::stored_hash;
use crate::organisation::{access, audit};
use crate::routes::recovery::issued_code_hash;
use crate::settings::invalid;
use crate::throttle::{self, Guess};
use crate::{Error, Service, notices};
use data_encoding::HEXLOWER_PERMISSIVE as HEX;
use passloom_core::protocol::code::{self, Kind};
use passloom_core::protocol::organisation::{Act, RecoveryRoute};
use passloom_core::protocol::{
    AccountId, EventKind, Invitation, SignUpLink, Time, calls, decode, format_time, limits,
    random_bytes, text,
};
use zeroize::Zeroizing;

/// One account, as the operator sees it.
pub struct AccountSummary {
    /// In hexadecimal.
    pub id: String,
    /// Chosen by its owner, and not unique.
    pub name: String,
    /// How many members it has.
    pub devices: usize,
    /// How many encrypted items it has.
    pub items: i64,
    /// Whether it was closed.
    pub closed: bool,
}

/// What is recorded about a recovery code before it is issued.
#[derive(Clone, Debug, clap::Args)]
pub struct CodeRequest {
    /// How the user asked for it, such as "in person"
    #[arg(long, value_name = "TEXT")]
    pub requested_how: String,
    /// How their identity was checked, such as "staff badge"
    #[arg(long, value_name = "TEXT")]
    pub identity_check: String,
    /// Who issues it
    #[arg(long, value_name = "NAME")]
    pub issued_by: String,
}

/// The record of one issued code. The code itself is not kept.
pub struct CodeRecord {
    /// The account's id, in hexadecimal.
    pub account: String,
    /// When it was issued.
    pub issued: Time,
    /// What the operator stated.
    pub request: CodeRequest,
    /// What became of it, in words.
    pub outcome: String,
}

impl Service {
    /// A link that creates one account within seven days.
    pub fn invite(&self) -> Result<Zeroizing<String>, Error> {
        let invitation: Invitation = random_bytes();
        self.transaction(Mode::Write, |cx| {
            cx.tx.add_invitation(
                &stored_hash(&invitation),
                cx.now + limits::INVITATION_LIFETIME,
                None,
            )
        })?;
        Ok(SignUpLink {
            server: self.address.clone(),
            invitation,
        }
        .expose())
    }

    /// Whether anyone has signed up.
    pub fn has_accounts(&self) -> Result<bool, Error> {
        Ok(self.transaction(Mode::Read, |cx| cx.tx.has_accounts())?)
    }

    /// Every account, by name.
    pub fn accounts(&self) -> Result<Vec<AccountSummary>, Error> {
        Ok(self.transaction(Mode::Read, |cx| {
            let mut summaries = Vec::new();
            for id in cx.tx.account_ids(None)? {
                summaries.extend(cx.tx.account(id)?.map(|account| AccountSummary {
                    id: HEX.encode(&id.0),
                    name: account.roster.name().into(),
                    devices: account.roster.members().count(),
                    items: account.item_count,
                    closed: account.roster.closed().is_some(),
                }));
            }
            Ok(summaries)
        })?)
    }

    /// A second factor for one recovery within 24 hours. It ends any earlier code, and is useless
    /// without the kit.
    pub fn issue_code(
        &self,
        account: &str,
        request: &CodeRequest,
    ) -> Result<Zeroizing<String>, Error> {
        let CodeRequest {
            requested_how,
            identity_check,
            issued_by,
        } = request.clone();
        for (name, value) in [
            ("requested-how", &requested_how),
            ("identity-check", &identity_check),
            ("issued-by", &issued_by),
        ] {
            if value.trim().is_empty() || !text::is_line(value, limits::TEXT_CHARS) {
                return Err(invalid(
                    name,
                    "write one line of at most 254 characters, for the record",
                ));
            }
        }
        let account = self.find_account(account)?;
        let code: calls::IssuedCode = random_bytes();
        self.transaction(Mode::Write, |cx| {
            access::permit(cx, &account, Act::Recover(RecoveryRoute::IssuedCode))?;
            if let Some(owner) = audit::owner(cx, &account)? {
                let detail =
                    format!("requested: {requested_how}; identity check: {identity_check}");
                audit::record(cx, &issued_by, "code_issued", &owner, &detail)?;
            }
            cx.tx.issue_code(&IssuedCode {
                code_hash: issued_code_hash(cx.service, account.id, &code).to_vec(),
                account: account.id.0.to_vec(),
                issued: cx.now,
                requested_how: requested_how.clone(),
                identity_check: identity_check.clone(),
                issued_by: issued_by.clone(),
                used: None,
                superseded: None,
            })?;
            throttle::forgive(
                cx,
                account.id,
                &account.roster.recovery().signing,
                Guess::IssuedCode,
            )?;
            notices::tell(cx, &account, EventKind::CODE_ISSUED, "")
        })?;
        Ok(code::write(Kind::Issued, &code))
    }

    /// The record of every code that was issued, oldest first.
    pub fn code_records(&self) -> Result<Vec<CodeRecord>, Error> {
        let (codes, now) =
            self.transaction(Mode::Read, |cx| Ok((cx.tx.issued_codes()?, cx.now)))?;
        let record = |code: IssuedCode| CodeRecord {
            account: HEX.encode(&code.account),
            issued: code.issued,
            outcome: match (
                code.used,
                code.superseded,
                code.issued + limits::ISSUED_CODE_LIFETIME,
            ) {
                (Some(used), ..) => format!("used on {}", format_time(used)),
                (_, Some(superseded), expiry) if superseded < expiry => {
                    "replaced by a later code".into()
                }
                (.., expiry) if expiry <= now => "expired unused".into(),
                (.., expiry) => format!("valid until {}", format_time(expiry)),
            },
            request: CodeRequest {
                requested_how: code.requested_how,
                identity_check: code.identity_check,
                issued_by: code.issued_by,
            },
        };
        Ok(codes.into_iter().map(record).collect())
    }

    /// After a compromise: ends the account's logins, and takes no upload or new factor until its
    /// password changes.
    pub fn require_password_change(&self, account: &str) -> Result<(), Error> {
        let account = self.find_account(account)?;
        Ok(self.transaction(Mode::Write, |cx| {
            cx.tx.require_password_change(account.id)?;
            cx.tx.end_logins(account.id, None)?;
            notices::announce(cx, &account, EventKind::PASSWORD_CHANGE_REQUIRED, "")
        })?)
    }

    pub(crate) fn find_account(&self, id_or_name: &str) -> Result<Account, Error> {
        let id: Option<AccountId> = HEX
            .decode(id_or_name.as_bytes())
            .ok()
            .and_then(|bytes| decode(&bytes).ok());
        let mut found = self.transaction(Mode::Read, |cx| {
            // Anyone can take another account's id for a name, so an id is never looked up as one.
            let ids = id.map_or_else(|| cx.tx.account_ids(Some(id_or_name)), |id| Ok(vec![id]))?;
            ids.into_iter()
                .filter_map(|id| cx.tx.account(id).transpose())
                .collect::<Result<Vec<_>, _>>()
        })?;
        found.retain(|account| account.roster.closed().is_none());
        if found.len() > 1 {
            let ids: Vec<_> = found
                .iter()
                .map(|account| HEX.encode(&account.id.0))
                .collect();
            return Err(Error::AmbiguousAccount(ids.join(", ")));
        }
        found.pop().ok_or(Error::NoSuchAccount)
    }
}
