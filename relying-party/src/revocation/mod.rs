//! Whether a passkey still counts: by the site's own hook, and by an organisation's signed list.

mod list;

pub(crate) use list::List;
pub use list::ListError;

use crate::passkey::Record;
use crate::policy::IfStale;
use crate::verdict::system_time;
use crate::{Error, Passkey, RelyingParty};
use std::sync::PoisonError;
use std::time::SystemTime;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Standing {
    Good,
    Revoked,
    /// The list that would name it is stale or missing.
    Unknown(IfStale),
}

impl RelyingParty {
    /// Takes the text of the organisation's revocation list, as its server gives it, and gives the
    /// time at which it goes stale. It counts at once, in open sessions too. After an error,
    /// the list held before stays.
    ///
    /// A list that is stale already is taken as well, since what it revokes stays revoked.
    pub fn set_revocation_list(&self, text: &str) -> Result<SystemTime, ListError> {
        let source = self
            .policy
            .revocation
            .as_ref()
            .ok_or(ListError::NotInPolicy)?;
        let list = List::verify(text, &source.key, &self.id, self.now())?;
        let mut held = self
            .revocation_list
            .write()
            .unwrap_or_else(PoisonError::into_inner);
        if held.as_ref().is_some_and(|held| list.issued < held.issued) {
            return Err(ListError::Older);
        }
        Ok(system_time(held.insert(list).expires))
    }

    pub(crate) fn vet(&self, record: &Record) -> Result<(), Error> {
        match self.standing(record) {
            Standing::Good | Standing::Unknown(IfStale::Continue) => Ok(()),
            Standing::Revoked => Err(Error::Revoked),
            Standing::Unknown(IfStale::Refuse) => Err(Error::StaleRevocationList),
        }
    }

    pub(crate) fn standing(&self, record: &Record) -> Standing {
        if (self.is_revoked)(&Passkey(record.clone())) {
            return Standing::Revoked;
        }
        let Some(source) = &self.policy.revocation else {
            return Standing::Good;
        };
        match &*self
            .revocation_list
            .read()
            .unwrap_or_else(PoisonError::into_inner)
        {
            Some(list) if list.names(&self.id, record) => return Standing::Revoked,
            Some(list) if self.now() < list.expires => return Standing::Good,
            _ => {}
        }
        // That server's outage must not shut out customers, nor the security key that an
        // administrator mends it with.
        let is_the_organisations = !record
            .attestation
            .anchors(&source.roots, record.registered_at)
            .is_empty();
        if is_the_organisations {
            Standing::Unknown(source.if_stale)
        } else {
            Standing::Good
        }
    }
}
