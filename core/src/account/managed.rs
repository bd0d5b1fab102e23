//! A device under an organisation: its certificate, the policy that it holds itself to, and an
//! order to erase.

use super::x509::{self, Subject};
use super::{Device, checked_name, password_rules};
use crate::crypto::{DeviceKey, Password, StoreKey};
use crate::error::{Error, Result};
use crate::protocol::calls::{FetchOrder, FetchPolicy};
use crate::protocol::organisation::{
    Act, CertificateFault, DeviceCertificate, Policy, PolicyFault, PolicyUpdate, pem, read_pem,
};
use crate::protocol::{AccountId, OrganisationLink, PublicKey, Refusal, Role, ServerAddress, Time};
use crate::sync::{Connection, newer_policy};
use crate::vault::{Application, Badge, Identity, Tx};
use rustls_pki_types::CertificateDer;
use std::sync::Arc;
use std::time::Instant;

/// The organisation's whole policy, verified from its founder's key. Nothing before the first is
/// published.
pub(crate) fn whole_policy(
    connection: &Connection,
    organisation: AccountId,
) -> Result<Option<(Policy, PolicyUpdate)>> {
    let Some(update) = connection.call(&FetchPolicy { after: 0 })? else {
        return Ok(None);
    };
    Ok(Some((
        Policy::first(organisation, &update).map_err(Error::in_policy)?,
        update,
    )))
}

impl Tx<'_> {
    /// Nothing for a personal account. Damage to the roster is an error, and lifts no rule.
    pub(crate) fn policy(&mut self) -> Result<Option<Arc<Policy>>> {
        match self
            .standing()?
            .0
            .filter(|membership| membership.identity.badge.is_some())
        {
            Some(membership) => self
                .roster(&membership)?
                .policy()
                .cloned()
                .map(Some)
                .ok_or(Error::StoreDamaged),
            None => Ok(None),
        }
    }

    /// Refuses to take this home's passkeys into the account of `new`, unless its organisation's
    /// rules allow that.
    pub(super) fn permit_move(&mut self, new: &Identity, now: Time) -> Result<()> {
        let application = self.application()?;
        if application.is_some() && new.badge.is_none() {
            return Err(Error::KeptApart);
        }
        let Some(old) = self
            .standing()?
            .0
            .filter(|old| old.identity.account != new.account)
        else {
            return Ok(());
        };
        if new.badge.is_some() && new.organisation() != old.identity.organisation() {
            return Err(Error::KeptApart);
        }
        // A roster that no longer syncs learns no new policy, but an application does.
        let policies = [
            self.policy()?,
            application
                .map(|applied| applied.policy().map(Arc::new))
                .transpose()?,
        ];
        let newest = policies
            .into_iter()
            .flatten()
            .max_by_key(|policy| policy.header().version);
        newest.map_or(Ok(()), |policy| Ok(policy.permit(Act::Move, now)?))
    }

    /// Refuses a policy of this home's organisation that is older than the one which it holds.
    pub(super) fn require_no_older(&mut self, offered: &Policy) -> Result<()> {
        // A damaged roster is what joining again mends.
        let own = self
            .policy()
            .ok()
            .flatten()
            .filter(|own| own.organisation() == offered.organisation());
        let is_older = own.is_some_and(|own| offered.header().version < own.header().version);
        if is_older {
            Err(Error::in_policy(PolicyFault::Older))
        } else {
            Ok(())
        }
    }
}

impl Application {
    pub(crate) fn policy(&self) -> Result<Policy> {
        Policy::after(None, &self.policy).map_err(|_| Error::StoreDamaged)
    }
}

impl Device {
    /// By the newest policy that this device has verified.
    pub(crate) fn permit(&self, act: Act) -> Result<()> {
        self.store
            .read(|tx| tx.policy())?
            .map_or(Ok(()), |policy| Ok(policy.permit(act, self.host.now())?))
    }

