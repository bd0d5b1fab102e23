//! Logging in with the password and the device key, and making sense of a refusal.

use super::Device;
use crate::crypto::{LoginExchange, LoginSecret, Sign, Stretch};
use crate::error::{Error, Result};
use crate::fault::ServerFault;
use crate::host::{Progress, Prompt, Purpose};
use crate::protocol::calls::{Greeting, KnownRoster, LoginFinish, LoginStart};
use crate::protocol::organisation::Policy;
use crate::protocol::{PublicKey, Refusal, Role, Secret, Time, limits, text};
use crate::sync::{
    Connection, Session, Snapshot, Syncer, fetch_roster, restore_roster, stop_if_ended,
    verify_roster,
};
use crate::vault::Identity;
use crate::webauthn::Verification;
use std::cell::Cell;
use std::time::{Duration, Instant};

/// What a piece of work needs of its login.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Need {
    /// Any login that has not ended. The user is asked, if a new one takes that.
    Any,
    /// One from the last few minutes.
    Fresh,
    /// Any login, without asking the user, and all of the work within this time.
    Within(Duration),
    /// Any login, without asking the user, and without counting as activity.
    Background,
}

/// Kept in memory only.
pub(super) struct State {
    /// The device locks by the same limits as a login ends.
    unlock: LoginTimes,
    /// When the user was last verified, unless a login that it paid for has ended since.
    verified: Option<Time>,
    current: Option<Login>,
}

struct Login {
    token: Secret,
    key: PublicKey,
    times: LoginTimes,
}

#[derive(Clone, Copy)]
pub(crate) struct LoginTimes {
    began: Time,
    last_active: Time,
    lifetime: Time,
    idle: Time,
}

impl LoginTimes {
    fn under(self, policy: Option<&Policy>) -> Self {
        let Some(rules) = policy.map(Policy::rules) else {
            return self;
        };
        Self {
            lifetime: rules.login_lifetime.clamp(60, self.lifetime),
            idle: rules.login_idle.clamp(60, self.idle),
            ..self
        }
    }

    fn have_run_out(&self, now: Time) -> bool {
        now >= self.fixed_end().min(self.idle_end())
    }

    pub(crate) fn fixed_end(&self) -> Time {
        self.began + self.lifetime
    }

    pub(crate) fn idle_end(&self) -> Time {
        self.last_active + self.idle
    }
}

/// Runs OPAQUE under a proof of possession. Returns the token, and the secret with its stretching
/// done.
pub(super) fn prove_password(
    connection: &Connection,
    (role, key): (Role, &dyn Sign),
    secret: LoginSecret,
    known: Option<KnownRoster>,
    stretch: Stretch,
) -> Result<(Secret, LoginSecret, Greeting)> {
    let malformed = || Error::from(ServerFault::MalformedAnswer);
    let (exchange, ke1) = LoginExchange::start(secret).map_err(|_| malformed())?;
    let (started, greeting) = connection.call_as(role, key, &LoginStart { ke1, known })?;
    let finished = exchange.finish(
        connection.account,
        &connection.server.origin,
        &key.public_key(),
        &started.ke2,
        stretch,
    );
    let (secret, ke3) = finished.map_or((None, Vec::new()), |(secret, ke3)| (Some(secret), ke3));
    let token = connection.call(&LoginFinish {
        attempt: started.attempt,
        ke3,
    })?;
    // A server that grants a login which failed does not know the password.
    Ok((token, secret.ok_or_else(malformed)?, greeting))
}

impl Device {
    /// Runs `work` logged in. A failed check of the server is recorded, which clears the BS flag.
    pub(crate) fn online<T>(
        &self,
        need: Need,
        mut work: impl FnMut(&Syncer) -> Result<T>,
    ) -> Result<T> {
        let deadline = if let Need::Within(span) = need {
            Some(Instant::now() + span)
        } else {
            None
        };
        if deadline.is_none() {
            self.resume_enrolment()
                .map_err(|error| self.obey_order(error, None))?;
        }
        let mut attempt = || {
            let session = self.session(need, deadline)?;
            let progress = |done| {
                self.host.user.progress(Progress {
                    stage: "Syncing",
                    done,
                    total: None,
                })
            };
            let (pulled, pushed) = (Cell::new(0), Cell::new(0));
            work(&Syncer {
                store: &self.store,
                session: &session,
                now: self.host.now(),
                progress: &progress,
                pulled,
                pushed,
            })
        };
        let mut outcome = attempt();
        if let Err(Error::Refused(
            ended @ (Refusal::NoLogin
            | Refusal::LoginExpired
            | Refusal::LoginIdle
            | Refusal::LoginNotFresh),
        )) = outcome
        {
            self.login()
                .end(matches!(ended, Refusal::LoginExpired | Refusal::LoginIdle));
            outcome = attempt();
        }
        outcome.map_err(|error| {
            self.obey_order(
                self.record_fault(self.demand_proof(error, deadline)),
                deadline,
            )
        })
    }

