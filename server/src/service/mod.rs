//! The server's logic without its sockets: bytes in, one transaction, bytes out.

use crate::data_folder::DataFolder;
use crate::db::{self, Database, Location, Mode, Tx};
use crate::error::{Failure, Result, require};
use crate::organisation::policy::PolicyCache;
use crate::rate::Rate;
use crate::routes::{Route, Routes};
use crate::wake::Wakers;
use crate::{Error, Settings};
use passloom_core::protocol::{
    AccountId, Clock, Hash, Refusal, Request, ServerAddress, ServerSecret, Time, VERSION, decode,
    encode, limits, unix_time,
};
use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;
use std::time::Duration;

/// Names the value by which the database recognises the server secret that it belongs with.
pub(crate) const SECRET_CHECK: &str = "secret-check";

/// One sync server.
pub struct Service {
    pub(crate) settings: Settings,
    pub(crate) address: ServerAddress,
    pub(crate) secret: ServerSecret,
    pub(crate) wakers: Arc<Wakers>,
    pub(crate) policy: PolicyCache,
    pub(crate) database: Database,
    pub(crate) clock: Arc<dyn Clock>,
    /// By account, and by whether the login is fresh: a stolen token cannot use up what its owner
    /// needs to end it.
    pub(crate) requests: Rate<(AccountId, bool)>,
    pub(crate) writes: Rate<(AccountId, bool)>,
    routes: Routes,
}

/// Whose changes a long poll waits for, and for how many seconds.
type Wait = (AccountId, u8);

/// What to send back.
pub struct Answer {
    /// The HTTP status.
    pub status: u16,
    /// The encoded reply or refusal.
    pub body: Vec<u8>,
    /// The seconds for which the caller should send nothing.
    pub(crate) retry_after: Option<u32>,
    /// For a long poll with nothing to say yet.
    pub(crate) wait: Option<Wait>,
}

/// What one transaction works with.
pub(crate) struct Context<'a> {
    pub(crate) service: &'a Service,
    pub(crate) tx: Tx<'a>,
    pub(crate) now: Time,
    /// Where the request comes from. Loopback for the operator's commands.
    pub(crate) peer: IpAddr,
    pub(crate) after: &'a mut Aftermath,
}

/// What happens once a transaction has ended.
#[derive(Default)]
pub(crate) struct Aftermath {
    /// The accounts whose waiting devices are woken.
    pub(crate) wake: Vec<AccountId>,
    /// See [`Answer::wait`].
    pub(crate) wait: Option<Wait>,
    /// The login whose activity is recorded. Kept apart so that reading needs no write lock.
    pub(crate) active_login: Option<Hash>,
}

impl Service {
    /// Opens the data folder, creating it if need be, to serve under `address`.
    pub fn serve_at(
        settings: Settings,
        address: ServerAddress,
        clock: Arc<dyn Clock>,
    ) -> Result<Self, Error> {
        let folder = DataFolder::at(&settings.data);
        folder.create()?;
        let service = Self::new(settings, address, clock)?;
        folder.remember_address(&service.address)?;
        Ok(service)
    }

    /// Opens a data folder that has been served before, for an operator's command.
    pub fn open(settings: Settings, clock: Arc<dyn Clock>) -> Result<Self, Error> {
        let address = DataFolder::at(&settings.data).last_address()?;
        let address = address.ok_or_else(|| Error::NeverServed(settings.data.clone()))?;
        Self::new(settings, address, clock)
    }

    fn new(
        settings: Settings,
        address: ServerAddress,
        clock: Arc<dyn Clock>,
    ) -> Result<Self, Error> {
        let folder = DataFolder::at(&settings.data);
        folder.require_database(&settings.database)?;
        let database = Database::open(&settings.database)?;
        let is_new = database
            .transaction(Mode::Read, |mut tx| tx.value(SECRET_CHECK))?
            .is_none();
        if is_new
            && matches!(settings.database, Location::Postgres(_))
            && has_accounts_in_sqlite(&folder)?
        {
            return Err(Error::StillInSqlite);
        }
        let secret = ServerSecret::new(folder.secret(is_new, settings.token.as_ref())?);
        let check = secret.hash_code(AccountId::NONE, &[b"secret check"]);
        // Of two nodes that start together with different secrets, the second is refused.
        let belongs =
            database.transaction(if is_new { Mode::Write } else { Mode::Read }, |mut tx| {
                tx.value(SECRET_CHECK)?.map_or_else(
                    || tx.set_value(SECRET_CHECK, &check).map(|()| true),
                    |known| Ok(known == check),
                )
            })?;
        if !belongs {
            return Err(Error::LostKey(folder.secret_path()));
        }
        folder.remember_database(&settings.database)?;
        Ok(Self {
            requests: Rate::new(settings.quotas.account_requests, Duration::from_secs(60)),
            writes: Rate::new(
                settings.quotas.account_writes,
                Duration::from_secs(24 * 3600),
            ),
            settings,
            address,
            secret,
            wakers: Arc::default(),
            policy: PolicyCache::default(),
            database,
            clock,
            routes: Routes::new(),
        })
    }

    /// Answers one request. Whatever it changed is on disk when this returns.
    pub fn handle(&self, peer: IpAddr, path: &str, body: &[u8]) -> Answer {
        let outcome = self.read_request(path, body).and_then(|(route, request)| {
            self.transaction_for(peer, route.mode, |cx| {
                Ok(((route.handler)(cx, &request)?, cx.after.wait))
            })
        });
        self.answer(peer, path, outcome)
    }

