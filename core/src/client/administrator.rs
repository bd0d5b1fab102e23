//! What an organisation's administrator does. Their key is an item of their own vault, so it syncs
//! and is recovered like a passkey, and never reaches the server unencrypted.

use super::{Client, Organisation};
use crate::account::x509::{self, Subject};
use crate::account::{Draft, Need, checked_name, whole_policy};
use crate::crypto::{Algorithm, CredentialKey, DeviceKey, Password, Sign};
use crate::error::{Error, Result};
use crate::host::User;
use crate::protocol::calls::{BlockDevice, FindDevices, PublishPolicy};
use crate::protocol::organisation::{
    Order, Policy, PolicyFault, PolicyHeader, PolicyUpdate, SignedPolicyHeader, organisation_of,
    pem, read_pem,
};
use crate::protocol::{
    AccountId, DeviceId, Domain, OrganisationLink, PublicKey, Refusal, VERSION, decode, encode,
    random_bytes, text,
};
use crate::sync::Snapshot;
use crate::vault::{Credential, Identity, Made, Passkey, PasskeyState, Record, Tag, Tx};
use crate::webauthn::WebAuthnError;
use borsh::{BorshDeserialize, BorshSerialize};
use rustls_pki_types::CertificateSigningRequestDer;
use std::path::Path;
use std::sync::Arc;

/// Stored beside the key.
#[derive(BorshSerialize, BorshDeserialize)]
struct Card {
    /// Pinned, so that no server can present another organisation to its administrator.
    organisation: AccountId,
    name: String,
    certificate: Vec<u8>,
}

/// An administrator whose password has just been checked.
pub struct Administrator {
    client: Client,
    identity: Identity,
    key: DeviceKey,
    card: Card,
    /// Nothing before the first is published.
    policy: Option<Policy>,
    /// The newest version that this administrator has seen. A server that was restored, or that
    /// lies, shows an older.
    seen: u64,
}

/// A device of a managed account, on the server's word. Its texts are safe to show on one line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ManagedDevice {
    /// Its id.
    pub id: String,
    /// Whose it is.
    pub person: String,
    /// Its name.
    pub name: String,
    /// From its certificate.
    pub serial: String,
    /// It is no longer a member of its account.
    pub removed: bool,
    /// It is blocked.
    pub blocked: bool,
}

/// A device that asks for a certificate, as it describes itself.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Applicant {
    /// Its name.
    pub name: String,
    /// Its serial number.
    pub serial: String,
    /// Of its key. The device showed the same when it made the request.
    pub fingerprint: String,
    key: PublicKey,
}

impl Applicant {
    /// Reads what [`Client::request_certificate`] gave, and checks that its key signed it.
    pub fn read(request: &[u8]) -> Result<Self> {
        let read = read_pem::<CertificateSigningRequestDer>(request)
            .first()
            .and_then(|der| x509::read_request(der));
        let (key, name, serial) = read
            .filter(|(_, name, serial)| text::is_name(name) && x509::is_serial(serial))
            .ok_or(Error::BadRequest)?;
        Ok(Self {
            name,
            serial,
            fingerprint: x509::fingerprint(&key),
            key,
        })
    }
}

impl Client {
    /// Makes an administrator's key, backs it up, and returns its certificate in PEM, for a policy
    /// to name. It is for the organisation behind `link` or, without one, founds an
    /// organisation. A key that is here already, and that no removed device could have read, is
    /// given again.
    pub fn administrator_key(
        &self,
        name: &str,
        link: Option<&str>,
        password: &Password,
    ) -> Result<String> {
        self.device.check_password(password)?;
        let (name, link, now) = (
            checked_name(name)?,
            link.map(OrganisationLink::parse).transpose()?,
            self.device.host.now(),
        );
        self.sync()?;
        let certificate = self.device.store.write(|tx| {
            let (Snapshot { membership, roster }, keys) = (Snapshot::take(tx)?, keys(tx)?);
            if link
                .as_ref()
                .is_some_and(|link| link.server.origin != membership.identity.server.origin)
            {
                return Err(Error::OtherServer);
            }
            let known = link
                .map(|link| link.organisation)
                .or(keys.first().map(|(_, card, _)| card.organisation));
            let is_sound = |(_, card, record): &(_, Card, Record)| {
                Some(card.organisation) == known
                    && !record.passkey.is_exposed(roster.exposed_through())
            };
            match keys.into_iter().find(is_sound) {
                Some((_, card, _)) => Ok(card.certificate),
                None => store_new_key(tx, &membership.identity, known, name, now),
            }
        })?;
        self.sync().map(|_| pem("CERTIFICATE", &certificate))
    }