    pub(crate) fn sync(&self) -> Result<()> {
        self.online(Need::Any, |syncer| syncer.sync())
    }

    /// The first step of a repair, which needs no login: the restored server may not know this
    /// device or its password.
    pub(crate) fn restore_roster_on_server(&self) -> Result<()> {
        self.resume_enrolment()?;
        let membership = self.store.read(|tx| tx.membership())?;
        membership.require_current()?;
        let (identity, connection) = (
            &membership.identity,
            self.connect(&membership.identity, None)?,
        );
        let handed_back = match self
            .store
            .read(|tx| tx.verify_stored_roster(&membership).and(tx.entries()))
        {
            Ok(entries) => restore_roster(&connection, &entries),
            // The other way round: the server's copy mends this device's, up to the entry that it
            // knows by hash.
            Err(Error::StoreDamaged) => {
                let mut entries = fetch_roster(
                    &connection,
                    Role::Device,
                    &identity.signing_key(&self.host.keys),
                )?;
                let known = entries.iter().position(|stored| {
                    stored.entry.link(identity.account) == membership.roster_tip
                });
                entries.truncate(known.ok_or(Error::StoreDamaged)? + 1);
                let roster = verify_roster(identity.account, &entries)?;
                self.store
                    .write(|tx| tx.save_roster(&mut membership.clone(), &roster, &entries))
            }
            Err(other) => Err(other),
        };
        handed_back.map_err(|error| self.record_fault(self.demand_proof(error, None)))
    }

    pub(crate) fn login_times(&self) -> Option<LoginTimes> {
        let mut state = self.login();
        state.end_if_due(self.host.now());
        state.current.as_ref().map(|login| login.times)
    }

    pub(super) fn note_verified(&self) {
        self.login().verified = Some(self.host.now());
        self.note_activity();
    }

    /// Nothing revives an unlock that has run out, as it may have while the computer slept.
    pub(crate) fn note_activity(&self) {
        let (unlock, now) = (&mut self.login().unlock, self.host.now());
        if !unlock.have_run_out(now) {
            unlock.last_active = now;
        }
    }

    pub(crate) fn unlock_times(&self) -> Option<LoginTimes> {
        Some(self.login().unlock).filter(|times| !times.have_run_out(self.host.now()))
    }

    pub(super) fn connect(
        &self,
        identity: &Identity,
        deadline: Option<Instant>,
    ) -> Result<Connection> {
        let mut connection = self.host.connect(&identity.server, identity.account)?;
        connection.deadline = deadline;
        Ok(connection)
    }

    fn session(&self, need: Need, deadline: Option<Instant>) -> Result<Session> {
        let (snapshot, now) = (self.store.read(Snapshot::take)?, self.host.now());
        snapshot.membership.require_current()?;
        let identity = &snapshot.membership.identity;
        let (connection, key) = (
            self.connect(identity, deadline)?,
            identity.signing_key(&self.host.keys),
        );

        let mut state = self.login();
        state.end_if_due(now);
        let verified = state
            .verified
            .is_some_and(|verified| (0..limits::FRESH).contains(&(now - verified)));
        // A minute short of the limit, so that it is still fresh when the work reaches the server.
        let usable = |login: &&mut Login| {
            login.key == identity.public_key
                && (need != Need::Fresh || now - login.times.began < limits::FRESH - 60)
        };
        let current = state.current.as_mut().filter(usable).map(|login| {
            login.times.last_active = if need == Need::Background {
                login.times.last_active
            } else {
                now
            };
            login.token.clone()
        });
        drop(state);

        let token = match current {
            Some(token) => token,
            None if verified => self.log_in(&snapshot, &connection, &key)?,
            None if matches!(need, Need::Within(_) | Need::Background) => {
                return Err(Error::LoginEnded);
            }
            None => {
                let timeout = Duration::from_secs(limits::FRESH as u64);
                let asked = self.ask(&Prompt {
                    purpose: Purpose::LogIn,
                    verification: Verification::Required,
                    timeout,
                });
                asked.map_err(|error| {
                    if matches!(error, Error::WebAuthn(_)) {
                        Error::LoginEnded
                    } else {
                        error
                    }
                })?;
                self.log_in(&snapshot, &connection, &key)?
            }
        };
        let mut session = Session::new(connection, key, token);
        session.background = need == Need::Background;
        Ok(session)
    }

