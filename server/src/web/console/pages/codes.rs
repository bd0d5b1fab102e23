//! Issuing a recovery code, and the record of each.

use super::errors::as_refusal;
use super::layout::{error_note, person_link, person_path, signed_in_page, timestamp};
use super::listing::Listing;
use crate::admin::recovery_codes::{CodeRecord, CodeRequest};
use crate::db::{Account, Mode, Person};
use crate::service::Context;
use crate::service::codes::{new_token, stored_hash};
use crate::service::organisation::access;
use crate::text::{duration, text};
use crate::web::console::error::{ConsoleError, ConsoleResult};
use crate::web::console::reply::Reply;
use crate::web::console::session::SignedIn;
use crate::web::html::{link, rich, slot, untrusted};
use data_encoding::HEXLOWER;
use maud::{Markup, html};
use passloom_core::protocol::organisation::{Act, RecoveryRoute};
use passloom_core::protocol::text::is_line;
use passloom_core::protocol::{AccountId, decode, limits};

/// An open managed account whose policy allows a recovery with a code.
struct Recoverable {
    account: Account,
    owner: Person,
}

pub(in crate::web::console) fn list(user: &SignedIn) -> ConsoleResult<Reply> {
    let listing = Listing::of(user, "/console/codes");
    let search = listing.search.to_lowercase();
    let found = rows(user, |person, record| mentions(person, record, &search))?;
    let page = found
        .get(listing.window().offset as usize..)
        .unwrap_or_default();

    let title = text!("console-codes");
    let introduction = rich(
        text!("console-codes-introduction", open = slot(0)),
        &[link(
            "/console/people",
            text!("console-codes-introduction-link"),
        )],
    );
    let body = html! {
        h1 { (title) }
        p { (introduction) }
        (listing.show(text!("console-codes-search"), columns(), page, text!("console-codes-empty")))
    };
    Ok(signed_in_page(user, &title, body))
}

/// `search` is in lower case.
fn mentions(person: &Person, record: &CodeRecord, search: &str) -> bool {
    let texts = [
        &person.user_name,
        &record.request.requested_how,
        &record.request.identity_check,
        &record.request.issued_by,
        &record.outcome,
    ];
    texts
        .iter()
        .any(|text| text.to_lowercase().contains(search))
}

pub(super) fn columns() -> [String; 6] {
    [
        text!("console-codes-issued"),
        text!("console-person"),
        text!("console-codes-requested"),
        text!("console-codes-identity-check"),
        text!("console-codes-issued-by"),
        text!("console-codes-outcome"),
    ]
}

/// Gives the wanted records, newest first. Those of personal accounts are never shown.
pub(super) fn rows(
    user: &SignedIn,
    is_wanted: impl Fn(&Person, &CodeRecord) -> bool,
) -> ConsoleResult<Vec<[Markup; 6]>> {
    let records = user.service.code_records()?;
    user.transaction(Mode::Read, |cx| {
        let mut rows = Vec::new();
        for record in records.iter().rev() {
            if let Some(owner) = cx.tx.owner_of(account_id(&record.account)?)?
                && is_wanted(&owner, record)
            {
                rows.push([
                    timestamp(record.issued),
                    person_link(&owner.id, &owner.user_name),
                    untrusted(&record.request.requested_how),
                    untrusted(&record.request.identity_check),
                    untrusted(&record.request.issued_by),
                    untrusted(&record.outcome),
                ]);
            }
        }
        Ok(rows)
    })
}

pub(in crate::web::console) fn ask(user: &SignedIn, id: &str) -> ConsoleResult<Reply> {
    let target = user.transaction(Mode::Read, |cx| find_recoverable(cx, id))?;
    Ok(form(user, &target, None))
}

pub(in crate::web::console) fn issue(user: &SignedIn, id: &str) -> ConsoleResult<Reply> {
    let target = user.transaction(Mode::Read, |cx| find_recoverable(cx, id))?;

    let request = CodeRequest {
        requested_how: user.field("requested_how").into(),
        identity_check: user.field("identity_check").into(),
        issued_by: user.actor(),
    };
    let is_answered = |answer: &str| !answer.is_empty() && is_line(answer, limits::TEXT_CHARS);
    if !is_answered(&request.requested_how) || !is_answered(&request.identity_check) {
        let error = ConsoleError::IncompleteRecord;
        return Ok(as_refusal(form(user, &target, Some(&error)), &error));
    }

    use_form_once(user)?;
    let code = user.service.issue_code(id, &request)?;
    Ok(show_code(user, &target.owner, &code))
}

