//! SQLite: any number of readers, and one writer whose transactions share a flush when they arrive together.

use super::{Backend, Work, is_kept, migrate, refuse_newer};
use crate::Error;
use crate::error::{Failure, Result};
use crate::locked;
use diesel::connection::SimpleConnection;
use diesel::prelude::*;
use diesel_migrations::{EmbeddedMigrations, embed_migrations};
use std::fs::OpenOptions;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, OnceLock};

pub(super) const MIGRATIONS: EmbeddedMigrations = embed_migrations!("../migrations/sqlite");
/// Bounds how long the first of a batch waits for the others.
const LARGEST_BATCH: usize = 32;
const IDLE_READERS: usize = 6;

pub(super) struct File {
    name: String,
    writer: Mutex<Writer>,
    /// The writers that wait for their turn.
    queued: AtomicUsize,
    readers: Mutex<Vec<Backend>>,
}

struct Writer {
    backend: Backend,
    /// How the open batch ends, and how many have joined it.
    batch: Option<(Arc<Flush>, usize)>,
}

type Flush = OnceLock<Result<(), String>>;

impl File {
    pub(super) fn open(path: &Path) -> Result<Self, Error> {
        // SQLite gives its side files the permissions of this one.
        let mut options = OpenOptions::new();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        if !path.exists() {
            options.append(true).create(true).open(path).map_err(Error::file(path))?;
        }
        let name = path.to_str().ok_or_else(|| Error::Database("its path is not valid Unicode".into()))?.to_owned();
        // First, since setting the journal mode can write. Any other fault shows again below.
        if path.metadata().is_ok_and(|file| file.len() > 0)
            && let Ok(mut plain) = SqliteConnection::establish(&name)
            && let Err(Error::NewerDatabase) = refuse_newer(&mut plain, &MIGRATIONS)
        {
            return Err(Error::NewerDatabase);
        }
        let mut connection = connect(&name)?;
        migrate(&mut connection, MIGRATIONS)?;
        let writer = Mutex::new(Writer { backend: Backend::Sqlite(connection), batch: None });
        Ok(Self { name, writer, queued: AtomicUsize::new(0), readers: Mutex::default() })
    }

    pub(super) fn read<T>(&self, work: Work<T>) -> Result<T> {
        let idle = locked(&self.readers).pop();
        let mut reader = idle.map_or_else(|| connect(&self.name).map(Backend::Sqlite), Ok)?;
        reader.execute("BEGIN")?;
        let outcome = work(&mut reader, &mut Vec::new());
        reader.execute("ROLLBACK")?;
        let mut idle = locked(&self.readers);
        if idle.len() < IDLE_READERS {
            idle.push(reader);
        }
        outcome
    }

    /// Runs `work` under a savepoint. The last of those that are queued commits for all, and none returns before that.
    pub(super) fn write<T>(&self, work: Work<T>) -> Result<T> {
        self.queued.fetch_add(1, SeqCst);
        let mut writer = locked(&self.writer);
        self.queued.fetch_sub(1, SeqCst);
        let Writer { backend, batch } = &mut *writer;
        let (flush, joined) = match batch.take() {
            Some(open) => open,
            None => backend.execute("BEGIN IMMEDIATE").map(|()| Default::default())?,
        };

        let outcome =
            backend.execute("SAVEPOINT work").map_err(Failure::from).and_then(|()| work(backend, &mut Vec::new()));
        // On a full disk SQLite may have rolled the whole batch back, and then knows no such savepoint.
        let mut state =
            backend.execute(if is_kept(&outcome) { "RELEASE work" } else { "ROLLBACK TO work; RELEASE work" });
        if state.is_ok() && self.queued.load(SeqCst) > 0 && joined + 1 < LARGEST_BATCH {
            *batch = Some((flush.clone(), joined + 1));
        } else {
            state = state.and_then(|()| backend.execute("COMMIT"));
            if state.is_err() {
                drop(backend.execute("ROLLBACK"));
            }
            drop(flush.set(state.map_err(|error| error.to_string())));
        }
        drop(writer);

        // A refusal waits too: it may rest on what an earlier member of the batch wrote.
        match (flush.wait(), outcome) {
            (Ok(()), outcome) | (_, outcome @ Err(Failure::Broken(_))) => outcome,
            (Err(cause), _) => Err(Failure::Broken(cause.clone())),
        }
    }
}