    /// Fetches and verifies the policy, and finds the key in this vault that it names.
    pub fn administer(&self, password: &Password) -> Result<Administrator> {
        self.device.check_password(password)?;
        let (identity, keys) = self
            .device
            .store
            .read(|tx| Ok((tx.membership()?.identity, keys(tx)?)))?;
        let organisation = keys
            .first()
            .ok_or(Error::NoAdministratorKey)?
            .1
            .organisation;
        let policy = whole_policy(
            &self
                .device
                .host
                .connect(&identity.server, identity.account)?,
            organisation,
        )?
        .map(|(policy, _)| policy);
        let is_named = |key: &PublicKey| match &policy {
            Some(policy) => policy.header().administrators.contains(key),
            None => organisation_of(key) == organisation,
        };
        let (key, card, _) = keys
            .into_iter()
            .find(|(key, ..)| is_named(&key.public_key()))
            .ok_or(Refusal::NotAnAdministrator)?;
        let mut administrator = Administrator {
            client: self.clone(),
            identity,
            key,
            card,
            policy,
            seen: 0,
        };
        administrator.remember_version().map(|()| administrator)
    }
}

impl Administrator {
    /// From now on prompts go to `user`, who can also cancel. See [`Client::with_user`].
    pub fn set_user(&mut self, user: Arc<dyn User>) {
        self.client = self.client.with_user(user);
    }

    /// By the policy in force.
    pub fn organisation(&self) -> Result<Organisation> {
        match self.policy()? {
            policy if policy.header().version < self.seen => {
                Err(Error::in_policy(PolicyFault::Older))
            }
            policy => Ok(Organisation::of(policy, &self.identity.server)),
        }
    }

    /// Signs the policy in a TOML file as the next version, and puts it in force.
    pub fn publish(&mut self, file: &Path) -> Result<Organisation> {
        let (organisation, issued) = (self.card.organisation, self.client.device.host.now());
        let Draft {
            rules,
            administrators,
            lifetime,
        } = Draft::read(file, issued)?;
        let rules = encode(&rules);
        let bytes = encode(&PolicyHeader {
            format: VERSION,
            version: self.seen.saturating_add(1),
            issued,
            expires: issued + lifetime,
            administrators,
            rules: Domain::POLICY_RULES.hash(organisation, &[&rules]),
            signer: self.key.public_key(),
        });
        let header = SignedPolicyHeader {
            signature: self.sign(Domain::POLICY_SIGNATURE, &bytes)?.signature,
            bytes,
        };
        let call = PublishPolicy {
            update: PolicyUpdate {
                headers: vec![header],
                rules,
            },
        };
        let policy = Policy::after(self.policy.as_ref(), &call.update).map_err(Refusal::Policy)?;
        self.client
            .device
            .online(Need::Fresh, |syncer| syncer.session.call(&call))?;
        self.policy = Some(policy);
        self.remember_version()?;
        self.organisation()
    }

    /// Vouches for a device in place of a certificate authority. Returns its certificate in PEM.
    pub fn approve(&self, applicant: &Applicant, valid_days: u32) -> Result<String> {
        let subject = Subject {
            organisation: &self.policy()?.rules().name,
            name: &applicant.name,
            serial: &applicant.serial,
        };
        let (issuer, now) = (
            (&self.key, self.card.name.as_str()),
            self.client.device.host.now(),
        );
        Ok(pem(
            "CERTIFICATE",
            &x509::issue(issuer, (&applicant.key, &subject), now, valid_days)?,
        ))
    }

    /// The first 1,000 devices with `search` in their person's name, their own or their serial
    /// number.
    pub fn devices(&self, search: &str) -> Result<Vec<ManagedDevice>> {
        let call = FindDevices {
            pass: self.pass()?,
            search: search.into(),
        };
        let found = self
            .client
            .device
            .online(Need::Any, |syncer| syncer.session.call(&call))?;
        let shown = found.into_iter().map(|device| ManagedDevice {
            id: device.id.to_string(),
            person: text::printable(&device.person),
            name: text::printable(&device.name),
            serial: text::printable(&device.serial),
            removed: device.removed,
            blocked: device.blocked,
        });
        Ok(shown.collect())
    }

