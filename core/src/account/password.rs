//! Changing the account's password, and learning one that was changed elsewhere.

use super::login::prove_password;
use super::{Device, Kit, KitError, Need, password_rules};
use crate::crypto::{LoginSecret, Password, Registration, Stretch};
use crate::error::{Error, Result};
use crate::fault::ServerFault;
use crate::host::Host;
use crate::protocol::calls::{Hello, KnownRoster, PasswordStart};
use crate::protocol::{AccountId, Change, Domain, Refusal, Role, Roster};
use crate::sync::{Amendment, Connection, Snapshot, fetch_roster, newer_policy, verify_roster};
use std::path::Path;

/// Runs OPAQUE's registration through `exchange`. Returns what the device keeps, and the record for
/// the server.
pub(super) fn register(
    account: AccountId,
    password: &Password,
    stretch: Stretch,
    exchange: impl FnOnce(Vec<u8>) -> Result<Vec<u8>>,
) -> Result<(LoginSecret, Vec<u8>)> {
    let (registration, request) = Registration::start(LoginSecret::new(account, password))
        .map_err(|_| ServerFault::MalformedAnswer)?;
    Ok(registration
        .finish(&exchange(request)?, stretch)
        .map_err(|_| ServerFault::MalformedAnswer)?)
}

/// Holds a new password to the rules, with this account's names and the least length of its server
/// and its policy.
pub(super) fn check_new(
    connection: &Connection,
    roster: &Roster,
    password: &Password,
) -> Result<()> {
    let devices = roster.members().map(|member| member.name.as_str());
    let names: Vec<_> = devices
        .chain([roster.name(), &connection.server.origin])
        .collect();
    let newer = roster
        .policy()
        .map(|policy| newer_policy(connection, policy))
        .transpose()?
        .flatten();
    let policy = newer
        .as_ref()
        .map(|(newer, _)| newer)
        .or(roster.policy().map(AsRef::as_ref));
    let least = policy.map_or(0, |policy| policy.rules().min_password_chars);
    Ok(password_rules::check(
        password,
        connection.call(&Hello {})?.min_password_chars.max(least),
        &names,
    )?)
}

pub(super) fn changed_to(account: AccountId, record: &[u8]) -> Change {
    Change::PasswordChanged(Domain::PASSWORD_RECORD.hash(account, &[record]))
}

impl Device {
    /// If this is cut short after the server took it, the device is where any other is: it asks for
    /// the new password.
    pub(crate) fn change_password(&self, password: &Password) -> Result<()> {
        let Snapshot { membership, roster } = self.store.read(Snapshot::take)?;
        let account = roster.account();
        if membership.login.matches(account, password) {
            return Err(password_rules::WeakPassword::Unchanged.into());
        }
        let changed = self.online(Need::Fresh, |syncer| {
            check_new(&syncer.session.connection, &roster, password)?;
            let exchange = |registration| syncer.session.call(&PasswordStart { registration });
            let (login, record) = register(account, password, self.host.stretch, exchange)?;
            let entry = std::cell::Cell::new(0);
            syncer.amend(|roster| {
                if roster.password_entry() != membership.password_entry {
                    return Err(Error::PasswordChanged);
                }
                entry.set(roster.len());
                Ok(Some(Amendment {
                    password_record: Some(record.clone()),
                    ..Amendment::of(vec![changed_to(account, &record)])
                }))
            })?;
            Ok((login, entry.get()))
        });
        match changed {
            Ok((login, entry)) => self.keep_password(password, login, entry),
            // Perhaps by this very call, cut short the first time.
            Err(Error::PasswordChanged) => {
                self.adopt_password(password).map_err(|error| match error {
                    Error::Refused(Refusal::WrongPassword { .. }) => Error::PasswordChanged,
                    other => other,
                })
            }
            Err(error) => Err(error),
        }
    }

    /// The server confirms that this is the account's password, and the store is then locked with
    /// it.
    pub(crate) fn adopt_password(&self, password: &Password) -> Result<()> {
        let Snapshot {
            membership,
            roster: ours,
        } = self.store.read(Snapshot::take)?;
        membership.require_current()?;
        let identity = &membership.identity;
        let (connection, key) = (
            self.connect(identity, None)?,
            identity.signing_key(&self.host.keys),
        );
        let prove = || {
            let theirs = verify_roster(
                identity.account,
                &fetch_roster(&connection, Role::Device, &key)?,
            )?;
            // A server that has gone back to an older password must not take this device with it.
            if !theirs.extends(&ours) {
                return Err(Refusal::RosterDiffers.into());
            }
            let known = KnownRoster {
                len: theirs.len(),
                tip: theirs.tip(),
                password_entry: theirs.password_entry(),
            };
            let secret = LoginSecret::new(identity.account, password);
            let (_, login, _) = prove_password(
                &connection,
                (Role::Device, &key),
                secret,
                Some(known),
                self.host.stretch,
            )?;
            Ok((login, theirs.password_entry()))
        };
        let (login, entry) =
            prove().map_err(|error| self.record_fault(self.demand_proof(error, None)))?;
        self.keep_password(password, login, entry)
    }

    /// For a device whose old password is forgotten. The kit only opens the store, so it is not
    /// used up.
    pub(crate) fn adopt_password_with_kit(
        home: &Path,
        host: &Host,
        kit: &Kit,
        password: &Password,
    ) -> Result<Self> {
        let device = Self::unlock_with_kit(home, host, kit)?.ok_or(KitError::DoesNotOpen)?;
        device.adopt_password(password)?;
        Ok(device)
    }

    fn keep_password(&self, password: &Password, login: LoginSecret, entry: u32) -> Result<()> {
        let lock = self.store.password_lock(password, self.host.stretch);
        self.store.write(|tx| {
            // An unfinished enrolment may yet bring back its own password, and relied on the store
            // having that lock.
            if let Some(mut pending) = tx
                .standing()?
                .1
                .filter(|pending| pending.password_lock.is_none())
            {
                pending.password_lock = Some(tx.password_lock()?);
                tx.save_enrolment(Some(pending))?;
            }
            tx.set_password_lock(&lock)?;
            tx.update_membership(|membership| {
                // Whoever knew the old password could have set the PIN.
                (membership.login, membership.password_entry, membership.pin) =
                    (login, entry, None);
            })
        })?;
        self.store.scrub();
        self.note_verified();
        Ok(())
    }
}
