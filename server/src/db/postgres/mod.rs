//! PostgreSQL, shared by any number of nodes. Writes are serializable, and one that loses a race is
//! run again.

mod target;

pub(crate) use target::Target;

use super::{Backend, Mode, Work, is_kept, migrate};
use crate::error::{Failure, Result};
use crate::wake::Wakers;
use crate::{Error, locked};
use data_encoding::HEXLOWER;
use diesel::connection::SimpleConnection;
use diesel::dsl::sql;
use diesel::sql_types::Bool;
use diesel::{QueryResult, RunQueryDsl};
use diesel_async::async_connection_wrapper::AsyncConnectionWrapper;
use diesel_async::{AsyncPgConnection, SimpleAsyncConnection};
use diesel_migrations::{EmbeddedMigrations, embed_migrations};
use futures_util::StreamExt;
use passloom_core::protocol::{AccountId, Refusal, decode};
use std::convert::Infallible;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;
use tokio::runtime::{Builder, Handle, Runtime};
use tokio::time::{sleep, timeout};

pub(super) type Connection = AsyncConnectionWrapper<AsyncPgConnection>;

const MIGRATIONS: EmbeddedMigrations = embed_migrations!("../migrations/postgres");
/// After this many lost races a write waits to run alone, so that every write gets through.
const SHARED_TRIES: u32 = 3;
const TRIES: u32 = SHARED_TRIES + 2;
const PATIENCE: Duration = Duration::from_secs(10);

/// A scan of a small table would conflict with every write to it, and an acknowledged commit must
/// be on disk.
const SESSION: &str = "SET enable_seqscan = off; SET jit = off; SET lock_timeout = '20s';
    SELECT set_config('synchronous_commit', 'on', false) WHERE \
                       current_setting('synchronous_commit') = 'off'";

pub(super) struct Pool {
    target: Target,
    /// Drives the sockets. Taken only to be shut down.
    runtime: Option<Runtime>,
    handle: Handle,
    slots: Mutex<Slots>,
    freed: Condvar,
    retries: AtomicU64,
}

struct Slots {
    idle: Vec<Backend>,
    in_use: usize,
}

/// The right to one connection.
struct Lease<'a>(&'a Pool, Option<Backend>);

impl Pool {
    pub(super) fn open(target: &Target) -> Result<Self, Error> {
        let runtime = Builder::new_multi_thread()
            .worker_threads(2)
            .thread_name("postgres")
            .enable_all()
            .build();
        let runtime = runtime.map_err(|error| Error::Database(error.to_string()))?;
        let pool = Self {
            target: target.clone(),
            handle: runtime.handle().clone(),
            runtime: Some(runtime),
            slots: Mutex::new(Slots {
                idle: Vec::new(),
                in_use: 0,
            }),
            freed: Condvar::new(),
            retries: AtomicU64::new(0),
        };
        let mut connection = pool.connect().map_err(Error::NoDatabase)?;
        // Nodes that start together migrate one at a time. The lock ends with the connection.
        SimpleConnection::batch_execute(
            &mut connection,
            "SELECT pg_advisory_lock(hashtext('passloom ' || current_schema))",
        )
        .map_err(Failure::from)?;
        migrate(&mut connection, MIGRATIONS)?;
        if diesel::select(sql::<Bool>("current_setting('fsync') = 'off'"))
            .get_result(&mut connection)
            == Ok(true)
        {
            tracing::warn!(
                "PostgreSQL runs with fsync off, so a power cut can lose what was acknowledged"
            );
        }
        Ok(pool)
    }

    pub(super) fn transaction<T>(&self, mode: Mode, work: Work<T>) -> Result<T> {
        let mut lease = self.lease()?;
        let mut tries = 0;
        loop {
            let mut backend = lease.begin(&beginning(mode, tries >= SHARED_TRIES))?;
            let mut changed = Vec::new();
            let outcome = work(&mut backend, &mut changed);
            // After a failed statement COMMIT would succeed and commit nothing. The SELECT fails in
            // its place.
            let end = if is_kept(&outcome) {
                commit(&changed)
            } else {
                "SELECT; ROLLBACK".into()
            };
            let Err(error) = backend.execute(&end) else {
                lease.1 = Some(backend);
                return outcome;
            };
            if !was_undone(&error) || backend.execute("ROLLBACK").is_err() {
                return Err(unavailable(&error.to_string()));
            }
            lease.1 = Some(backend);
            tries += 1;
            if mode == Mode::Read
                || tries == TRIES
                || matches!(outcome, Err(Failure::Refused(Refusal::Malformed)))
            {
                return if is_kept(&outcome) {
                    Err(error.into())
                } else {
                    outcome
                };
            }
            self.retries.fetch_add(1, Relaxed);
        }
    }

    pub(super) fn retries(&self) -> u64 {
        self.retries.load(Relaxed)
    }