    /// Cuts a device off for good, and revokes the passkeys that it could have read at the attested
    /// sites. With `erase`, it also destroys all of its passkeys when it next reaches the
    /// server.
    pub fn block(&self, device_id: &str, erase: bool) -> Result<()> {
        let device = DeviceId::parse(device_id).ok_or(Refusal::NoSuchDevice)?;
        let call = BlockDevice {
            pass: self.pass()?,
            device,
            order: erase
                .then(|| self.sign(Domain::ERASE_ORDER, &device.0))
                .transpose()?,
        };
        self.client
            .device
            .online(Need::Fresh, |syncer| syncer.session.call(&call))
    }

    /// Beside the key, so that it reaches the administrator's other devices.
    fn remember_version(&mut self) -> Result<()> {
        let (shown, device) = (
            self.policy
                .as_ref()
                .map_or(0, |policy| policy.header().version),
            &self.client.device,
        );
        self.seen = device.store.write(|tx| {
            let mut ours = keys(tx)?;
            ours.retain(|(_, card, _)| card.organisation == self.card.organisation);
            let seen = ours
                .iter()
                .filter_map(|(.., record)| record.passkey.get(Tag::POLICY_SEEN)?.try_into().ok());
            let seen = seen.map(u64::from_be_bytes).max().unwrap_or(0);
            if let Some((.., record)) = ours.first_mut().filter(|_| shown > seen) {
                record.edit(device.host.now(), |key| {
                    key.set_highest(Tag::POLICY_SEEN, shown)
                });
                tx.save_passkey(record)?;
            }
            Ok(seen.max(shown))
        })?;
        Ok(())
    }

    fn policy(&self) -> Result<&Policy> {
        Ok(self.policy.as_ref().ok_or(Refusal::NoOrganisation)?)
    }

    fn pass(&self) -> Result<Order> {
        self.sign(Domain::ADMINISTRATOR_PASS, &self.identity.id().0)
    }

    fn sign(&self, domain: Domain, bytes: &[u8]) -> Result<Order> {
        Ok(Order {
            administrator: self.key.public_key(),
            signature: self.key.sign(domain, self.card.organisation, &[bytes])?,
        })
    }
}

/// Those in use, newest first.
fn keys(tx: &mut Tx) -> Result<Vec<(DeviceKey, Card, Record)>> {
    let mut records = tx
        .passkeys_for_site(Credential::ADMINISTRATOR)?
        .or_damaged()?;
    records.retain(|record| record.passkey.state() == PasskeyState::Live);
    records.sort_by_key(|record| std::cmp::Reverse(record.passkey.made().time));
    let open = |record: Record| {
        let key = DeviceKey::of(&record.passkey.credential.as_ref()?.key)?;
        Some((
            key,
            decode(record.passkey.get(Tag::ADMINISTRATOR_CARD)?).ok()?,
            record,
        ))
    };
    Ok(records.into_iter().filter_map(open).collect())
}

fn store_new_key(
    tx: &mut Tx,
    identity: &Identity,
    organisation: Option<AccountId>,
    name: String,
    now: i64,
) -> Result<Vec<u8>> {
    let secret = CredentialKey::generate(Algorithm::Es256).map_err(WebAuthnError::from)?;
    let key = DeviceKey::of(&secret).ok_or(Error::NoAdministratorKey)?;
    let certificate = x509::administrator_certificate(&key, &name, now)?;
    let card = Card {
        organisation: organisation.unwrap_or(organisation_of(&key.public_key())),
        name,
        certificate,
    };
    let credential = Credential {
        rp_id: Credential::ADMINISTRATOR.into(),
        id: random_bytes::<16>().into(),
        user_handle: Vec::new(),
        key: secret,
        prf: None,
    };
    let id = credential.item_id(identity.account);
    let mut passkey = Passkey::new(
        credential,
        identity.id(),
        &Made {
            time: now,
            device_name: identity.name.clone(),
        },
    );
    passkey.set(Tag::USER_NAME, identity.id(), card.name.as_bytes());
    passkey.set(Tag::ADMINISTRATOR_CARD, identity.id(), &encode(&card));
    tx.save_passkey(&Record::new(id, passkey, false))
        .map(|()| card.certificate)
}