    fn log_in(
        &self,
        Snapshot { membership, roster }: &Snapshot,
        connection: &Connection,
        key: &dyn Sign,
    ) -> Result<Secret> {
        let known = KnownRoster {
            len: roster.len(),
            tip: roster.tip(),
            password_entry: membership.password_entry,
        };
        let (token, _, greeting) = prove_password(
            connection,
            (Role::Device, key),
            membership.login.clone(),
            Some(known),
            self.host.stretch,
        )?;
        if greeting.contact != membership.contact
            && text::is_line(&greeting.contact, limits::TEXT_CHARS)
        {
            self.store.write(|tx| {
                tx.update_membership(|membership| membership.contact = greeting.contact)
            })?;
        }
        // A server can shorten the limits, not lengthen them. Nor can it keep the device from
        // staying unlocked at all.
        let (lifetime, idle) = (
            greeting.login_lifetime.clamp(60, limits::LOGIN_LIFETIME),
            greeting.login_idle.clamp(60, limits::LOGIN_IDLE),
        );
        let times = LoginTimes {
            began: self.host.now(),
            last_active: self.host.now(),
            lifetime,
            idle,
        };
        let times = times.under(roster.policy().map(AsRef::as_ref));
        let mut state = self.login();
        state.unlock = LoginTimes {
            lifetime: times.lifetime,
            idle: times.idle,
            ..state.unlock
        };
        state.current = Some(Login {
            token: token.clone(),
            key: key.public_key(),
            times,
        });
        Ok(token)
    }

    /// The server's word that this device is out, or its password old, counts only if the roster
    /// shows it.
    pub(super) fn demand_proof(&self, error: Error, deadline: Option<Instant>) -> Error {
        use Refusal::{AccountClosed, NotRecognised, PasswordChanged, Removed, RosterDiffers};
        let Error::Refused(
            claim @ (NotRecognised | Removed | AccountClosed | RosterDiffers | PasswordChanged),
        ) = error
        else {
            return error;
        };
        let diagnose = || {
            let Snapshot {
                membership,
                roster: ours,
            } = self.store.read(Snapshot::take)?;
            let identity = &membership.identity;
            let entries = match fetch_roster(
                &self.connect(identity, deadline)?,
                Role::Device,
                &identity.signing_key(&self.host.keys),
            ) {
                Err(Error::Refused(NotRecognised)) => {
                    return Ok(ServerFault::MembershipDenied.into());
                }
                entries => entries?,
            };
            let theirs = verify_roster(identity.account, &entries)?;
            if !theirs.extends(&ours) {
                return Ok(if ours.extends(&theirs) {
                    ServerFault::RolledBack
                } else {
                    ServerFault::ForkedRoster
                }
                .into());
            }
            stop_if_ended(
                &self.store,
                &membership,
                &theirs,
                &entries[ours.len() as usize..],
            )?;
            Ok(match claim {
                PasswordChanged if theirs.password_entry() != membership.password_entry => {
                    Error::PasswordChanged
                }
                PasswordChanged => ServerFault::UnprovenPasswordChange.into(),
                _ => ServerFault::MembershipDenied.into(),
            })
        };
        diagnose().unwrap_or_else(|error| error)
    }

    pub(super) fn record_fault(&self, error: Error) -> Error {
        let Error::ServerMisbehaved(fault) = error else {
            return error;
        };
        let raise = || {
            self.store.write(|tx| {
                tx.update_membership(|membership| membership.position.alarm = Some(fault))
            })
        };
        fault
            .casts_doubt_on_backup()
            .then(raise)
            .and_then(Result::err)
            .unwrap_or(error)
    }
}

impl State {
    pub(super) fn unlocked_at(now: Time, policy: Option<&Policy>) -> Self {
        let (lifetime, idle) = (limits::LOGIN_LIFETIME, limits::LOGIN_IDLE);
        Self {
            unlock: LoginTimes {
                began: now,
                last_active: now,
                lifetime,
                idle,
            }
            .under(policy),
            verified: None,
            current: None,
        }
    }

    fn end_if_due(&mut self, now: Time) {
        if self
            .current
            .as_ref()
            .is_some_and(|login| login.times.have_run_out(now))
        {
            self.end(true);
        }
    }

    /// After a login has run out, only a later check of the user pays for the next.
    fn end(&mut self, ran_out: bool) {
        if let Some(login) = self.current.take().filter(|_| ran_out) {
            self.verified
                .take_if(|verified| *verified <= login.times.began);
        }
    }
}