    /// Likewise for several writes, each a peer, a path and a body.
    pub(crate) fn handle_together(&self, calls: &[(IpAddr, &str, &[u8])]) -> Vec<Answer> {
        let outcomes = self.transactions_for(
            &Vec::from_iter(calls.iter().map(|call| call.0)),
            Mode::Write,
            |index, cx| {
                let (route, request) = self.read_request(calls[index].1, calls[index].2)?;
                Ok(((route.handler)(cx, &request)?, None))
            },
        );
        calls
            .iter()
            .zip(outcomes)
            .map(|((peer, path, _), outcome)| self.answer(*peer, path, outcome))
            .collect()
    }

    pub(crate) fn writes_at(&self, path: &str) -> bool {
        self.routes
            .find(path)
            .is_some_and(|route| route.mode == Mode::Write)
    }

    fn read_request(&self, path: &str, body: &[u8]) -> Result<(&Route, Request)> {
        let route = self.routes.find(path).ok_or(Refusal::UnsupportedVersion)?;
        require(body.len() <= limits::MESSAGE_BYTES, Refusal::TooLarge)?;
        require(
            body.first().is_none_or(|&version| version == VERSION),
            Refusal::UnsupportedVersion,
        )?;
        Ok((route, decode(body).map_err(|_| Refusal::Malformed)?))
    }

    fn answer(&self, peer: IpAddr, path: &str, outcome: Result<(Vec<u8>, Option<Wait>)>) -> Answer {
        match outcome {
            Ok((body, wait)) => Answer {
                status: 200,
                body,
                retry_after: None,
                wait,
            },
            Err(Failure::Refused(refusal) | Failure::Counted(refusal)) => {
                let is_routine = matches!(
                    refusal,
                    Refusal::HeadMoved | Refusal::TooFast { .. } | Refusal::Unavailable
                );
                if self.routes.find(path).is_some() && !is_routine {
                    tracing::info!(path, %peer, ?refusal, "refused");
                }
                Answer::refusal(refusal)
            }
            Err(Failure::Broken(cause)) => {
                tracing::error!(path, cause, "failed");
                Answer::refusal(Refusal::Internal)
            }
        }
    }

    /// `work` may be run more than once.
    pub(crate) fn transaction<T>(
        &self,
        mode: Mode,
        work: impl FnMut(&mut Context) -> Result<T>,
    ) -> Result<T> {
        self.transaction_for(Ipv4Addr::LOCALHOST.into(), mode, work)
    }

    pub(crate) fn transaction_for<T>(
        &self,
        peer: IpAddr,
        mode: Mode,
        mut work: impl FnMut(&mut Context) -> Result<T>,
    ) -> Result<T> {
        db::only(self.transactions_for(&[peer], mode, |_, cx| work(cx)))
    }

    fn transactions_for<T>(
        &self,
        peers: &[IpAddr],
        mode: Mode,
        mut work: impl FnMut(usize, &mut Context) -> Result<T>,
    ) -> Vec<Result<T>> {
        let mut aftermaths = Vec::from_iter(peers.iter().map(|_| Aftermath::default()));
        let outcomes = self.database.transactions(mode, peers.len(), |index, tx| {
            let after = &mut aftermaths[index];
            *after = Aftermath::default();
            let mut cx = Context {
                service: self,
                tx,
                now: self.now(),
                peer: peers[index],
                after,
            };
            let outcome = work(index, &mut cx);
            cx.after.wake.dedup();
            cx.tx.tell_other_nodes(&cx.after.wake);
            outcome
        });
        aftermaths
            .iter()
            .flat_map(|after| &after.wake)
            .for_each(|account| self.wakers.wake(*account));
        let active = Vec::from_iter(aftermaths.iter().filter_map(|after| after.active_login));
        let touch = |mut tx: Tx| {
            active
                .iter()
                .try_for_each(|login| tx.touch_login(login, self.now()))
        };
        // A full disk must not stop devices from reading their passkeys.
        if !active.is_empty()
            && let Err(failure) = self.database.transaction(Mode::Tidy, touch)
        {
            tracing::error!(?failure, "cannot record a login's activity");
        }
        outcomes
    }

    pub(crate) fn now(&self) -> Time {
        unix_time(&*self.clock)
    }
}

fn has_accounts_in_sqlite(folder: &DataFolder) -> Result<bool, Error> {
    if folder.is_in_postgres() || !folder.database_path().exists() {
        return Ok(false);
    }
    Ok(Database::open(&Location::Sqlite(folder.database_path()))?
        .transaction(Mode::Read, |mut tx| tx.has_accounts())?)
}

impl Answer {
    /// The one mapping from reasons to HTTP statuses.
    pub(crate) fn refusal(refusal: Refusal) -> Self {
        use Refusal::*;
        let status = match refusal {
            Internal => 500,
            Busy | Unavailable => 503,
            TooSlow => 408,
            Malformed | BadAddress | Commit(_) | Head(_) | Roster(_) | Policy(_) => 400,
            UnsupportedVersion => 404,
            TooLarge | VaultFull => 413,
            NotRecognised | NoLogin | LoginExpired | LoginIdle | LoginNotFresh => 401,
            HeadMoved | RosterDiffers | AccountExists => 409,
            LockedOut { .. } | TooManyMails | TooFast { .. } => 429,
            _ => 403,
        };
        let retry_after = match refusal {
            TooFast { wait } => Some(wait),
            Unavailable => Some(1),
            _ => None,
        };
        Self {
            status,
            body: encode(&refusal),
            retry_after,
            wait: None,
        }
    }
}
