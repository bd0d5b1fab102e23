//! Signing in with a passkey, with flags that report what happened.

use super::Client;
use crate::error::{Error, Result};
use crate::host::Prompt;
use crate::protocol::text;
use crate::vault::{Membership, PasskeyInfo, PasskeyState, Record, Tag, Tx, drop_twins};
use crate::webauthn::{
    Answer, Assertion, Backup, Blob, Flags, Origin, ResponseParts, WebAuthnError,
};
use std::cmp::Reverse;
use zeroize::Zeroizing;

/// The answer to a site's request.
#[non_exhaustive]
pub struct Response {
    /// `RegistrationResponseJSON` or `AuthenticationResponseJSON`. It may hold PRF output, which
    /// is a secret.
    pub json: String,
    /// The same, for a system that takes no JSON.
    pub parts: ResponseParts,
    /// The passkey that answered.
    pub credential_id: Vec<u8>,
    /// The flags in it.
    pub flags: Flags,
    /// Why a new passkey is not backed up yet. It is stored, and the next sync uploads it.
    pub upload_error: Option<Error>,
}

impl Client {
    /// The passkeys that could answer these request options, best first. The site must not be told
    /// without consent.
    pub fn sign_in_choices(&self, origin: &Origin, options: &str) -> Result<Vec<PasskeyInfo>> {
        let request = self
            .device
            .host
            .entitled(origin, |origin| Assertion::parse(origin, options))?;
        self.device.store.read(|tx| {
            candidates(tx, &request, None).and_then(|found| super::passkeys::describe(tx, &found))
        })
    }

    /// Answers `navigator.credentials.get`, with the passkey whose id is `only` if that is given.
    /// It never waits for the sync server, and causes no upload unless the site writes a large
    /// blob.
    pub fn sign_in(&self, origin: &Origin, options: &str, only: Option<&[u8]>) -> Result<Response> {
        let (request, store) = (
            self.device
                .host
                .entitled(origin, |origin| Assertion::parse(origin, options))?,
            &self.device.store,
        );
        let (candidates, choices) = store.read(|tx| {
            let candidates = candidates(tx, &request, only)?;
            let choices = super::passkeys::describe(tx, &candidates)?;
            Ok((candidates, choices))
        })?;
        let handles: Vec<_> = candidates
            .iter()
            .flat_map(|record| &record.passkey.credential)
            .map(|held| &held.user_handle)
            .collect();
        let ambiguous = handles.iter().any(|handle| *handle != handles[0]);
        let (presence, choice) = self
            .device
            .ask(&Prompt::to_sign_in(origin, &request, choices, ambiguous))?;

        let no_passkey = || Error::from(WebAuthnError::no_passkey(request.rp_id()));
        let id = candidates.get(choice).ok_or_else(no_passkey)?.id;
        // Read again: while the user was deciding, it may have been deleted, or a rollback noticed.
        let current = |tx: &mut Tx| {
            Ok((
                tx.passkey(&id)?
                    .filter(answers_by_id)
                    .ok_or_else(no_passkey)?,
                tx.membership()?,
            ))
        };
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
            Blob {
                stored: record.passkey.get(Tag::LARGE_BLOB),
                written,
            },
        );
        let Answer { json, parts } =
            request.respond(credential, flags, self.count(&record), blob)?;
        Ok(Response {
            json,
            parts,
            credential_id: credential.id.clone(),
            flags,
            upload_error: None,
        })
    }

    /// The count stays on this device. If it cannot be stored, as on a full disk, the clock alone
    /// makes it rise.
    fn count(&self, record: &Record) -> u32 {
        let now = self.device.host.now();
        let store_next = |tx: &mut Tx| {
            let mut record = tx.passkey(&record.id)?.ok_or(Error::NoSuchPasskey)?;
            record.last_counter = record.next_counter(now);
            tx.save_passkey(&record).map(|()| record.last_counter)
        };
        match record.next_counter(now) {
            0 => 0,
            unstored => self.device.store.write(store_next).unwrap_or(unstored),
        }
    }
}

/// Reads a site's options from a file or a pipe, in UTF-8 or UTF-16.
pub fn options_from_file(bytes: &[u8]) -> Result<Zeroizing<String>> {
    Ok(text::decode_file(bytes).ok_or_else(|| WebAuthnError::unreadable(bytes))?)
}

pub(super) fn backup(record: &Record, membership: &Membership) -> Backup {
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
            record.passkey.state() == PasskeyState::Live
                && (only.is_some() || !record.passkey.is_hidden())
        });
    }
    drop_twins(&mut found);
    found.sort_by_cached_key(|record| {
        (
            record.passkey.state() != PasskeyState::Live,
            Reverse(record.passkey.made().time),
            record.id,
        )
    });
    Ok(found)
}

/// The site's passkeys among `ids`.
pub(super) fn named(tx: &mut Tx, rp_id: &str, ids: &[impl AsRef<[u8]>]) -> Result<Vec<Record>> {
    let mut found = tx.passkeys_with_ids(ids)?.or_damaged()?;
    found.retain(|record| {
        answers_by_id(record)
            && record
                .passkey
                .credential
                .as_ref()
                .is_some_and(|held| held.rp_id == rp_id)
    });
    Ok(found)
}

fn answers_by_id(record: &Record) -> bool {
    matches!(
        record.passkey.state(),
        PasskeyState::Live | PasskeyState::Replaced
    )
}
