//! Making a passkey, with flags that report what happened.

use super::sign_in::{backup, named};
use super::{Client, Response};
use crate::error::{Error, Result};
use crate::host::Prompt;
use crate::protocol::organisation::{Act, DeviceCertificate};
use crate::protocol::{ItemId, Refusal, Time};
use crate::vault::{Credential, Made, Passkey, PasskeyState, Record, Tag, Tx};
use crate::webauthn::{Answer, Attester, Creation, Flags, Origin, WebAuthnError};

/// Where a new passkey may go.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PasskeyKind {
    /// To the server, encrypted, and to every member: BE is set.
    #[default]
    Synced,
    /// Likewise, for a system that takes only BE and BS together. If the upload fails, so does the
    /// request, and the passkeys that there were stay as they were.
    UploadedOrFail,
    /// Nowhere. It is lost with this device.
    DeviceBound,
}

impl Client {
    /// Answers `navigator.credentials.create`, whose options are given as JSON.
    ///
    /// The passkey is stored durably, then uploaded if that takes at most two seconds. An older one
    /// for the same site and user goes to the trash as [`PasskeyState::Replaced`]. An
    /// organisation's policy may make it device-bound.
    pub fn create_passkey(
        &self,
        origin: &Origin,
        options: &str,
        kind: PasskeyKind,
    ) -> Result<Response> {
        let (request, store) = (
            self.device
                .host
                .entitled(origin, |origin| Creation::parse(origin, options))?,
            &self.device.store,
        );
        let (identity, policy) = store.read(|tx| Ok((tx.membership()?.identity, tx.policy()?)))?;
        let rules = policy.as_ref().map(|policy| policy.rules());
        let kind = match (
            kind,
            rules.is_some_and(|rules| rules.binds_to_device(request.rp_id())),
        ) {
            (PasskeyKind::UploadedOrFail, true) => {
                return Err(Refusal::Forbidden(Act::SyncThisSite).into());
            }
            (_, true) => PasskeyKind::DeviceBound,
            (kind, false) => kind,
        };
        let is_attested = rules.is_some_and(|rules| rules.attests_to(request.rp_id()));
        let (presence, _) = self.device.ask(&Prompt::to_create(origin, &request))?;
        // Only after consent, so that a page cannot probe the vault.
        if !store
            .read(|tx| named(tx, request.rp_id(), request.excluded()))?
            .is_empty()
        {
            return Err(WebAuthnError::excluded().into());
        }

        let (credential, now) = (request.new_credential()?, self.device.host.now());
        let record = store.write(|tx| {
            let record = store_new(
                tx,
                &request,
                &credential,
                kind == PasskeyKind::DeviceBound,
                now,
            )?;
            if kind != PasskeyKind::UploadedOrFail {
                replace_older(tx, &request, &record, now)?;
            }
            Ok(record)
        })?;
        let upload_error = match kind {
            // It is only enlisted for revocation, which the next sync does too.
            PasskeyKind::DeviceBound if is_attested => self.sync_briefly().err().and(None),
            PasskeyKind::DeviceBound => None,
            PasskeyKind::Synced => self.sync_briefly().err(),
            PasskeyKind::UploadedOrFail => {
                self.upload_or_withdraw(&record.id)?;
                if store.write(|tx| replace_older(tx, &request, &record, now))? {
                    drop(self.sync_briefly());
                }
                None
            }
        };
        let stored = store.read(|tx| {
            Ok((
                tx.passkey(&record.id)?.ok_or(Error::StoreDamaged)?,
                tx.membership()?,
            ))
        })?;
        let flags = Flags::new(presence, backup(&stored.0, &stored.1));
        let chain = identity.certificates();
        let can_attest = is_attested
            && chain
                .first()
                .is_some_and(|own| DeviceCertificate::read(own).is_ok_and(|own| own.can_attest));
        let attester = can_attest.then(|| Attester {
            key: identity.signing_key(&self.device.host.keys),
            chain: chain.into(),
        });
        let Answer { json, parts } = request.respond_as(attester.as_ref(), &credential, flags)?;
        Ok(Response {
            json,
            parts,
            credential_id: credential.id,
            flags,
            upload_error,
        })
    }

    /// No site has heard of the key yet, so purging it loses nothing. The tombstone covers an
    /// upload that did arrive.
    fn upload_or_withdraw(&self, id: &ItemId) -> Result<()> {
        let Err(error) = self.sync() else {
            return Ok(());
        };
        self.device.store.write(|tx| {
            let (Some(mut record), device) = (tx.passkey(id)?, tx.membership()?.identity.id())
            else {
                return Ok(());
            };
            record.passkey.set_state(device, PasskeyState::Trashed);
            record.purge();
            tx.save_passkey(&record)
        })?;
        Err(error)
    }
}

fn store_new(
    tx: &mut Tx,
    request: &Creation,
    credential: &Credential,
    device_bound: bool,
    now: Time,
) -> Result<Record> {
    if tx.is_full()? {
        return Err(Error::TooManyPasskeys);
    }
    let identity = tx.membership()?.identity;
    let device = identity.id();
    let mut passkey = Passkey::new(
        credential.clone(),
        device,
        &Made {
            time: now,
            device_name: identity.name.clone(),
        },
    );
    let names = [
        (Tag::USER_NAME, request.user_name()),
        (Tag::DISPLAY_NAME, request.display_name()),
        (Tag::SITE_NAME, request.site_name()),
    ];
    for (tag, name) in names.into_iter().filter(|(_, name)| !name.is_empty()) {
        passkey.set(tag, device, name.as_bytes());
    }
    let record = Record::new(
        credential.record_id(identity.account, device_bound),
        passkey,
        device_bound,
    );
    tx.save_passkey(&record).map(|()| record)
}

/// Returns whether there was an older one.
fn replace_older(tx: &mut Tx, request: &Creation, new: &Record, now: Time) -> Result<bool> {
    let device = tx.membership()?.identity.id();
    let mut older = tx
        .passkeys_for_user(request.rp_id(), request.user_handle())?
        .records;
    // A passkey that stays here is no replacement for one that the other devices rely on.
    older.retain(|old| {
        old.id != new.id
            && old.passkey.state() == PasskeyState::Live
            && (old.device_bound || !new.device_bound)
    });
    for old in &mut older {
        old.edit(now, |passkey| {
            passkey.set_state(device, PasskeyState::Replaced)
        });
        tx.save_passkey(old)?;
    }
    Ok(!older.is_empty())
}
