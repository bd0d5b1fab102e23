//! The SQLite file beneath the store: opening, migrating and transactions.

use crate::error::{Error, Result};
use crate::protocol::create_private_folder;
use diesel::connection::SimpleConnection;
use diesel::dsl::sql;
use diesel::migration::MigrationSource;
use diesel::prelude::*;
use diesel::sql_types::Text;
use diesel::sqlite::Sqlite;
use diesel_migrations::{EmbeddedMigrations, MigrationHarness, embed_migrations};
use std::fs::OpenOptions;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::Path;

const NAME: &str = "vault.db";
const MIGRATIONS: EmbeddedMigrations = embed_migrations!("../migrations/device");
/// The version of the last of those.
const SCHEMA: &str = "0002";

pub(super) struct File(SqliteConnection);

impl File {
    pub(super) fn open(home: &Path) -> Result<Self> {
        let path = home.join(NAME);
        if !path.try_exists().map_err(Error::file(&path))? {
            return Err(Error::NotSetUp);
        }
        // A relative path that began with `file:` would be taken for a URI.
        let path = std::path::absolute(&path).map_err(Error::file(&path))?;
        let name = path
            .to_str()
            .ok_or_else(|| Error::file(&path)(io::ErrorKind::InvalidFilename.into()))?;
        // Sharing the log takes a small file of its own. On a full disk this process does without,
        // and has the store to itself, so that the owner can still sign in.
        match Self::connect(name, "NORMAL") {
            Err(Error::Storage(cause)) if cause.contains("disk") => {
                tracing::warn!("the disk may be full, so the store is not shared");
                Self::connect(name, "EXCLUSIVE")
            }
            opened => opened,
        }
    }

    fn connect(name: &str, locking_mode: &str) -> Result<Self> {
        let mut db =
            SqliteConnection::establish(name).map_err(|error| Error::Storage(error.to_string()))?;
        db.batch_execute(&format!(
            "PRAGMA locking_mode = {locking_mode}; PRAGMA busy_timeout = 30000"
        ))?;
        // First, since setting the journal mode can write.
        refuse_newer(&mut db)?;
        // In WAL mode only FULL flushes at each commit. `fullfsync` makes macOS flush the drive
        // too.
        db.batch_execute(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
             PRAGMA fullfsync = ON; PRAGMA secure_delete = ON; PRAGMA cache_size = -16000;",
        )?;
        let mut file = Self(db);
        file.migrate()?;
        Ok(file)
    }

