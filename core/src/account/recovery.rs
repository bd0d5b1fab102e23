//! Getting back in with the kit and one more factor. One roster entry admits this device and
//! replaces the kit.

use super::enrol::{finished_source, source_of, vouched_entry};
use super::login::prove_password;
use super::password::{changed_to, check_new, register};
use super::replace_kit::replacement;
use super::{Device, Kit, SaveKit, checked_name};
use crate::crypto::{LoginSecret, Password, RecoveryCode, Sign};
use crate::error::{Error, Result};
use crate::fault::ServerFault;
use crate::host::Host;
use crate::protocol::calls::{PasswordStart, ReceiptedEntry, RecoveryLogin};
use crate::protocol::code::{self, Kind};
use crate::protocol::organisation::{Act, CertificateFault, RecoveryRoute};
use crate::protocol::{Call, Change, DeviceId, Hash, HeadRef, Refusal, Role, Roster, Secret};
use crate::sync::{
    Amendment, Base, Connection, Keyring, Session, extend_roster, fetch_heads, fetch_roster,
    last_verified_head, newer_policy, restore_roster, verify_heads, verify_roster, with_retries,
};
use crate::vault::{Enrolment, Identity, Position};
use std::path::Path;
use std::sync::Arc;

/// What goes with the kit. With any but the password, the password given beside it becomes the new
/// one.
pub(crate) enum Factor<'a> {
    Password,
    Device,
    Totp(&'a str),
    IssuedCode(&'a str),
}

/// How far a recovery with one kit has come on this device.
pub(crate) enum RecoveryStage {
    /// Both factors are proved, and nothing has changed yet.
    Proved(Box<KitLogin>),
    /// The new kit is saved and installed. Only the first sync remains.
    Installed,
    /// An earlier run went through to its end, so the kit is used up.
    FinishedEarlier,
}

/// A recovery that has passed both factors and has changed nothing yet.
pub(crate) struct KitLogin {
    kit: Kit,
    session: Session,
    pub(crate) roster: Arc<Roster>,
    entries: Vec<ReceiptedEntry>,
    /// What the server's history must continue: the kit's own day, or this device's head if that
    /// is later.
    position: Position,
    /// Why the server's state is older than it should be, if it is.
    pub(crate) rollback: Option<ServerFault>,
    /// This device, if it is still a member and so keeps its keys.
    pub(crate) member: Option<Identity>,
    /// Those that this home saw removed. A server that has gone back must not get the new vault
    /// key to them.
    known_removed: Vec<DeviceId>,
    login: LoginSecret,
    new_password_record: Option<Vec<u8>>,
    password_lock: Option<Vec<u8>>,
}

impl Device {
    pub(crate) fn begin_recovery(
        home: &Path,
        host: Host,
        kit: &Kit,
        factor: Factor,
        password: &Password,
    ) -> Result<(Self, RecoveryStage)> {
        let device = match Self::unlock_with_kit(home, &host, kit) {
            Ok(Some(device)) => device,
            Ok(None) | Err(Error::NotSetUp) => Self::unlock_or_create(home, host, password)?,
            Err(error) => return Err(error),
        };
        if let Some(earlier) = device
            .store
            .read(|tx| tx.standing())?
            .1
            .filter(|pending| pending.source == source(kit))
        {
            device.complete_enrolment(&earlier)?;
        }
        let membership = device.store.read(|tx| tx.standing())?.0;
        let finished = finished_source(source(kit));
        let stage = match membership.filter(|own| [source(kit), finished].contains(&own.source)) {
            None => RecoveryStage::Proved(Box::new(device.log_in_with_kit(kit, factor, password)?)),
            Some(own) if !own.login.matches(own.identity.account, password) => {
                return Err(Error::EarlierPasswordStands);
            }
            Some(own) if own.source == finished => RecoveryStage::FinishedEarlier,
            Some(_) => RecoveryStage::Installed,
        };
        Ok((device, stage))
    }

    /// Records that the recovery with `kit` reached its end, so that it is not resumed again.
    pub(crate) fn note_recovery_finished(&self, kit: &Kit) -> Result<()> {
        self.store.write(|tx| {
            tx.update_membership(|membership| {
                if membership.source == source(kit) {
                    membership.source = finished_source(membership.source);
                }
            })
        })
    }

    fn log_in_with_kit(&self, kit: &Kit, factor: Factor, password: &Password) -> Result<KitLogin> {
        let account = kit.code.account();
        let connection = self.host.connect(&kit.server, account)?;
        let own = self.store.read(|tx| {
            let own = tx
                .standing()?
                .0
                .filter(|membership| membership.identity.account == account);
            Ok(own.and_then(|membership| {
                Some((tx.roster(&membership).ok()?, tx.entries().ok()?, membership))
            }))
        })?;
        if let Some((_, entries, _)) = &own {
            // A restored server may have forgotten this kit. Whatever still differs is found below.
            drop(restore_roster(&connection, entries));
        }

        let entries = fetch_roster(&connection, Role::Kit, &kit.code)?;
        let roster = verify_roster(account, &entries)?;
        let mut position = Position::at_entry(
            &vouched_entry(&entries, &kit.code.voucher_key())
                .ok_or(ServerFault::UnvouchedRoster)?,
        );
        kit.current_in(&roster)?;
        let (mut rollback, mut member, mut known_removed) = (None, None, Vec::new());
        if let Some((own_roster, _, own)) = own {
            member = roster
                .member(own.identity.id())
                .map(|_| own.identity.clone());
            known_removed.extend(own_roster.removed_besides(own.identity.id()));
            if !roster.extends(&own_roster) {
                rollback = Some(ServerFault::ForkedRoster);
            } else if own.position.cited > position.cited {
                position = own.position;
            }
        }

        self.require_admissible(&connection, &roster, &factor, member.is_some())?;

        let mut new_password_record = None;
        let (session, login) = if let Factor::Password = factor {
            let secret = LoginSecret::new(account, password);
            let (token, login, _) = prove_password(
                &connection,
                (Role::Kit, &kit.code),
                secret,
                None,
                self.host.stretch,
            )?;
            (Session::new(connection, kit.code.clone(), token), login)
        } else {
            // Before the code is spent.
            check_new(&connection, &roster, password)?;
            let token = self.prove_factor(&connection, &kit.code, factor, member.as_ref())?;
            let session = Session::new(connection, kit.code.clone(), token);
            let exchange = |registration| session.call(&PasswordStart { registration });
            let (login, record) = register(account, password, self.host.stretch, exchange)?;
            new_password_record = Some(record);
            (session, login)
        };
        let password_lock = self.lock_for(password)?;
        let mut login = KitLogin {
            kit: kit.clone(),
            session,
            roster,
            entries,
            position,
            rollback,
            member,
            known_removed,
            login,
            new_password_record,
            password_lock,
        };
        login.survey()?;
        Ok(login)
    }

    /// Holds a recovery to the organisation's policy before any code is spent on it.
    fn require_admissible(
        &self,
        connection: &Connection,
        roster: &Roster,
        factor: &Factor,
        is_member: bool,
    ) -> Result<()> {
        let has_badge = is_member || self.store.read(|tx| tx.application())?.is_some();
        let Some(policy) = roster.policy() else {
            return if has_badge && !is_member {
                Err(Refusal::NotManaged.into())
            } else {
                Ok(())
            };
        };
        let route = match factor {
            Factor::Password => RecoveryRoute::Password,
            Factor::Device => RecoveryRoute::Device,
            Factor::Totp(_) => RecoveryRoute::Totp,
            Factor::IssuedCode(_) => RecoveryRoute::IssuedCode,
        };
        let newer = newer_policy(connection, policy)?;
        let newest = newer.as_ref().map_or(&**policy, |(newer, _)| newer);
        self.store.read(|tx| tx.require_no_older(newest))?;
        newest.permit(Act::Recover(route), self.host.now())?;
        if !has_badge {
            return Err(Refusal::Unmanaged(CertificateFault::Missing).into());
        }
        if is_member {
            Ok(())
        } else {
            self.new_identity(&connection.server, Some(roster.account()), "")
                .map(drop)
        }
    }

    fn prove_factor(
        &self,
        connection: &Connection,
        kit: &RecoveryCode,
        factor: Factor,
        member: Option<&Identity>,
    ) -> Result<Secret> {
        let call = match factor {
            Factor::Totp(digits) => RecoveryLogin::Totp(code::symbols_of(digits).collect()),
            Factor::IssuedCode(typed) => RecoveryLogin::Issued(
                code::read_array(Kind::Issued, typed).map_err(|_| Error::CodeTypo)?,
            ),
            Factor::Device | Factor::Password => {
                let key = member
                    .ok_or(Error::NotAFactor)?
                    .signing_key(&self.host.keys);
                RecoveryLogin::Device(
                    connection
                        .prove(Role::Device, &key, RecoveryLogin::PATH, &kit.public_key().0)?
                        .0,
                )
            }
        };
        Ok(connection.call_as(Role::Kit, kit, &call)?.0)
    }

    pub(crate) fn finish_recovery(
        &self,
        login: &mut KitLogin,
        name: &str,
        lost: &[DeviceId],
        accept_rollback: bool,
        save: SaveKit,
    ) -> Result<()> {
        if let Some(fault) = login.rollback.filter(|_| !accept_rollback) {
            return Err(fault.into());
        }
        let (old, account, shown) = (
            login.kit.clone(),
            login.roster.account(),
            login.roster.tip(),
        );
        // The first try may yet reach the server, and its kit is already saved. So its keys are
        // used again.
        let earlier = self
            .store
            .read(|tx| tx.standing())?
            .1
            .filter(|pending| pending.source == source(&old));
        let new = earlier
            .as_ref()
            .and_then(|earlier| earlier.kit.clone())
            .unwrap_or_else(|| RecoveryCode::generate(account));
        let unused = earlier
            .map(|earlier| earlier.identity)
            .filter(|identity| login.roster.device(identity.id()).is_none());
        let identity = match login.member.clone().or(unused) {
            Some(identity) => identity,
            None => self.new_identity(&old.server, Some(account), &checked_name(name)?)?,
        };
        if lost
            .iter()
            .any(|id| *id == identity.id() || login.roster.device(*id).is_none())
        {
            return Err(Error::NoSuchDevice);
        }

        let (key, voucher) = (identity.signing_key(&self.host.keys), new.voucher_key());
        let added = login
            .member
            .is_none()
            .then(|| self.countersign(&identity))
            .transpose()?;
        let enrolment = Enrolment {
            identity,
            source: source(&old),
            login: login.login.clone(),
            voucher: voucher.clone(),
            kit: Some(new.clone()),
            password_lock: login.password_lock.clone(),
        };
        self.store
            .write(|tx| tx.save_enrolment(Some(enrolment.clone())))?;
        save(&Kit {
            server: old.server.clone(),
            code: new.clone(),
            account_name: login.roster.name().into(),
        })?;

        let committed = with_retries(|| {
            let base = login.survey()?;
            let roster = &login.roster;
            if let Some(fault) = login.rollback.filter(|_| !accept_rollback) {
                return Err(fault.into());
            }
            if !lost.is_empty() && roster.tip() != shown {
                return Err(Error::RosterChanged);
            }
            let removed = roster
                .members()
                .filter(|member| {
                    lost.contains(&member.id) || login.known_removed.contains(&member.id)
                })
                .map(|member| Change::DeviceRemoved(member.id));
            let newer = roster
                .policy()
                .map(|policy| newer_policy(&login.session.connection, policy))
                .transpose()?;
            let changes = newer
                .flatten()
                .map(|(_, update)| Change::PolicyAdopted(update))
                .into_iter()
                .chain(removed)
                .chain(added.clone().map(Change::DeviceAdded))
                .chain(
                    login
                        .new_password_record
                        .as_ref()
                        .map(|record| changed_to(account, record)),
                )
                .chain([replacement(Some(&old.code), &new)])
                .collect();
            let password_record = login.new_password_record.clone();
            let entry = Amendment {
                changes,
                kit: Some(&old.code),
                voucher: Some(&voucher),
                password_record,
            };
            let keyring =
                Keyring::open(roster, roster.recovery_wrap(), &old.code.unwrapping_key())?;
            login.session.call(
                &base
                    .with_entry(&key, Some(keyring.current()), entry, self.host.now())?
                    .commit,
            )
        });
        match committed {
            Ok(_) => self.expect_enrolled(&enrolment),
            // Perhaps by the first try, which arrived after all.
            Err(Error::Refused(Refusal::KitReplaced)) if self.complete_enrolment(&enrolment)? => {
                Ok(())
            }
            Err(error) => Err(error),
        }
    }
}

impl KitLogin {
    /// From now on the user of `host` is the one who can cancel this login's requests.
    pub(crate) fn set_host(&mut self, host: &Host) {
        self.session.connection.cancellation = host.cancellation();
    }

    /// Catches up with the server's roster and heads. The items are verified by the new member's
    /// first sync.
    fn survey(&mut self) -> Result<Base> {
        let fetched = fetch_heads(&self.session, self.roster.len(), self.position.anchor.seq)?;
        self.roster = extend_roster(&self.roster, &fetched.entries)?;
        self.entries.extend_from_slice(&fetched.entries);
        match verify_heads(&self.roster, &self.position, &fetched) {
            Ok(newest) => return Ok(Base::on(&self.roster, &newest.head, newest.reference)),
            Err(Error::ServerMisbehaved(fault)) => self.rollback = Some(fault),
            Err(error) => return Err(error),
        }
        // What can be offered in its place is the server's own newest head, if a member of its day
        // signed it.
        let newest = fetched.end.newest;
        let base = if newest == HeadRef::default() {
            Base {
                roster: Some(self.roster.clone()),
                ..Base::empty(self.roster.account())
            }
        } else {
            let fetched = fetch_heads(&self.session, u32::MAX, newest.seq.saturating_sub(1))?;
            Base::on(
                &self.roster,
                &last_verified_head(&self.roster, &self.entries, &fetched)?,
                fetched.end.newest,
            )
        };
        Ok(Base {
            repair_above: Some(self.position.anchor.seq),
            ..base
        })
    }
}

fn source(kit: &Kit) -> Hash {
    source_of(&kit.code.public_key().0)
}
