//! Opening a device's store, and checking that its owner is there.

use super::{Device, Kit};
use crate::crypto::{LoginSecret, Password, UnlockKey, UnwrappingKey};
use crate::error::{Error, Result};
use crate::host::{Evidence, Host, Prompt};
use crate::protocol::{AccountId, Role};
use crate::sync::{fetch_roster, verify_roster};
use crate::vault::{Store, Unlock};
use crate::webauthn::{Presence, Verification, WebAuthnError};
use std::path::Path;
use std::sync::Arc;

impl Device {
    pub(crate) fn unlock(home: &Path, host: Host, password: &Password) -> Result<Self> {
        let store = Unlock::find(home)?.with_password(password, host.stretch, host.now())?;
        Ok(Self::opened(store, host, Some(password)))
    }

    pub(crate) fn unlock_with_host_key(
        home: &Path,
        host: Host,
        key: &dyn UnlockKey,
    ) -> Result<Self> {
        let device = Self::opened(Unlock::find(home)?.with_host_key(key)?, host, None);
        device.note_verified();
        Ok(device)
    }

    pub(crate) fn unlock_or_create(home: &Path, host: Host, password: &Password) -> Result<Self> {
        match Self::unlock(home, host.clone(), password) {
            Err(Error::NotSetUp) => Ok(Self::opened(
                Store::create(home, password, host.stretch)?,
                host,
                Some(password),
            )),
            unlocked => unlocked,
        }
    }

    /// Gives nothing if the store is not locked to this kit or to one that it replaced.
    pub(super) fn unlock_with_kit(home: &Path, host: &Host, kit: &Kit) -> Result<Option<Self>> {
        let store = match Unlock::find(home)?.with_recovery_keys(&[kit.code.unwrapping_key()]) {
            Ok(store) => Some(store),
            Err(locked) => match earlier_kits(host, kit) {
                Ok(keys) => locked.with_recovery_keys(&keys).ok(),
                Err(Error::Refused(_)) => None,
                Err(other) => return Err(other),
            },
        };
        Ok(store.map(|store| Self::opened(store, host.clone(), None)))
    }

    fn opened(store: Store, host: Host, password: Option<&Password>) -> Self {
        let opened_with = password.map(|password| LoginSecret::new(AccountId::NONE, password));
        let policy = store.read(|tx| tx.policy()).ok().flatten();
        let login = super::login::State::unlocked_at(host.now(), policy.as_deref()).into();
        let device = Self {
            store: Arc::new(store),
            host,
            opened_with: opened_with.map(Arc::new),
            login: Arc::new(login),
        };
        if password.is_some() {
            device.note_verified();
        }
        device
    }

    /// The lock for `password`, unless the store is known to have it already.
    pub(super) fn lock_for(&self, password: &Password) -> Result<Option<Vec<u8>>> {
        let same = match (&self.opened_with, self.store.read(|tx| tx.standing())?.0) {
            // Something else opened it, perhaps because the password's lock is damaged.
            (None, _) => false,
            (Some(_), Some(membership)) => membership
                .login
                .matches(membership.identity.account, password),
            // An applicant's may have been changed since.
            (Some(_), None) if self.store.read(|tx| tx.application())?.is_some() => false,
            (Some(known), None) => known.matches(AccountId::NONE, password),
        };
        Ok((!same).then(|| self.store.password_lock(password, self.host.stretch)))
    }

    /// Checks a password that was typed just now. Wrong ones count as they do at unlock.
    pub(crate) fn check_password(&self, password: &Password) -> Result<()> {
        let membership = self.store.read(|tx| tx.membership())?;
        self.store.check_password(
            self.host.now(),
            membership
                .login
                .matches(membership.identity.account, password),
        )?;
        self.note_verified();
        Ok(())
    }

    /// Asks the user, and returns what that established and which choice they made. Nothing else
    /// makes a [`Presence`].
    pub(crate) fn ask(&self, prompt: &Prompt) -> Result<(Presence, usize)> {
        let asked = self.host.clock.now();
        let reply = self.host.user.ask(prompt);
        if self
            .host
            .clock
            .now()
            .duration_since(asked)
            .is_ok_and(|waited| waited > prompt.timeout)
        {
            return Err(WebAuthnError::declined().into());
        }
        let presence = match &reply.evidence {
            Evidence::Declined => return Err(WebAuthnError::declined().into()),
            Evidence::Consented if prompt.verification == Verification::Required => {
                return Err(WebAuthnError::verification_required().into());
            }
            Evidence::Consented => Presence::Consented,
            Evidence::Password(password) => {
                self.check_password(password).map(|()| Presence::Verified)?
            }
            Evidence::Pin(pin) => self.check_pin(pin).map(|()| Presence::Verified)?,
            Evidence::CheckedByHost => {
                self.note_verified();
                Presence::Verified
            }
        };
        Ok((presence, reply.choice))
    }
}

/// The unwrapping keys of the kits that this one replaced, as far back as each was handed on.
fn earlier_kits(host: &Host, kit: &Kit) -> Result<Vec<UnwrappingKey>> {
    let account = kit.code.account();
    let roster = verify_roster(
        account,
        &fetch_roster(&host.connect(&kit.server, account)?, Role::Kit, &kit.code)?,
    )?;
    let mut keys = vec![kit.code.unwrapping_key()];
    for (_, wrap) in roster.former_recovery().iter().rev() {
        let older = keys
            .last()
            .zip(wrap.as_ref())
            .and_then(|(key, wrap)| key.predecessor(account, wrap).ok());
        let Some(older) = older else { break };
        keys.push(older);
    }
    Ok(keys)
}
