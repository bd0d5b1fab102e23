//! Making a passkey and signing in with one, with flags that report what happened.

use super::Client;
use crate::error::{Error, Result};
use crate::host::Prompt;
use crate::protocol::{limits, text};
use crate::vault::{Made, Membership, Passkey, PasskeyState, Record, Tag, Tx};
use crate::webauthn::{Assertion, Backup, Blob, Creation, Flags, Origin, WebAuthnError};
use std::cmp::Reverse;
use zeroize::Zeroizing;

/// Where a new passkey may go.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PasskeyKind {
    /// To the server, encrypted, and to every member: BE is set.
    #[default]
    Synced,
    /// Nowhere. It is lost with this device.
    DeviceBound,
}

/// The answer to a site's request.
#[non_exhaustive]
pub struct Response {
    /// `RegistrationResponseJSON` or `AuthenticationResponseJSON`. It may hold PRF output, which is a secret.
    pub json: String,
    /// The passkey that answered.
    pub credential_id: Vec<u8>,
    /// The flags in it.
    pub flags: Flags,
    /// Why a new passkey is not backed up yet. It is stored, and the next sync uploads it.
    pub upload_error: Option<Error>,
}

impl Client {
    /// Answers `navigator.credentials.create`, whose options are given as JSON.
    ///
    /// The passkey is stored durably, then uploaded if that takes at most two seconds. An older one for the same site
    /// and user goes to the trash as [`PasskeyState::Replaced`].
    pub fn create_passkey(&self, origin: &Origin, options: &str, kind: PasskeyKind) -> Result<Response> {
        let (request, store) =
            (self.device.host.entitled(origin, |origin| Creation::parse(origin, options))?, &self.device.store);
        store.read(|tx| tx.membership())?;
        let (presence, _) = self.device.ask(&Prompt::to_create(origin, &request))?;
        // Only after consent, so that a page cannot probe the vault.
        if !store.read(|tx| named(tx, request.rp_id(), request.excluded()))?.is_empty() {
            return Err(WebAuthnError::excluded().into());
        }

        let (credential, now, device_bound) =
            (request.new_credential()?, self.device.host.now(), kind == PasskeyKind::DeviceBound);
        let id = store.write(|tx| {
            if tx.count_passkeys()? >= limits::PASSKEYS {
                return Err(Error::TooManyPasskeys);
            }
            let identity = tx.membership()?.identity;
            let device = identity.id();
            for mut older in tx.passkeys_for_user(request.rp_id(), request.user_handle())?.records {
                // A passkey that stays here is no replacement for one that the other devices rely on.
                if older.passkey.state() == PasskeyState::Live && (older.device_bound || !device_bound) {
                    older.edit(now, |passkey| passkey.set_state(device, PasskeyState::Replaced));
                    tx.save_passkey(&older)?;
                }
            }
            let mut passkey =
                Passkey::new(credential.clone(), device, &Made { time: now, device_name: identity.name.clone() });
            let names = [
                (Tag::USER_NAME, request.user_name()),
                (Tag::DISPLAY_NAME, request.display_name()),
                (Tag::SITE_NAME, request.site_name()),
            ];
            names
                .into_iter()
                .filter(|(_, name)| !name.is_empty())
                .for_each(|(tag, name)| passkey.set(tag, device, name.as_bytes()));
            let record = Record::new(credential.item_id(identity.account), passkey, device_bound);
            tx.save_passkey(&record).map(|()| record.id)
        })?;

        let upload_error = if device_bound { None } else { self.sync_briefly().err() };
        let stored = store.read(|tx| Ok((tx.passkey(&id)?.ok_or(Error::StoreDamaged)?, tx.membership()?)))?;
        let flags = Flags::new(presence, backup(&stored.0, &stored.1));
        Ok(Response { json: request.respond(&credential, flags)?, credential_id: credential.id, flags, upload_error })
    }

    /// Whether a passkey here could answer these request options. The site must not be told without consent.
    pub fn could_sign_in(&self, origin: &Origin, options: &str) -> Result<bool> {
        let request = self.device.host.entitled(origin, |origin| Assertion::parse(origin, options))?;
        Ok(!self.device.store.read(|tx| candidates(tx, &request, None))?.is_empty())
    }