    pub(super) fn listen(&self, wakers: Arc<Wakers>) {
        let target = self.target.clone();
        self.handle.spawn(async move {
            loop {
                let Err(cause) = hear(&target, &wakers).await;
                tracing::warn!(cause, "not hearing the other nodes; connecting again");
                sleep(Duration::from_secs(1)).await;
            }
        });
    }

    fn lease(&self) -> Result<Lease<'_>> {
        let is_full = |slots: &mut Slots| slots.in_use >= self.target.connections;
        let waited = self
            .freed
            .wait_timeout_while(locked(&self.slots), PATIENCE, is_full);
        let (mut slots, waited) = waited.unwrap_or_else(PoisonError::into_inner);
        if waited.timed_out() {
            return Err(unavailable("every connection is in use"));
        }
        slots.in_use += 1;
        Ok(Lease(self, slots.idle.pop()))
    }

    fn connect(&self) -> Result<Connection, String> {
        let connection = self.handle.block_on(connect(&self.target, SESSION))?;
        // The wrapper blocks on the runtime that is current as it is made.
        let _current = self.handle.enter();
        Ok(connection.into())
    }
}

impl Lease<'_> {
    /// An idle connection may have died with a restart of the database, which is no reason to fail.
    fn begin(&mut self, sql: &str) -> Result<Backend> {
        if let Some(mut idle) = self.1.take()
            && idle.execute(sql).is_ok()
        {
            return Ok(idle);
        }
        let mut new = Backend::Postgres(self.0.connect().map_err(|cause| unavailable(&cause))?);
        new.execute(sql)
            .map_err(|error| unavailable(&error.to_string()))
            .map(|()| new)
    }
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        let mut slots = locked(&self.0.slots);
        slots.idle.extend(self.1.take());
        slots.in_use -= 1;
        self.0.freed.notify_one();
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        // The last reference may be dropped inside another runtime, where waiting for this one
        // would panic.
        self.runtime
            .take()
            .into_iter()
            .for_each(Runtime::shutdown_background);
    }
}

/// LOCK takes no snapshot, so a write that runs alone sees all that came before it.
fn beginning(mode: Mode, alone: bool) -> String {
    let limit = "SET LOCAL idle_in_transaction_session_timeout = '15s'";
    let lock = if alone { "EXCLUSIVE" } else { "ROW SHARE" };
    match mode {
        Mode::Read => "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY".into(),
        Mode::Write => {
            format!("BEGIN ISOLATION LEVEL SERIALIZABLE; {limit}; LOCK turns IN {lock} MODE")
        }
        Mode::Tidy => format!("BEGIN ISOLATION LEVEL READ COMMITTED; {limit}"),
    }
}

/// Inside the transaction, NOTIFY would hold one lock for the whole database until the flush. Sent
/// in the same message as COMMIT, it is carried out even if this node dies.
fn commit(changed: &[AccountId]) -> String {
    let notices = changed
        .iter()
        .map(|account| format!("; NOTIFY passloom, '{}'", HEXLOWER.encode(&account.0)));
    ["SELECT; COMMIT".into()]
        .into_iter()
        .chain(notices)
        .collect()
}

/// Whether the transaction is known not to have been committed: it had failed before, or it lost a
/// race now.
fn was_undone(error: &diesel::result::Error) -> bool {
    crate::error::sql_state(error)
        .is_some_and(|state| ["25P02", "40001", "40P01"].contains(&state.as_str()))
}

fn unavailable(cause: &str) -> Failure {
    tracing::error!(cause, "the database is unavailable");
    Refusal::Unavailable.into()
}

async fn connect(target: &Target, first: &str) -> Result<AsyncPgConnection, String> {
    let connect = async {
        let mut connection = target.connect().await?;
        connection
            .batch_execute(first)
            .await
            .map_err(|error| error.to_string())
            .map(|()| connection)
    };
    timeout(PATIENCE, connect)
        .await
        .map_err(|_| "it took too long to connect")?
}

async fn hear(target: &Target, wakers: &Wakers) -> Result<Infallible, String> {
    let mut connection = connect(target, "LISTEN passloom").await?;
    // Whatever was said while nobody listened is found by looking again.
    wakers.wake_all();
    loop {
        let heard = timeout(
            PATIENCE,
            std::pin::pin!(connection.notifications_stream()).next(),
        )
        .await;
        let state: QueryResult<()> = match heard {
            Ok(None) => return Err("the connection ended".into()),
            Ok(Some(notice)) => notice.map(|notice| {
                let account = HEXLOWER
                    .decode(notice.payload.as_bytes())
                    .ok()
                    .and_then(|bytes| decode(&bytes).ok());
                account.into_iter().for_each(|account| wakers.wake(account));
            }),
            // A connection that has been cut can be as silent as a quiet one.
            Err(_) => timeout(PATIENCE, connection.batch_execute("SELECT"))
                .await
                .map_err(|_| "it does not answer")?,
        };
        state.map_err(|error| error.to_string())?;
    }
}
