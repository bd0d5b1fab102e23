//! Tells an account's devices and addresses what happened, in the transaction in which it happens.

use crate::db::{Account, Mail};
use crate::error::Result;
use crate::organisation::audit;
use crate::service::Context;
use passloom_core::protocol::{AccountId, Domain, Event, EventKind, format_time, random_bytes};

/// Records an event for the devices and for the audit log, and queues a mail to each confirmed
/// address.
pub(crate) fn announce(
    cx: &mut Context,
    account: &Account,
    kind: EventKind,
    subject: &str,
) -> Result<()> {
    audit::record_events(
        cx,
        account,
        &[Event {
            time: cx.now,
            kind,
            subject: subject.into(),
        }],
    )?;
    tell(cx, account, kind, subject)
}

/// Likewise, for what someone else did, which has an audit entry under their name.
pub(crate) fn tell(
    cx: &mut Context,
    account: &Account,
    kind: EventKind,
    subject: &str,
) -> Result<()> {
    let event = Event {
        time: cx.now,
        kind,
        subject: subject.into(),
    };
    cx.tx.add_event(account.id, &event)?;
    cx.after.wake.push(account.id);
    mail_events(cx, account, &[event])
}

/// Mails events that devices learn of from the roster.
pub(crate) fn mail_events(cx: &mut Context, account: &Account, events: &[Event]) -> Result<()> {
    if events.is_empty() {
        return Ok(());
    }
    let happened: String = events
        .iter()
        .map(|event| format!("  {}\n", event.text()))
        .collect();
    let body = format!(
        "This happened to your Passloom account “{name}” at {server} on {time}:\n\n{happened}\nIf \
         that was you, there is nothing to do.\n\nIf it was not, act now, on a device that you \
         trust:\n\n\x20 1. Remove each device that you do not know:  passloom device list\n\x20 \
         2. Change your password:                     passloom password change\n\x20 3. Replace \
         your recovery kit:                passloom kit replace\n\nTo dispute it, or if you have \
         no device left, contact {contact}.\nNobody will ever ask you for your password or your \
         recovery kit.\n",
        name = account.roster.name(),
        server = cx.service.address.origin,
        time = format_time(cx.now),
        contact = contact(cx),
    );
    for address in cx
        .tx
        .addresses(account.id)?
        .into_iter()
        .filter(|address| address.code_hash.is_none())
    {
        queue(
            cx,
            account.id,
            address.address,
            "A change to your Passloom account",
            &body,
        )?;
    }
    Ok(())
}

/// The text holds nothing that the account's owner chose, since the recipient may be a stranger.
pub(crate) fn mail_confirmation(
    cx: &mut Context,
    account: AccountId,
    address: &str,
    code: &str,
) -> Result<()> {
    let body = format!(
        "Someone asked the Passloom server at {server} to send notices about their account to \
         this address.\n\nIf that was you, run this within 10 minutes:\n\n  passloom address \
         confirm {code}\n\nIf it was not, ignore this mail. For help, contact {contact}.\n",
        server = cx.service.address.origin,
        contact = contact(cx),
    );
    queue(
        cx,
        account,
        address.into(),
        "Confirm your address for Passloom",
        &body,
    )
}

fn contact<'a>(cx: &Context<'a>) -> &'a str {
    match cx.service.settings.contact.as_str() {
        "" => "the person who runs this server",
        contact => contact,
    }
}

fn queue(
    cx: &mut Context,
    account: AccountId,
    recipient: String,
    subject: &str,
    body: &str,
) -> Result<()> {
    let id: [u8; 16] = random_bytes();
    let sealed_body = cx
        .service
        .secret
        .seal(Domain::SERVER_MAIL, account, &id, body.as_bytes());
    cx.tx.queue_mail(&Mail {
        id: id.to_vec(),
        account: account.0.to_vec(),
        recipient,
        subject: subject.into(),
        sealed_body,
        queued: cx.now,
        due: cx.now,
    })
}
