//! Issuing a recovery code, and the record of each.

use super::listing::Listing;
use super::{inside, moment, person_link, person_path, problem, refusing};
use crate::console::reply::Reply;
use crate::console::session::SignedIn;
use crate::console::stop::{Outcome, Stop};
use crate::console::visit::new_token;
use crate::db::{Account, Mode, Person};
use crate::guard::stored_hash;
use crate::html::{span, theirs};
use crate::organisation::access;
use crate::service::Context;
use crate::{CodeRecord, CodeRequest};
use data_encoding::HEXLOWER;
use maud::{Markup, html};
use passloom_core::protocol::organisation::{Act, RecoveryRoute};
use passloom_core::protocol::{AccountId, decode, limits, text};

pub(super) const COLUMNS: [&str; 6] = [
    "Issued (UTC)",
    "Person",
    "Requested",
    "Identity check",
    "Issued by",
    "Outcome",
];

/// Each part of the record that is asked for: its field, its label and a hint.
const QUESTIONS: [(&str, &str, &str); 2] = [
    (
        "requested_how",
        "How did they ask for it?",
        "Such as “in person at the help desk”.",
    ),
    (
        "identity_check",
        "How did you check that it is them?",
        "Such as “staff badge, compared with their face”.",
    ),
];

pub(in crate::console) fn list(user: &SignedIn) -> Outcome<Reply> {
    let listing = Listing::of(user, "/console/codes");
    let (search, window) = (listing.search.to_lowercase(), listing.window());
    let found = rows(
        user,
        |person,
         CodeRecord {
             request, outcome, ..
         }| {
            let texts = [
                &person.user_name,
                &request.requested_how,
                &request.identity_check,
                &request.issued_by,
                outcome,
            ];
            texts
                .iter()
                .any(|text| text.to_lowercase().contains(&search))
        },
    )?;
    let page = found.get(window.offset as usize..).unwrap_or_default();
    let body = html! {
        h1 { "Recovery codes" }
        p { "A code stands in for a forgotten password, together with the person’s recovery kit. To issue one, "
            a href="/console/people" { "open the person’s page" } "." }
        (listing.show("Search the records", COLUMNS, page, "None has been issued for a managed account."))
    };
    Ok(inside(user, "Recovery codes", body))
}

/// Of managed accounts alone, newest first.
pub(super) fn rows(
    user: &SignedIn,
    wanted: impl Fn(&Person, &CodeRecord) -> bool,
) -> Outcome<Vec<[Markup; 6]>> {
    let records = user.service.code_records()?;
    user.transaction(Mode::Read, |cx| {
        let mut rows = Vec::new();
        for record in records.iter().rev() {
            let owner = cx
                .tx
                .owner_of(account_id(&record.account)?)?
                .filter(|person| wanted(person, record));
            let CodeRequest {
                requested_how,
                identity_check,
                issued_by,
            } = &record.request;
            rows.extend(owner.map(|person| {
                let (when, who) = (
                    moment(record.issued),
                    person_link(&person.id, &person.user_name),
                );
                [
                    when,
                    who,
                    theirs(requested_how),
                    theirs(identity_check),
                    theirs(issued_by),
                    theirs(&record.outcome),
                ]
            }));
        }
        Ok(rows)
    })
}

pub(in crate::console) fn ask(user: &SignedIn, id: &str) -> Outcome<Reply> {
    let (account, person) = user.transaction(Mode::Read, |cx| recoverable(cx, id))?;
    Ok(form(user, &account, &person, None))
}

pub(in crate::console) fn issue(user: &SignedIn, id: &str) -> Outcome<Reply> {
    let (account, person) = user.transaction(Mode::Read, |cx| recoverable(cx, id))?;
    let answers = QUESTIONS.map(|(field, ..)| user.field(field).to_owned());
    if answers
        .iter()
        .any(|answer| answer.is_empty() || !text::is_line(answer, limits::TEXT_CHARS))
    {
        let stop = Stop::IncompleteRecord;
        return Ok(refusing(form(user, &account, &person, Some(&stop)), &stop));
    }
    // Reloading the answer would otherwise issue another code, and end the one that was just handed
    // over.
    user.transaction(Mode::Write, |cx| {
        let once = stored_hash(
            &user
                .open("code", user.field("once"))
                .ok_or(Stop::BadToken)?,
        );
        cx.tx
            .use_challenge(&once, cx.now + limits::ISSUED_CODE_LIFETIME)?
            .then_some(())
            .ok_or(Stop::SentBefore)
    })?;
    let [requested_how, identity_check] = answers;
    let code = user.service.issue_code(
        id,
        &CodeRequest {
            requested_how,
            identity_check,
            issued_by: user.actor(),
        },
    )?;
    let body = html! {
        .narrow.card {
            h1 { "Recovery code for " (theirs(&person.user_name)) }
            p.note.warn { strong { "This is shown only once. " } "Give it to them, and to nobody else." }
            pre #code .secret { (*code) }
            p { "It works once, within " (span(limits::ISSUED_CODE_LIFETIME)) ", and only with their recovery kit. "
                "They give both to " code { "passloom recover" } " on a managed device." }
            p { a.button.plain href=(person_path(&person.id)) { "Done" } }
        }
    };
    Ok(inside(user, "Recovery code", body))
}

fn form(user: &SignedIn, account: &Account, person: &Person, stop: Option<&Stop>) -> Reply {
    let body = html! {
        form.narrow.card method="post" {
            h1 { "Issue a recovery code" }
            p { "For " (person_link(&person.id, &person.user_name)) ", account “" (theirs(account.roster.name())) "”." }
            p { "Whoever has this code and their recovery kit can open their vault, so make sure who is asking. "
                "It ends any earlier code, and their devices and addresses are told." }
            @if let Some(stop) = stop { (problem(stop)) }
            @for (field, label, hint) in QUESTIONS {
                .field {
                    label for=(field) { (label) }
                    span.quiet id={ (field) "-hint" } { (hint) }
                    input id=(field) name=(field) value=(user.field(field)) required maxlength=(limits::TEXT_CHARS)
                        autocomplete="off" aria-describedby={ (field) "-hint" };
                }
            }
            p { "The record will say that " strong { (theirs(user.name())) } " issued it." }
            (user.token_field())
            input type="hidden" name="once" value=(user.seal("code", new_token().as_bytes()));
            .row { button { "Issue the code" } a.button.plain href=(person_path(&person.id)) { "Cancel" } }
        }
    };
    inside(user, "Issue a recovery code", body)
}

/// A personal account gets the same answer as one that does not exist.
fn recoverable(cx: &mut Context, id: &str) -> Outcome<(Account, Person)> {
    let account = cx.tx.account(account_id(id)?)?;
    let account = account
        .filter(|account| account.roster.policy().is_some() && account.roster.closed().is_none());
    let account = account.ok_or(Stop::NoSuchAccount)?;
    let person = cx.tx.owner_of(account.id)?.ok_or(Stop::NoSuchAccount)?;
    access::permit(cx, &account, Act::Recover(RecoveryRoute::IssuedCode))?;
    Ok((account, person))
}

fn account_id(hex: &str) -> Outcome<AccountId> {
    HEXLOWER
        .decode(hex.as_bytes())
        .ok()
        .and_then(|bytes| decode(&bytes).ok())
        .ok_or(Stop::NoSuchAccount)
}
