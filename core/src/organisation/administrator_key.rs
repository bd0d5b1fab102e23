//! An administrator's signing key. It is an item of their own vault, so it syncs and is recovered
//! like a passkey, and never reaches the server unencrypted.

use super::x509;
use crate::crypto::{Algorithm, CredentialKey, DeviceKey, Sign};
use crate::error::{Error, Result};
use crate::protocol::organisation::organisation_of;
use crate::protocol::{AccountId, Time, decode, encode, random_bytes};
use crate::vault::{Credential, Identity, Made, Passkey, PasskeyState, Record, Tag, Tx};
use crate::webauthn::WebAuthnError;
use borsh::{BorshDeserialize, BorshSerialize};
use std::cmp::Reverse;

pub(crate) struct AdministratorKey {
    pub(crate) key: DeviceKey,
    pub(crate) details: KeyDetails,
    pub(crate) record: Record,
}

/// What is stored beside the key.
#[derive(BorshSerialize, BorshDeserialize)]
pub(crate) struct KeyDetails {
    /// It is pinned, so that no server can present another organisation to its administrator.
    pub(crate) organisation: AccountId,
    pub(crate) name: String,
    pub(crate) certificate: Vec<u8>,
}

impl AdministratorKey {
    /// The keys that are in use, newest first.
    pub(crate) fn all(tx: &mut Tx) -> Result<Vec<Self>> {
        let found = tx.passkeys_for_site(Credential::ADMINISTRATOR)?;
        let mut records = found.or_damaged()?;
        records.retain(|record| record.passkey.state() == PasskeyState::Live);
        records.sort_by_key(|record| Reverse(record.passkey.made().time));

        let mut keys = Vec::new();
        for record in records {
            match Self::read(record) {
                Some(key) => keys.push(key),
                None => tracing::warn!("an administrator's key cannot be read"),
            }
        }
        Ok(keys)
    }

    fn read(record: Record) -> Option<Self> {
        let key = DeviceKey::of(&record.passkey.credential.as_ref()?.key)?;
        let details = decode(record.passkey.get(Tag::ADMINISTRATOR_DETAILS)?).ok()?;
        Some(Self {
            key,
            details,
            record,
        })
    }

    /// Makes and stores a key, and returns its certificate. Without an organisation, the key founds
    /// one.
    pub(crate) fn create(
        tx: &mut Tx,
        identity: &Identity,
        organisation: Option<AccountId>,
        name: String,
        now: Time,
    ) -> Result<Vec<u8>> {
        let secret = CredentialKey::generate(Algorithm::Es256).map_err(WebAuthnError::from)?;
        let key = DeviceKey::of(&secret).ok_or(Error::NoAdministratorKey)?;
        let details = KeyDetails {
            organisation: organisation.unwrap_or(organisation_of(&key.public_key())),
            certificate: x509::administrator_certificate(&key, &name, now)?,
            name,
        };

        let credential = Credential {
            rp_id: Credential::ADMINISTRATOR.into(),
            id: random_bytes::<16>().into(),
            user_handle: Vec::new(),
            key: secret,
            prf: None,
        };
        let id = credential.item_id(identity.account);
        let made = Made {
            time: now,
            device_name: identity.name.clone(),
        };

        let mut passkey = Passkey::new(credential, identity.id(), &made);
        passkey.set(Tag::USER_NAME, identity.id(), details.name.as_bytes());
        passkey.set(Tag::ADMINISTRATOR_DETAILS, identity.id(), &encode(&details));
        tx.save_passkey(&Record::new(id, passkey, false))?;
        Ok(details.certificate)
    }

    /// Notes that the server has shown this version of the policy, and returns the newest that it
    /// has ever shown. That is kept beside the key, so that the administrator's other devices
    /// notice a rollback too.
    pub(crate) fn note_policy_version(
        tx: &mut Tx,
        organisation: AccountId,
        shown: u64,
        now: Time,
    ) -> Result<u64> {
        let mut keys = Self::all(tx)?;
        keys.retain(|key| key.details.organisation == organisation);
        let seen = keys.iter().map(Self::version_seen).max().unwrap_or(0);

        if shown > seen
            && let Some(newest) = keys.first_mut()
        {
            let record = &mut newest.record;
            record.edit(now, |passkey| passkey.set_highest(Tag::POLICY_SEEN, shown));
            tx.save_passkey(record)?;
        }
        Ok(seen.max(shown))
    }

    fn version_seen(&self) -> u64 {
        match self
            .record
            .passkey
            .get(Tag::POLICY_SEEN)
            .map(TryInto::try_into)
        {
            Some(Ok(bytes)) => u64::from_be_bytes(bytes),
            _ => 0,
        }
    }
}