pub(super) fn connect(name: &str) -> Result<SqliteConnection> {
    let mut connection = SqliteConnection::establish(name).map_err(|error| Failure::Broken(error.to_string()))?;
    // In WAL mode only FULL flushes at each commit. `fullfsync` makes macOS flush the drive too.
    connection.batch_execute(
        "PRAGMA busy_timeout = 10000; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;
         PRAGMA secure_delete = ON; PRAGMA temp_store = MEMORY;",
    )?;
    Ok(connection)
}

#[cfg(test)]
mod tests {
    use crate::Error;
    use crate::db::{Database, Location, Mode, query};
    use crate::error::{Failure, Result};
    use diesel::dsl::sql;
    use diesel::prelude::*;
    use diesel::sql_types::Integer;
    use passloom_core::protocol::Refusal;
    use std::sync::atomic::Ordering::SeqCst;

    fn scratch() -> (Location, tempfile::TempDir) {
        let folder = tempfile::tempdir().unwrap();
        (Location::Sqlite(folder.path().join("db")), folder)
    }

    /// Runs `first`, and then the others in the same batch. Each stores its number and ends as it says.
    fn batch(database: &Database, ends: &[fn(&mut crate::db::Tx) -> Result<()>]) -> Vec<Result<()>> {
        let crate::db::Engine::Sqlite(file) = &database.engine else { unreachable!() };
        let (has_begun, wait) = (std::sync::Barrier::new(2), std::thread::yield_now);
        std::thread::scope(|scope| {
            let start = |number: usize| {
                let has_begun = &has_begun;
                scope.spawn(move || {
                    database.transaction(Mode::Write, |mut tx| {
                        tx.set_value(&number.to_string(), &[])?;
                        if number == 0 {
                            has_begun.wait();
                            while file.queued.load(SeqCst) < ends.len() - 1 {
                                wait();
                            }
                        }
                        ends[number](&mut tx)
                    })
                })
            };
            let mut writers = vec![start(0)];
            has_begun.wait();
            writers.extend((1..ends.len()).map(start));
            writers.into_iter().map(|writer| writer.join().unwrap()).collect()
        })
    }

    fn is_stored(database: &Database, number: usize) -> bool {
        database.transaction(Mode::Read, |mut tx| tx.value(&number.to_string())).unwrap().is_some()
    }

    #[test]
    fn every_commit_is_flushed() {
        let (location, _folder) = scratch();
        let level = Database::open(&location).unwrap().transaction(Mode::Write, |tx| {
            Ok(query!(tx, |c| diesel::select(sql::<Integer>("* FROM pragma_synchronous")).get_result::<i32>(c))?)
        });
        assert_eq!(level.unwrap(), 2, "FULL");
    }

    #[test]
    fn a_refusal_or_a_panic_undoes_only_its_own_part_of_a_batch() {
        let (location, _folder) = scratch();
        let database = Database::open(&location).unwrap();
        let counted = |_: &mut crate::db::Tx| Err(Failure::Counted(Refusal::Disabled));
        let outcomes =
            batch(&database, &[|_| Ok(()), |_| Err(Refusal::Busy.into()), |_| panic!(), counted, |_| Ok(())]);
        assert_eq!(Vec::from_iter(outcomes.iter().map(Result::is_ok)), [true, false, false, false, true]);
        assert_eq!([0, 1, 2, 3, 4].map(|number| is_stored(&database, number)), [true, false, false, true, true]);
    }

    #[test]
    fn nothing_in_a_batch_that_was_lost_is_acknowledged() {
        let (location, _folder) = scratch();
        let database = Database::open(&location).unwrap();
        let outcomes = batch(&database, &[|_| Ok(()), |tx| Ok(tx.backend.execute("ROLLBACK")?)]);
        assert!(outcomes.iter().all(|outcome| matches!(outcome, Err(Failure::Broken(_)))) && !is_stored(&database, 0));
        database.transaction(Mode::Write, |mut tx| tx.set_value("0", &[])).unwrap();
        assert!(is_stored(&database, 0));
    }

    #[test]
    fn a_database_from_a_newer_version_is_refused() {
        let (location, _folder) = scratch();
        let newer = "INSERT INTO __diesel_schema_migrations (version) VALUES ('9999')";
        Database::open(&location).unwrap().transaction(Mode::Write, |tx| Ok(tx.backend.execute(newer)?)).unwrap();
        assert!(matches!(Database::open(&location), Err(Error::NewerDatabase)));
    }
}