/// Reloading the answer would otherwise issue another code, and end the one that was just handed
/// over.
fn use_form_once(user: &SignedIn) -> ConsoleResult<()> {
    let once = user
        .open("code", user.field("once"))
        .ok_or(ConsoleError::BadToken)?;
    user.transaction(Mode::Write, |cx| {
        let expires = cx.now + limits::ISSUED_CODE_LIFETIME;
        if !cx.tx.use_challenge(&stored_hash(&once), expires)? {
            return Err(ConsoleError::SentBefore);
        }
        Ok(())
    })
}

fn show_code(user: &SignedIn, owner: &Person, code: &str) -> Reply {
    let heading = rich(
        text!("console-code-heading", person = slot(0)),
        &[untrusted(&owner.user_name)],
    );
    let lifetime = duration(limits::ISSUED_CODE_LIFETIME);
    let body = html! {
        .narrow.card {
            h1 { (heading) }
            p.note.warn {
                strong { (text!("console-code-shown-once")) " " }
                (text!("console-code-hand-over"))
            }
            pre #code .secret { (code) }
            p { (rich(text!("console-code-use", lifetime = lifetime), &[])) }
            p { a.button.plain href=(person_path(&owner.id)) { (text!("console-done")) } }
        }
    };
    signed_in_page(user, &text!("console-code"), body)
}

fn form(user: &SignedIn, target: &Recoverable, error: Option<&ConsoleError>) -> Reply {
    let Recoverable { account, owner } = target;
    let title = text!("console-issue");
    let recipient = rich(
        text!("console-issue-for", person = slot(0), account = slot(1)),
        &[
            person_link(&owner.id, &owner.user_name),
            untrusted(account.roster.name()),
        ],
    );
    let requested_how = question(
        user,
        "requested_how",
        text!("console-issue-requested"),
        text!("console-issue-requested-hint"),
    );
    let identity_check = question(
        user,
        "identity_check",
        text!("console-issue-identity"),
        text!("console-issue-identity-hint"),
    );
    let issuer = html! { strong { (untrusted(user.name())) } };

    let body = html! {
        form.narrow.card method="post" {
            h1 { (title) }
            p { (recipient) }
            p { (text!("console-issue-warning")) }
            @if let Some(error) = error { (error_note(error)) }
            (requested_how)
            (identity_check)
            p { (rich(text!("console-issue-record", issuer = slot(0)), &[issuer])) }
            (user.token_field())
            input type="hidden" name="once" value=(user.seal("code", new_token().as_bytes()));
            .row {
                button { (text!("console-issue-button")) }
                a.button.plain href=(person_path(&owner.id)) { (text!("console-cancel")) }
            }
        }
    };
    signed_in_page(user, &title, body)
}

fn question(user: &SignedIn, field: &str, label: String, hint: String) -> Markup {
    let hint_id = format!("{field}-hint");
    html! {
        .field {
            label for=(field) { (label) }
            span.quiet id=(hint_id) { (hint) }
            input id=(field) name=(field) value=(user.field(field)) required
                maxlength=(limits::TEXT_CHARS) autocomplete="off" aria-describedby=(hint_id);
        }
    }
}

fn find_recoverable(cx: &mut Context, id: &str) -> ConsoleResult<Recoverable> {
    // A personal account gets the same answer as one that does not exist.
    let account = cx
        .tx
        .account(account_id(id)?)?
        .ok_or(ConsoleError::NoSuchAccount)?;
    if account.roster.policy().is_none() || account.roster.closed().is_some() {
        return Err(ConsoleError::NoSuchAccount);
    }

    let owner = cx
        .tx
        .owner_of(account.id)?
        .ok_or(ConsoleError::NoSuchAccount)?;
    access::permit(cx, &account, Act::Recover(RecoveryRoute::IssuedCode))?;
    Ok(Recoverable { account, owner })
}

fn account_id(hex: &str) -> ConsoleResult<AccountId> {
    let bytes = HEXLOWER
        .decode(hex.as_bytes())
        .map_err(|_| ConsoleError::NoSuchAccount)?;
    decode(&bytes).map_err(|_| ConsoleError::NoSuchAccount)
}