    /// Before a passkey comes in or goes out. A managed device syncs first, so that it cannot wait
    /// out a new rule, or its own blocking, offline.
    pub(crate) fn permit_afresh(&self, act: Act) -> Result<()> {
        let Some(known) = self.store.read(|tx| tx.policy())? else {
            return Ok(());
        };
        match self.sync() {
            Ok(()) => self.permit(act),
            Err(_) if !known.rules().allowed.contains(&act) => Err(Refusal::Forbidden(act).into()),
            failed => failed,
        }
    }

    /// Returns the request in PEM, and its key. A member asks for the key that it has, to renew its
    /// certificate.
    pub(crate) fn request_certificate(
        &self,
        link: &str,
        name: &str,
        serial: &str,
    ) -> Result<(String, PublicKey)> {
        let (link, name, serial) = (
            OrganisationLink::parse(link)?,
            checked_name(name)?,
            serial.trim(),
        );
        if !x509::is_serial(serial) {
            return Err(Error::BadSerial);
        }
        let (membership, earlier) = self
            .store
            .read(|tx| Ok((tx.standing()?.0, tx.application()?)))?;
        let is_theirs = |identity: &Identity| identity.organisation() == Some(link.organisation);
        if membership
            .as_ref()
            .is_some_and(|membership| !is_theirs(&membership.identity))
        {
            return Err(Error::KeptApart);
        }
        let connection = self.host.connect(&link.server, AccountId::NONE)?;
        let (policy, update) =
            whole_policy(&connection, link.organisation)?.ok_or(Refusal::NoOrganisation)?;
        let rules = policy.rules();

        let member = membership.filter(|own| own.ended.is_none() && own.position.alarm.is_none());
        let identity = match (
            member,
            earlier.filter(|earlier| is_theirs(&earlier.identity)),
        ) {
            (Some(member), _) => member.identity,
            (None, Some(earlier)) => earlier.identity,
            (None, None) => {
                let mut identity = Identity::new(
                    link.server,
                    AccountId::NONE,
                    &name,
                    &DeviceKey::generate(self.host.keys.clone())?,
                );
                identity.badge = Some(Badge {
                    organisation: link.organisation,
                    chain: Vec::new(),
                });
                self.store.write(|tx| {
                    tx.save_application(Some(Application {
                        identity: identity.clone(),
                        policy: update,
                    }))
                })?;
                identity
            }
        };
        let subject = Subject {
            organisation: &rules.name,
            name: &name,
            serial,
        };
        Ok((
            pem(
                "CERTIFICATE REQUEST",
                &x509::request(&identity.signing_key(&self.host.keys), &subject)?,
            ),
            identity.public_key,
        ))
    }

    /// Changes the password of a device that has applied and has no account yet. False for any
    /// other device.
    pub(crate) fn relock_applicant(&self, old: &Password, new: &Password) -> Result<bool> {
        let (None, Some(application)) = self
            .store
            .read(|tx| Ok((tx.standing()?.0, tx.application()?)))?
        else {
            return Ok(false);
        };
        let opens = StoreKey::unlock_with_password(
            &self.store.read(|tx| tx.password_lock())?,
            old,
            self.host.stretch,
        );
        self.store.check_password(self.host.now(), opens.is_ok())?;
        password_rules::check(
            new,
            application.policy()?.rules().min_password_chars,
            &[&application.identity.name],
        )?;
        let lock = self.store.password_lock(new, self.host.stretch);
        self.store.write(|tx| tx.set_password_lock(&lock))?;
        self.store.scrub();
        Ok(true)
    }