    /// Only the owner may read the folder and the file, whose permissions SQLite gives to its side
    /// files.
    pub(super) fn create(home: &Path) -> Result<Self> {
        create_private_folder(home).map_err(Error::file(home))?;

        let path = home.join(NAME);
        let mut file = OpenOptions::new();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut file, 0o600);
        // Closing a file that exists would drop the locks that SQLite holds on it elsewhere in this
        // process.
        match file.write(true).create_new(true).open(&path) {
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => {
                return Err(Error::file(&path)(error));
            }
            _ => {}
        }
        Self::open(home)
    }

    fn migrate(&mut self) -> Result<()> {
        let failed =
            |error: Box<dyn std::error::Error + Send + Sync>| Error::from_sqlite(error.to_string());
        let known = MigrationSource::<Sqlite>::migrations(&MIGRATIONS).map_err(failed)?;
        let applied = self.0.applied_migrations().map_err(failed)?;
        if applied.iter().any(|version| {
            known
                .iter()
                .all(|migration| migration.name().version() != *version)
        }) {
            return Err(Error::UpdateRequired);
        }
        if applied.len() < known.len() {
            // Under the write lock, so that two processes do not both try.
            self.0.immediate_transaction(|db| {
                db.run_pending_migrations(MIGRATIONS)
                    .map(drop)
                    .map_err(failed)
            })?;
        }
        Ok(())
    }

    pub(super) fn read<T>(
        &mut self,
        work: impl FnOnce(&mut SqliteConnection) -> Result<T>,
    ) -> Result<T> {
        self.transaction("BEGIN", work, "COMMIT")
    }

    pub(super) fn write<T>(
        &mut self,
        work: impl FnOnce(&mut SqliteConnection) -> Result<T>,
    ) -> Result<T> {
        self.transaction("BEGIN IMMEDIATE", work, "COMMIT")
    }

    pub(super) fn rehearse(
        &mut self,
        work: impl FnOnce(&mut SqliteConnection) -> Result<()>,
    ) -> Result<()> {
        self.transaction("BEGIN IMMEDIATE", work, "ROLLBACK")
    }

    /// On a full disk SQLite rolls back by itself. Diesel's own transactions would then report
    /// their failed rollback in place of the cause, and refuse all further work.
    fn transaction<T>(
        &mut self,
        begin: &str,
        work: impl FnOnce(&mut SqliteConnection) -> Result<T>,
        end: &str,
    ) -> Result<T> {
        self.0.batch_execute(begin)?;
        // An app outlives a panic, and must not go on holding the lock against itself and every
        // other process.
        let outcome = catch_unwind(AssertUnwindSafe(|| -> Result<T> {
            // A newer version may have migrated the store since this process opened it.
            refuse_newer(&mut self.0)?;
            let value = work(&mut self.0)?;
            Ok(self.0.batch_execute(end).map(|()| value)?)
        }));

        let has_ended = matches!(outcome, Ok(Ok(_)));
        if !has_ended && self.0.batch_execute("ROLLBACK").is_err() {
            tracing::debug!("the rollback failed, as it does if SQLite has rolled back already");
        }
        outcome.unwrap_or_else(|panic| resume_unwind(panic))
    }

    /// If another process is reading, the log is emptied when the last one closes the store
    /// instead.
    pub(super) fn scrub(&mut self) {
        for statements in [
            "PRAGMA busy_timeout = 200; PRAGMA wal_checkpoint(TRUNCATE);",
            "PRAGMA busy_timeout = 30000",
        ] {
            if let Err(error) = self.0.batch_execute(statements) {
                let code = Error::from(error).code();
                tracing::warn!(code, "the write-ahead log was not emptied");
            }
        }
    }

    pub(super) fn is_sound(&mut self) -> bool {
        diesel::select(sql::<Text>("* FROM pragma_integrity_check")).get_result(&mut self.0)
            == Ok("ok".to_owned())
    }
}

/// A file that cannot answer is new or damaged, which the next statement finds out.
fn refuse_newer(db: &mut SqliteConnection) -> Result<()> {
    let newest = diesel::select(sql::<Text>("max(version) FROM __diesel_schema_migrations"))
        .get_result::<String>(db);
    if newest.is_ok_and(|newest| newest.as_str() > SCHEMA) {
        Err(Error::UpdateRequired)
    } else {
        Ok(())
    }
}

impl Error {
    fn from_sqlite(message: String) -> Self {
        let signs = [
            "malformed",
            "not a database",
            "no such table",
            "no such column",
            "already exists",
            "unsupported file format",
        ];
        if signs.iter().any(|sign| message.contains(sign)) {
            Self::StoreDamaged
        } else {
            Self::Storage(message)
        }
    }
}

impl From<diesel::result::Error> for Error {
    fn from(error: diesel::result::Error) -> Self {
        match error {
            diesel::result::Error::DeserializationError(_) | diesel::result::Error::NotFound => {
                Self::StoreDamaged
            }
            other => Self::from_sqlite(other.to_string()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use diesel::sql_types::Integer;

    #[test]
    fn a_panic_undoes_its_transaction_and_the_next_one_works() {
        let home = tempfile::tempdir().unwrap();
        let mut file = File::create(home.path()).unwrap();
        let half_done = |db: &mut SqliteConnection| -> Result<()> {
            db.batch_execute("INSERT INTO nodes VALUES (1, x'00')")?;
            panic!("a fault")
        };
        assert!(catch_unwind(AssertUnwindSafe(|| file.write(half_done))).is_err());
        let rows = file.write(|db| {
            Ok(diesel::select(sql::<Integer>("count(*) FROM nodes")).get_result::<i32>(db)?)
        });
        assert_eq!(rows, Ok(0));
    }
}
