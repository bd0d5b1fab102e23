//! A site's request, from the agent's side: run it, and run it again after a wrong PIN or password.

use super::messages::{Ceremony, Channel, Kind, Reply};
use super::requester::Requester;
use super::service::Service;
use crate::advice::upload_warning;
use crate::dialogue::BackupWarning;
use crate::error::{AppError, Result};
use crate::remarks;
use crate::text::text;
use passloom_core::{Error, ErrorKind, Origin, PasskeyKind, Response, Signal};
use std::sync::Arc;

pub(super) fn perform(
    service: &Arc<Service>,
    ceremony: &Ceremony,
    channel: &Channel,
) -> Result<Reply> {
    let origin = ceremony.origin()?;
    let options = &ceremony.options;
    let vault = &service.vault;

    match &ceremony.kind {
        Kind::Signal(name) => signal(service, &origin, (*name).into(), options),
        Kind::Create { device_bound } => {
            let kind = if *device_bound {
                PasskeyKind::DeviceBound
            } else {
                PasskeyKind::Synced
            };
            let requester = Requester::new(service, channel, None)?;
            until_verified(service, requester, |user| {
                vault.create_passkey(user, &origin, options, kind)
            })
        }
        Kind::Get { only } => {
            // A request for one passkey by its id has no list to follow.
            let followed = only.is_none().then(|| options.clone());
            let requester = Requester::new(service, channel, followed)?;
            until_verified(service, requester, |user| {
                vault.sign_in(user, &origin, options, only.as_deref())
            })
        }
    }
}

/// Only this request has this requester, so one request's PIN can never approve another's.
fn until_verified(
    service: &Service,
    requester: Requester,
    run: impl Fn(Arc<Requester>) -> Result<Response, Error>,
) -> Result<Reply> {
    let requester = Arc::new(requester);
    loop {
        match run(requester.clone()) {
            Ok(response) => {
                service.reader.forgive_misses();
                return Ok(reply_with(response));
            }
            Err(error) if can_try_again(&error) => requester.report_wrong_answer(&error.into()),
            // A page must not be able to tell this from any other refusal.
            Err(Error::Cancelled) => return Err(AppError::Declined),
            Err(error) => return Err(error.into()),
        }
    }
}

/// Unless the vault is open, a signal is only checked: nobody is asked for one, and sites repeat
/// them.
fn signal(service: &Service, origin: &Origin, signal: Signal, options: &str) -> Result<Reply> {
    match service.vault.client() {
        Some(client) => client.signal(origin, signal, options)?,
        None => service.host.check_signal(origin, signal, options)?,
    }
    Ok(Reply::Done {
        response: String::new().into(),
        warning: None,
    })
}

fn reply_with(response: Response) -> Reply {
    Reply::Done {
        warning: response.upload_error.as_ref().map(warning_of),
        response: response.json.into(),
    }
}

fn warning_of(error: &Error) -> BackupWarning {
    tracing::warn!(code = error.code(), "a passkey is not uploaded yet");
    let in_a_window = if error.kind() == ErrorKind::Unreachable {
        text!("agent-backup-unreachable")
    } else {
        text!("agent-backup-failed", error = error.to_string())
    };
    BackupWarning {
        at_a_terminal: upload_warning(&remarks::not_backed_up(), error),
        in_a_window,
    }
}

/// Whether the error is about what the user offered, so that the question is asked again.
fn can_try_again(error: &Error) -> bool {
    matches!(
        error,
        Error::WrongPin { .. }
            | Error::NoPin
            | Error::WrongPassword { .. }
            | Error::LockedOut { .. }
            | Error::PasswordNeeded
            | Error::NoKeyStoreUnlock
    )
}
