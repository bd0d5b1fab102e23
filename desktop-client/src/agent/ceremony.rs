//! A site's request, from the agent's side: unlock if need be, ask, check, and ask again after a
//! wrong PIN or password.

use super::messages::{Ceremony, Channel, Kind, Reply};
use super::requester::Requester;
use super::vault::Vault;
use crate::advice::upload_warning;
use crate::dialogue::Factor;
use crate::error::{AppError, Result};
use crate::remarks;
use passloom_core::{Client, Error, Origin, PasskeyKind, Response};
use std::sync::Arc;

pub(super) fn perform(vault: &Vault, ceremony: &Ceremony, channel: &Channel) -> Result<Reply> {
    let request = SiteRequest {
        kind: &ceremony.kind,
        origin: ceremony.origin()?,
        options: &ceremony.options,
    };
    let requester = Arc::new(Requester::new(channel.try_clone()?));

    let client = match vault.client() {
        Some(client) => client,
        None => match request.unlock(vault, &requester)? {
            Some(client) => client,
            None => return Ok(no_response()),
        },
    };

    // Only this handle asks the requester. The vault's own has nobody to ask, so one request's PIN
    // can never approve another's.
    let client = client.with_user(requester.clone());
    loop {
        // The tenth wrong PIN ends the PIN, so this can change between tries.
        let factor = if client.has_pin()? {
            Factor::Pin
        } else {
            Factor::Password
        };
        requester.require(factor);

        match request.run(&client) {
            Err(error) if can_try_again(&error) => requester.report_wrong_answer(&error),
            outcome => return Ok(outcome?),
        }
    }
}

struct SiteRequest<'a> {
    kind: &'a Kind,
    origin: Origin,
    options: &'a str,
}

impl SiteRequest<'_> {
    /// Checks the request, and has the user unlock the vault for it. A signal is only checked, and
    /// gives no client: nobody is asked for one, and sites repeat them.
    fn unlock(&self, vault: &Vault, requester: &Requester) -> Result<Option<Client>> {
        let host = vault.host();
        let preview = match self.kind {
            Kind::Create { .. } => host.preview_create(&self.origin, self.options)?,
            Kind::Get { .. } => host.preview_sign_in(&self.origin, self.options)?,
            Kind::Signal(name) => {
                host.check_signal(&self.origin, (*name).into(), self.options)?;
                return Ok(None);
            }
        };

        let client = loop {
            let password = requester
                .ask_to_unlock(&preview)
                .ok_or(AppError::Declined)?;
            match vault.unlock(&password) {
                Err(AppError::Core(error)) if can_try_again(&error) => {
                    requester.report_wrong_answer(&error)
                }
                unlocked => break unlocked?,
            }
        };

        // A device that was locked has not synced. Only a sign-in that would otherwise fail waits
        // for that.
        if matches!(self.kind, Kind::Get { .. })
            && client
                .sign_in_choices(&self.origin, self.options)?
                .is_empty()
            && let Err(error) = client.sync_briefly()
        {
            tracing::warn!(code = error.code(), "the sync before a sign-in failed");
        }
        Ok(Some(client))
    }

    fn run(&self, client: &Client) -> Result<Reply, Error> {
        let response = match self.kind {
            Kind::Create { device_bound } => {
                let kind = if *device_bound {
                    PasskeyKind::DeviceBound
                } else {
                    PasskeyKind::Synced
                };
                client.create_passkey(&self.origin, self.options, kind)?
            }
            Kind::Get { only } => client.sign_in(&self.origin, self.options, only.as_deref())?,
            Kind::Signal(name) => {
                client.signal(&self.origin, (*name).into(), self.options)?;
                return Ok(no_response());
            }
        };
        Ok(reply_with(response))
    }
}

fn reply_with(response: Response) -> Reply {
    let mut warning = None;
    if let Some(error) = &response.upload_error {
        tracing::warn!(code = error.code(), "a passkey is not uploaded yet");
        warning = Some(upload_warning(&remarks::not_backed_up(), error));
    }
    Reply::Done {
        response: response.json.into(),
        warning,
    }
}

fn no_response() -> Reply {
    Reply::Done {
        response: String::new().into(),
        warning: None,
    }
}

/// Whether the error is about what the user typed, so that the question is asked again.
fn can_try_again(error: &Error) -> bool {
    matches!(
        error,
        Error::WrongPin { .. }
            | Error::NoPin
            | Error::WrongPassword { .. }
            | Error::LockedOut { .. }
    )
}
