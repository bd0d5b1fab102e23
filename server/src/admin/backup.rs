//! Backing a server up while it serves, restoring it, and moving it to PostgreSQL.

use crate::data_folder::DataFolder;
use crate::db::{Database, Location, Mode};
use crate::service::SECRET_CHECK;
use crate::settings::invalid;
use crate::{Error, Service, Settings};
use std::fs;
use std::path::Path;

impl Service {
    /// Writes one moment of the server as a new data folder, whole or not at all. Returns the
    /// number of rows.
    pub fn back_up(&self, to: &Path) -> Result<usize, Error> {
        if to.try_exists().map_err(Error::file(to))? {
            return Err(Error::Exists(to.into()));
        }
        let whole = std::path::absolute(to).map_err(Error::file(to))?;
        let parent = DataFolder::at(whole.parent().unwrap_or(&whole));
        let draft = parent.scratch()?;
        let folder = DataFolder::at(draft.path());
        folder.take_keys_of(&DataFolder::at(&self.settings.data))?;
        let rows = copy(
            &self.database,
            Mode::Read,
            &Database::open(&Location::Sqlite(folder.database_path()))?,
        )?;
        folder.flush()?;
        fs::rename(draft.path(), to).map_err(Error::file(to))?;
        parent.flush().map(|()| rows)
    }
}

impl Settings {
    /// Fills an empty database from a backup, and gives the data folder its keys. Nothing is
    /// overwritten.
    pub fn restore(&self, backup: &Path) -> Result<usize, Error> {
        let (backup, folder) = (DataFolder::at(backup), DataFolder::at(&self.data));
        backup.require_backup()?;
        folder.require_database(&self.database)?;
        folder.create()?;
        let _alone = folder.hold_alone()?;
        // Opening a database may migrate it, and the backup is to stay as it is.
        let scratch = folder.scratch()?;
        let source = Database::open(&Location::Sqlite(backup.copy_database_to(scratch.path())?))?;
        let target = Database::open(&self.database)?;
        if target
            .transaction(Mode::Read, |mut tx| tx.value(SECRET_CHECK))?
            .is_some()
        {
            return Err(Error::DatabaseInUse);
        }
        folder.take_keys_of(&backup)?;
        let rows = copy(&source, Mode::Read, &target)?;
        folder.remember_database(&self.database).map(|()| rows)
    }

    /// Copies the data folder's SQLite database into the empty PostgreSQL one, and marks the folder
    /// as moved.
    pub fn move_database(&self, from: Option<&Path>) -> Result<usize, Error> {
        if !matches!(self.database, Location::Postgres(_)) {
            return Err(invalid(
                "database",
                "name the database to move to, as postgres://USER@HOST/NAME",
            ));
        }
        let folder = DataFolder::at(&self.data);
        folder
            .last_address()?
            .ok_or_else(|| Error::NeverServed(self.data.clone()))?;
        let _alone = folder.hold_alone()?;
        let file = from.map_or_else(|| folder.database_path(), Into::into);
        fs::metadata(&file).map_err(Error::file(&file))?;
        let source = Location::Sqlite(file);
        folder.require_database(&source)?;
        let rows = copy(
            &Database::open(&source)?,
            Mode::Write,
            &Database::open(&self.database)?,
        )?;
        folder.remember_database(&self.database).map(|()| rows)
    }
}

/// In one transaction on each side.
fn copy(source: &Database, mode: Mode, target: &Database) -> Result<usize, Error> {
    source.transaction(mode, |mut from| {
        target.transaction(Mode::Write, |mut to| match to.value(SECRET_CHECK)? {
            Some(_) => Ok(Err(Error::DatabaseInUse)),
            None => from.copy_to(&mut to).map(Ok),
        })
    })?
}
