//! The first half of a recovery: logging in with the kit and one more factor, which changes
//! nothing.
//!
//! A new device has no history against which to check the server. The kit stands in for one: it
//! vouches for the entry that installed it, so the server cannot show anything older than the kit
//! without the user being warned.

use super::enrol::vouched_entry;
use super::managed::require_no_older_policy;
use super::password::check_for_account;
use super::{Device, Kit};
use crate::crypto::{LoginSecret, Password, RecoveryCode, Sign};
use crate::error::{Error, Result};
use crate::fault::ServerFault;
use crate::host::Host;
use crate::protocol::calls::{PasswordStart, ReceiptedEntry, RecoveryLogin};
use crate::protocol::code::{self, Kind};
use crate::protocol::organisation::{Act, CertificateFault, RecoveryRoute};
use crate::protocol::{AccountId, Call, DeviceId, HeadRef, Refusal, Role, Roster, Secret};
use crate::sync::{
    Base, extend_roster, fetch_heads, fetch_roster, newer_policy, restore_roster, verify_heads,
    verify_roster, verify_stale_head,
};
use crate::transport::{Connection, Session};
use crate::vault::{Identity, Membership, Position};
use std::sync::Arc;

/// What goes with the kit. With any but the password, the password given beside it becomes the new
/// one.
pub(crate) enum Factor<'a> {
    Password,
    Device,
    Totp(&'a str),
    IssuedCode(&'a str),
}

/// A recovery that has passed both factors and has changed nothing yet.
pub(crate) struct KitLogin {
    pub(super) kit: Kit,
    pub(super) session: Session,
    pub(crate) roster: Arc<Roster>,
    entries: Vec<ReceiptedEntry>,
    /// What the server's history must continue: the entry that installed the kit, or this device's
    /// head if that is later.
    position: Position,
    /// Why the server's state is older than it should be, if it is.
    pub(crate) rollback: Option<ServerFault>,
    /// This device, if it is still a member and so keeps its keys.
    pub(crate) member: Option<Identity>,
    /// The devices that this home saw removed. A server that has gone back must not get the new
    /// vault key to them.
    pub(super) known_removed: Vec<DeviceId>,
    pub(super) login_secret: LoginSecret,
    /// Set if the recovery changes the password.
    pub(super) new_password_record: Option<Vec<u8>>,
    pub(super) password_lock: Option<Vec<u8>>,
}

/// What the home that is being recovered already knows of the kit's account.
struct OwnHistory {
    membership: Membership,
    roster: Arc<Roster>,
    entries: Vec<ReceiptedEntry>,
}

/// A login under the kit's key, and the password that the account will have.
struct ProvedFactor {
    session: Session,
    login_secret: LoginSecret,
    new_password_record: Option<Vec<u8>>,
}

impl Device {
    pub(super) fn log_in_with_kit(
        &self,
        kit: &Kit,
        factor: Factor,
        password: &Password,
    ) -> Result<KitLogin> {
        let account = kit.code.account();
        let connection = self.host.connect(&kit.server, account)?;

        // 1. A restored server may have forgotten this kit, so a home that has the roster sends it.
        //    Whatever still differs afterwards is found in step 3.
        let own = self.own_history(account)?;
        if let Some(own) = &own
            && let Err(error) = restore_roster(&connection, &own.entries)
        {
            tracing::warn!(code = error.code(), "the roster was not restored");
        }

        // 2. The server's roster must have the entry that the kit vouches for, and no later kit.
        let entries = fetch_roster(&connection, Role::Kit, &kit.code)?;
        let roster = verify_roster(account, &entries)?;
        let Some(kit_entry) = vouched_entry(&entries, &kit.code.voucher_key()) else {
            return Err(ServerFault::UnvouchedRoster.into());
        };
        kit.current_in(&roster)?;

        // 3. A home that was in the account holds the server to its own history as well.
        let mut position = Position::at_entry(&kit_entry);
        let mut rollback = None;
        let mut member = None;
        let mut known_removed = Vec::new();
        if let Some(own) = own {
            let own_id = own.membership.identity.id();
            known_removed.extend(own.roster.removed_besides(own_id));
            if roster.member(own_id).is_some() {
                member = Some(own.membership.identity);
            }

            if !roster.extends(&own.roster) {
                rollback = Some(ServerFault::ForkedRoster);
            } else if own.membership.position.cited > position.cited {
                position = own.membership.position;
            }
        }

        // 4. The policy is checked before the second factor, since a code works only once.
        self.permit_recovery(&connection, &roster, &factor, member.is_some())?;
        let proved = match factor {
            Factor::Password => self.log_in_with_password(connection, &kit.code, password)?,
            other => {
                check_for_account(&connection, &roster, password)?;
                let token = self.prove_factor(&connection, &kit.code, other, member.as_ref())?;
                self.register_new_password(connection, &kit.code, token, password)?
            }
        };

        let mut login = KitLogin {
            kit: kit.clone(),
            session: proved.session,
            roster,
            entries,
            position,
            rollback,
            member,
            known_removed,
            login_secret: proved.login_secret,
            new_password_record: proved.new_password_record,
            password_lock: self.lock_for(password)?,
        };

        // 5. The heads are checked now, so that the user hears of a rollback before deciding.
        login.catch_up()?;
        Ok(login)
    }

    /// Gives nothing for a home of another account or of none, and for one whose roster is damaged.
    fn own_history(&self, account: AccountId) -> Result<Option<OwnHistory>> {
        self.store.read(|tx| {
            let membership = match tx.optional_membership()? {
                Some(membership) if membership.identity.account == account => membership,
                _ => return Ok(None),
            };
            let Some(roster) = tx.roster_if_readable(&membership) else {
                return Ok(None);
            };

            match tx.entries() {
                Ok(entries) => Ok(Some(OwnHistory {
                    membership,
                    roster,
                    entries,
                })),
                Err(error) => {
                    tracing::warn!(code = error.code(), "the stored entries cannot be read");
                    Ok(None)
                }
            }
        })
    }

    /// Holds a recovery to the organisation's policy, if the account or the device has one.
    fn permit_recovery(
        &self,
        connection: &Connection,
        roster: &Roster,
        factor: &Factor,
        is_member: bool,
    ) -> Result<()> {
        let is_applicant = !is_member && self.store.read(|tx| tx.application())?.is_some();
        let Some(known) = roster.policy() else {
            // A device that was set up for an organisation stays out of personal accounts.
            if is_applicant {
                return Err(Refusal::NotManaged.into());
            }
            return Ok(());
        };

        let newer = newer_policy(connection, known)?;
        let policy = newer.as_ref().map_or(&**known, |newer| &newer.policy);
        self.store.read(|tx| require_no_older_policy(tx, policy))?;
        policy.permit(Act::Recover(factor.route()), self.host.now())?;

        if is_member {
            return Ok(());
        }
        if !is_applicant {
            return Err(Refusal::Unmanaged(CertificateFault::Missing).into());
        }

        // This checks the certificate. The identity itself is made again when the recovery ends.
        self.new_identity(&connection.server, Some(roster.account()), "")?;
        Ok(())
    }

    fn log_in_with_password(
        &self,
        connection: Connection,
        kit: &RecoveryCode,
        password: &Password,
    ) -> Result<ProvedFactor> {
        let secret = LoginSecret::new(kit.account(), password);
        let login = self.prove_password(&connection, Role::Kit, kit, secret, None)?;
        Ok(ProvedFactor {
            session: Session::new(connection, kit.clone(), login.token),
            login_secret: login.secret,
            new_password_record: None,
        })
    }

    /// Logs in with a factor other than the password, and returns the token.
    fn prove_factor(
        &self,
        connection: &Connection,
        kit: &RecoveryCode,
        factor: Factor,
        member: Option<&Identity>,
    ) -> Result<Secret> {
        let call = match factor {
            Factor::Totp(digits) => RecoveryLogin::Totp(code::symbols_of(digits).collect()),
            Factor::IssuedCode(typed) => {
                let code = code::read_array(Kind::Issued, typed).map_err(|_| Error::CodeTypo)?;
                RecoveryLogin::Issued(code)
            }
            Factor::Device => {
                // The device signs the kit's key, so its proof serves this kit alone.
                let key = member
                    .ok_or(Error::NotAFactor)?
                    .signing_key(&self.host.keys);
                let kit_key = kit.public_key();
                let (proof, _greeting) =
                    connection.prove(Role::Device, &key, RecoveryLogin::PATH, &kit_key.0)?;
                RecoveryLogin::Device(proof)
            }
            Factor::Password => return Err(Error::NotAFactor),
        };

        let (token, _greeting) = connection.call_as(Role::Kit, kit, &call)?;
        Ok(token)
    }

    fn register_new_password(
        &self,
        connection: Connection,
        kit: &RecoveryCode,
        token: Secret,
        password: &Password,
    ) -> Result<ProvedFactor> {
        let session = Session::new(connection, kit.clone(), token);
        let registered = self.register_password(kit.account(), password, |registration| {
            session.call(&PasswordStart { registration })
        })?;
        Ok(ProvedFactor {
            session,
            login_secret: registered.secret,
            new_password_record: Some(registered.record),
        })
    }
}

impl Factor<'_> {
    fn route(&self) -> RecoveryRoute {
        match self {
            Self::Password => RecoveryRoute::Password,
            Self::Device => RecoveryRoute::Device,
            Self::Totp(_) => RecoveryRoute::Totp,
            Self::IssuedCode(_) => RecoveryRoute::IssuedCode,
        }
    }
}