    /// Answers `navigator.credentials.get`, with the passkey whose id is `only` if that is given. It never waits for
    /// the sync server, and causes no upload unless the site writes a large blob.
    pub fn sign_in(&self, origin: &Origin, options: &str, only: Option<&[u8]>) -> Result<Response> {
        let (request, store) =
            (self.device.host.entitled(origin, |origin| Assertion::parse(origin, options))?, &self.device.store);
        let (candidates, choices) = store.read(|tx| {
            let candidates = candidates(tx, &request, only)?;
            let choices = super::passkeys::describe(tx, &candidates)?;
            Ok((candidates, choices))
        })?;
        let handles: Vec<_> =
            candidates.iter().flat_map(|record| &record.passkey.credential).map(|held| &held.user_handle).collect();
        let ambiguous = handles.iter().any(|handle| *handle != handles[0]);
        let (presence, choice) = self.device.ask(&Prompt::to_sign_in(origin, &request, choices, ambiguous))?;

        let no_passkey = || Error::from(WebAuthnError::no_passkey(request.rp_id()));
        let id = candidates.get(choice).ok_or_else(no_passkey)?.id;
        // Read again: while the user was deciding, it may have been deleted, or a rollback noticed.
        let current =
            |tx: &mut Tx| Ok((tx.passkey(&id)?.filter(answers_by_id).ok_or_else(no_passkey)?, tx.membership()?));
        let ((record, membership), written) = match request.blob_to_write() {
            None => (store.read(current)?, false),
            Some(blob) => store.write(|tx| {
                let (mut record, membership) = current(tx)?;
                record.edit(self.device.host.now(), |passkey| {
                    passkey.set(Tag::LARGE_BLOB, membership.identity.id(), blob)
                });
                let fits = record.passkey.fits();
                if fits {
                    tx.save_passkey(&record)?;
                }
                Ok(((record, membership), fits))
            })?,
        };
        let credential = record.passkey.credential.as_ref().ok_or_else(no_passkey)?;
        let (flags, blob) = (
            Flags::new(presence, backup(&record, &membership)),
            Blob { stored: record.passkey.get(Tag::LARGE_BLOB), written },
        );
        Ok(Response {
            json: request.respond(credential, flags, 0, blob)?,
            credential_id: credential.id.clone(),
            flags,
            upload_error: None,
        })
    }
}

/// Reads a site's options from a file or a pipe, in UTF-8 or UTF-16.
pub fn options_from_file(bytes: &[u8]) -> Result<Zeroizing<String>> {
    Ok(text::decode_file(bytes).ok_or_else(|| WebAuthnError::unreadable(bytes))?)
}

fn backup(record: &Record, membership: &Membership) -> Backup {
    match (record.device_bound, record.is_backed_up(membership)) {
        (true, _) => Backup::DeviceBound,
        (false, false) => Backup::Pending,
        (false, true) => Backup::Done,
    }
}

/// The passkeys that could answer: those in use before replaced ones, and then the newest first.
fn candidates(tx: &mut Tx, request: &Assertion, only: Option<&[u8]>) -> Result<Vec<Record>> {
    let mut found = match (request.allowed(), only) {
        ([], None) => tx.passkeys_for_site(request.rp_id())?.or_damaged()?,
        (allowed, None) => named(tx, request.rp_id(), allowed)?,
        (allowed, Some(only)) if allowed.is_empty() || allowed.iter().any(|id| id == only) => {
            named(tx, request.rp_id(), &[only])?
        }
        _ => Vec::new(),
    };
    if request.allowed().is_empty() {
        found.retain(|record| {
            record.passkey.state() == PasskeyState::Live && (only.is_some() || !record.passkey.is_hidden())
        });
    }
    found.sort_by_cached_key(|record| {
        (record.passkey.state() != PasskeyState::Live, Reverse(record.passkey.made().time), record.id)
    });
    Ok(found)
}

/// The site's passkeys among `ids`.
fn named(tx: &mut Tx, rp_id: &str, ids: &[impl AsRef<[u8]>]) -> Result<Vec<Record>> {
    let mut found = tx.passkeys_with_ids(ids)?.or_damaged()?;
    found.retain(|record| {
        answers_by_id(record) && record.passkey.credential.as_ref().is_some_and(|held| held.rp_id == rp_id)
    });
    Ok(found)
}

fn answers_by_id(record: &Record) -> bool {
    matches!(record.passkey.state(), PasskeyState::Live | PasskeyState::Replaced)
}