    /// Takes the device's certificate and its issuers', in any order.
    pub(crate) fn install_certificate(&self, file: &[u8]) -> Result<()> {
        let mut chain = read_pem::<CertificateDer>(file);
        let (membership, application) = self
            .store
            .read(|tx| Ok((tx.standing()?.0, tx.application()?)))?;
        let (identity, policy) = match (&application, &membership) {
            (Some(_), _) => self
                .applicant()?
                .map(|(application, policy)| (application.identity, policy.into())),
            (None, Some(member)) if member.identity.badge.is_some() => {
                self.sync()?;
                self.store
                    .read(|tx| tx.policy())?
                    .map(|policy| (member.identity.clone(), policy))
            }
            _ => None,
        }
        .ok_or(Error::NoRequest)?;
        if chain.is_empty() {
            return Err(Refusal::Unmanaged(CertificateFault::Malformed).into());
        }
        chain.sort_by_key(|der| {
            DeviceCertificate::read(der).map_or(true, |read| read.key != identity.public_key)
        });
        policy
            .admit(&identity.public_key, &chain, self.host.now())
            .map_err(Refusal::Unmanaged)?;

        let badge = Some(Badge {
            organisation: policy.organisation(),
            chain,
        });
        self.store.write(|tx| match tx.application()? {
            Some(mut application) => {
                application.identity.badge = badge;
                tx.save_application(Some(application))
            }
            None => tx.update_membership(|membership| membership.identity.badge = badge),
        })
    }

    /// This device's application, if it has one, with the newest policy that follows from the one
    /// that it first saw.
    pub(super) fn applicant(&self) -> Result<Option<(Application, Policy)>> {
        let Some(mut application) = self.store.read(|tx| tx.application())? else {
            return Ok(None);
        };
        let mut policy = application.policy()?;
        if let Some((newer, update)) =
            newer_policy(&self.connect(&application.identity, None)?, &policy)?
        {
            application.policy.headers.extend(update.headers);
            (application.policy.rules, policy) = (update.rules, newer);
            self.store.write(|tx| match tx.application()? {
                Some(stored) => tx.save_application(Some(Application {
                    policy: application.policy.clone(),
                    ..stored
                })),
                None => Ok(()),
            })?;
        }
        Ok(Some((application, policy)))
    }

    /// The keys with which this device enters `account`, or founds one: those that were certified,
    /// if there are any.
    pub(super) fn new_identity(
        &self,
        server: &ServerAddress,
        account: Option<AccountId>,
        name: &str,
    ) -> Result<Identity> {
        let mut identity = match self.applicant()? {
            // The pins may differ: the server may have changed its certificate between the two
            // links.
            Some((application, _)) if application.identity.server.origin != server.origin => {
                return Err(Refusal::NotManaged.into());
            }
            Some((Application { identity, .. }, policy)) => {
                policy
                    .admit(
                        &identity.public_key,
                        identity.certificates(),
                        self.host.now(),
                    )
                    .map_err(Refusal::Unmanaged)?;
                identity
            }
            None => Identity::new(
                server.clone(),
                AccountId::NONE,
                name,
                &DeviceKey::generate(self.host.keys.clone())?,
            ),
        };
        (identity.account, identity.name) = (
            account.unwrap_or(AccountId::founded_by(&identity.public_key)),
            name.into(),
        );
        self.store
            .read(|tx| tx.permit_move(&identity, self.host.now()))
            .map(|()| identity)
    }

    /// A managed device that is cut off erases its passkeys if an administrator has signed that,
    /// and on no other word.
    pub(super) fn obey_order(&self, error: Error, deadline: Option<Instant>) -> Error {
        if !matches!(
            error,
            Error::Removed { .. } | Error::Refused(Refusal::Blocked | Refusal::Deactivated)
        ) {
            return error;
        }
        let erase = || {
            let (Some(policy), membership) =
                self.store.read(|tx| Ok((tx.policy()?, tx.membership()?)))?
            else {
                return Ok(false);
            };
            let (identity, connection) = (
                &membership.identity,
                self.connect(&membership.identity, deadline)?,
            );
            let (Some(order), _) = connection.call_as(
                Role::Device,
                &identity.signing_key(&self.host.keys),
                &FetchOrder {},
            )?
            else {
                return Ok(false);
            };
            let newest =
                newer_policy(&connection, &policy)?.map_or(policy, |(newer, _)| newer.into());
            let is_genuine = newest.orders_erasure(identity.id(), &order);
            if is_genuine {
                self.store.write(|tx| tx.erase())?;
                self.store.scrub();
            }
            Ok::<_, Error>(is_genuine)
        };
        if erase() == Ok(true) {
            Error::Erased
        } else {
            error
        }
    }
}
