//! The database. Each query is written once, inside [`query!`], which compiles it for every backend.

mod accounts;
pub(crate) mod console;
mod factors;
mod logins;
mod notices;
pub(crate) mod organisation;
mod pairings;
mod schema;
mod shares;
mod vault;

pub(crate) use accounts::Account;
pub(crate) use factors::{IssuedCode, KitRequest, TotpSeed};
pub(crate) use logins::{Failures, Login, Standing};
pub(crate) use notices::{Address, Mail};
pub(crate) use organisation::{AuditEntry, Lookup, ManagedDevice, Person, Team, Window};
pub(crate) use pairings::Pairing;
pub(crate) use shares::Share;
pub(crate) use vault::Budget;

use crate::Error;
use crate::error::{Failure, Result};
use accounts::RosterCache;
use diesel::connection::SimpleConnection;
use diesel::migration::MigrationSource;
use diesel::prelude::*;
use diesel::sqlite::Sqlite;
use diesel_migrations::{EmbeddedMigrations, MigrationHarness, embed_migrations};
use std::fs::OpenOptions;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

const SQLITE_MIGRATIONS: EmbeddedMigrations = embed_migrations!("../migrations/sqlite");

/// A connection to one of the supported databases.
enum Backend {
    Sqlite(SqliteConnection),
}

/// Runs one query body, in which `$connection` is the backend's own connection type. A backend is one more arm.
macro_rules! query {
    ($tx:expr, |$connection:ident| $body:expr) => {
        match &mut *$tx.backend {
            $crate::db::Backend::Sqlite($connection) => $body,
        }
    };
}
use query;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// One snapshot.
    Read,
    /// Alone among writers, and flushed to disk before it ends.
    Write,
}

pub(crate) struct Database {
    file: String,
    writer: Mutex<Backend>,
    readers: Mutex<Vec<Backend>>,
    rosters: RosterCache,
}

/// One transaction.
pub(crate) struct Tx<'a> {
    backend: &'a mut Backend,
    rosters: &'a RosterCache,
}

impl Database {
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        // SQLite gives its side files the permissions of this one.
        let mut options = OpenOptions::new();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        if !path.exists() {
            options.append(true).create(true).open(path).map_err(Error::file(path))?;
        }
        let file = path.to_str().ok_or_else(|| Error::Database("its path is not valid Unicode".into()))?.to_owned();
        let mut writer = connect(&file)?;
        migrate(&mut writer)?;
        Ok(Self { file, writer: Mutex::new(writer), readers: Mutex::default(), rosters: RosterCache::default() })
    }

    pub(crate) fn transaction<T>(&self, mode: Mode, work: impl FnOnce(Tx) -> Result<T>) -> Result<T> {
        if mode == Mode::Write {
            let mut writer = self.writer.lock().unwrap_or_else(PoisonError::into_inner);
            if self.writer.is_poisoned() {
                // Whatever was cut short left its transaction open.
                *writer = connect(&self.file)?;
                self.writer.clear_poison();
            }
            return self.run(&mut writer, "BEGIN IMMEDIATE", work);
        }
        let idle = || self.readers.lock().unwrap_or_else(PoisonError::into_inner);
        let reader = idle().pop();
        let mut reader = reader.map_or_else(|| connect(&self.file), Ok)?;
        let outcome = self.run(&mut reader, "BEGIN", work);
        idle().push(reader);
        outcome
    }

    fn run<T>(&self, backend: &mut Backend, begin: &str, work: impl FnOnce(Tx) -> Result<T>) -> Result<T> {
        backend.execute(begin)?;
        let outcome = match work(Tx { backend, rosters: &self.rosters }) {
            kept @ (Ok(_) | Err(Failure::Counted(_))) => match backend.execute("COMMIT") {
                Ok(()) => return kept,
                Err(failure) => Err(failure),
            },
            undone => undone,
        };
        // On a full disk SQLite may have rolled back already, and then says that there is nothing to roll back.
        drop(backend.execute("ROLLBACK"));
        outcome
    }
}

impl Backend {
    fn execute(&mut self, sql: &str) -> Result<()> {
        match self {
            Self::Sqlite(connection) => Ok(connection.batch_execute(sql)?),
        }
    }
}

fn connect(file: &str) -> Result<Backend> {
    let connection = SqliteConnection::establish(file).map_err(|error| Failure::Broken(error.to_string()))?;
    let mut backend = Backend::Sqlite(connection);
    // In WAL mode only FULL flushes at each commit. `fullfsync` makes macOS flush the drive too.
    backend.execute(
        "PRAGMA busy_timeout = 10000; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;
         PRAGMA secure_delete = ON;",
    )?;
    Ok(backend)
}

fn migrate(backend: &mut Backend) -> Result<(), Error> {
    let Backend::Sqlite(connection) = backend;
    let broken = |error: Box<dyn std::error::Error + Send + Sync>| Error::Database(error.to_string());
    let known = MigrationSource::<Sqlite>::migrations(&SQLITE_MIGRATIONS).map_err(broken)?;
    let applied = connection.applied_migrations().map_err(broken)?;
    if applied.iter().any(|version| known.iter().all(|migration| migration.name().version() != *version)) {
        return Err(Error::NewerDatabase);
    }
    connection.run_pending_migrations(SQLITE_MIGRATIONS).map(drop).map_err(broken)
}

#[cfg(test)]
mod tests {
    use super::*;
    use diesel::dsl::sql;
    use diesel::sql_types::Integer;

    #[test]
    fn every_commit_is_flushed() {
        let folder = tempfile::tempdir().unwrap();
        let database = Database::open(&folder.path().join("db")).unwrap();
        let level = database.transaction(Mode::Write, |tx| {
            Ok(query!(tx, |c| diesel::select(sql::<Integer>("* FROM pragma_synchronous")).get_result::<i32>(c))?)
        });
        assert_eq!(level.unwrap(), 2, "FULL");
    }

    #[test]
    fn a_database_from_a_newer_version_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("db");
        let newer = "INSERT INTO __diesel_schema_migrations (version) VALUES ('9999')";
        Database::open(&path).unwrap().transaction(Mode::Write, |tx| tx.backend.execute(newer)).unwrap();
        assert!(matches!(Database::open(&path), Err(Error::NewerDatabase)));
    }
}