impl KitLogin {
    /// From now on the user of `host` is the one who can cancel this login's requests.
    pub(crate) fn set_host(&mut self, host: &Host) {
        self.session.connection.cancellation = host.cancellation();
    }

    /// Catches up with the server's roster and heads, and returns what the recovery's commit builds
    /// on. It sets `rollback` if the heads fail. The items are verified by the first sync.
    pub(super) fn catch_up(&mut self) -> Result<Base> {
        let fetched = fetch_heads(&self.session, self.roster.len(), self.position.anchor.seq)?;
        self.roster = extend_roster(&self.roster, &fetched.entries)?;
        self.entries.extend_from_slice(&fetched.entries);

        match verify_heads(&self.roster, &self.position, &fetched) {
            Ok(newest) => Ok(Base::on(&self.roster, newest.head(), newest.reference())),
            Err(Error::ServerMisbehaved(fault)) => {
                self.rollback = Some(fault);
                self.base_after_rollback(fetched.end.newest)
            }
            Err(error) => Err(error),
        }
    }

    /// What is left to a user who accepts a rollback: the server's own newest head, if a member of
    /// its day signed it. The commit on top of it is a repair.
    fn base_after_rollback(&self, newest: HeadRef) -> Result<Base> {
        let account = self.roster.account();

        let mut base = Base::empty(account);
        if newest != HeadRef::default() {
            let fetched = fetch_heads(&self.session, u32::MAX, newest.seq.saturating_sub(1))?;
            let head = verify_stale_head(account, &self.entries, &fetched)?;
            base = Base::on(&self.roster, &head, fetched.end.newest);
        }

        base.roster = Some(self.roster.clone());
        base.repair_above = Some(self.position.anchor.seq);
        Ok(base)
    }
}
