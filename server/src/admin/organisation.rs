//! What the operator does for the organisation.

use super::{access, audit, policy};
use crate::db::{Mode, Person};
use crate::error::Failure;
use crate::settings::invalid;
use crate::{Error, Service};
use passloom_core::protocol::organisation::{DeviceCertificate, organisation_of, read_pem};
use passloom_core::protocol::{Time, encode, limits, random_bytes, text};
use rustls::pki_types::CertificateDer;
use zeroize::Zeroizing;

impl Service {
    /// Lets the administrator with this certificate publish the first policy. Until they have, it
    /// can be changed.
    pub fn found_organisation(&self, certificate: &[u8]) -> Result<(), Error> {
        let founder = read_pem::<CertificateDer>(certificate)
            .first()
            .and_then(|der| DeviceCertificate::read(der).ok());
        let founder = founder.filter(|founder| founder.is_administrators);
        let founder = founder
            .ok_or_else(|| invalid("certificate", "give the file that `passloom org key` wrote"))?;
        self.transaction(Mode::Write, |cx| {
            if policy::current(cx)?.is_some() {
                return Ok(Err(Error::OrganisationExists));
            }
            cx.tx
                .set_value(policy::FOUNDED, &encode(&organisation_of(&founder.key)))?;
            audit::record(cx, "operator", "organisation_founded", "", &founder.name).map(Ok)
        })?
    }

    /// A link that creates a person's managed account within seven days, without single sign-on. A
    /// person who is not in the directory is added to it.
    pub fn invite_person(&self, user_name: &str) -> Result<Zeroizing<String>, Error> {
        let user_name = user_name.trim();
        if user_name.is_empty() || !text::is_line(user_name, limits::TEXT_CHARS) {
            return Err(invalid("person", "write their user name, on one line"));
        }
        Ok(self.transaction(Mode::Write, |cx| {
            let person = cx
                .tx
                .person_named(user_name)?
                .unwrap_or_else(|| Person::new(user_name, cx.now));
            cx.tx.save_person(&person)?;
            access::invite(cx, &person, limits::INVITATION_LIFETIME, "operator")
        })?)
    }

    /// Cuts a person off or lets them back in, where no directory does.
    pub fn set_active(&self, user_name: &str, active: bool) -> Result<(), Error> {
        self.transaction(Mode::Write, |cx| {
            let Some(person) = cx.tx.person_named(user_name.trim())? else {
                return Ok(Err(Error::NoSuchPerson));
            };
            access::set_active(cx, person, active, "operator").map(Ok)
        })?
    }

    /// Says whose a managed account is, after a restore from a backup that is older than the
    /// account.
    pub fn assign_account(&self, account: &str, user_name: &str) -> Result<(), Error> {
        let account = self.find_account(account)?;
        self.transaction(Mode::Write, |cx| {
            let Some(person) = cx.tx.person_named(user_name.trim())? else {
                return Ok(Err(Error::NoSuchPerson));
            };
            if account.roster.policy().is_none() {
                return Ok::<_, Failure>(Err(invalid(
                    "account",
                    "that is a personal account, so name a managed one",
                )));
            }
            cx.tx.set_owner(account.id, &person.id)?;
            audit::record(
                cx,
                "operator",
                "account_assigned",
                &person.user_name,
                account.roster.name(),
            )
            .map(Ok)
        })?
    }
}

impl Person {
    pub(crate) fn new(user_name: &str, now: Time) -> Self {
        Self {
            id: data_encoding::HEXLOWER.encode(&random_bytes::<16>()),
            user_name: user_name.into(),
            user_key: Some(user_name.to_lowercase()),
            display_name: String::new(),
            external_id: None,
            subject: None,
            active: true,
            attributes: "{}".into(),
            created: now,
            modified: now,
        }
    }
}
