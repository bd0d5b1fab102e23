//! The files beside the database: the server's secret, its TLS key, and the address that it last
//! served.

use crate::Error;
use crate::db::Location;
use crate::token::{Token, TokenFault};
use passloom_core::protocol::{Secret, ServerAddress, create_private_folder, decode, encode};
use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use zeroize::Zeroizing;

/// The first byte of the files whose format is ours.
const FORMAT: u8 = 1;
/// The first byte of a server secret that only a token opens.
const WRAPPED: u8 = 2;
/// No format will be numbered this high, so text and most other damage is not taken for a newer
/// one.
const NO_FORMAT: u8 = 32;

const DATABASE: &str = "fabric.db";
const SECRET: &str = "server.secret";
const TLS_KEY: &str = "tls-key.pem";
const ADDRESS: &str = "address";
/// Is there if the folder's server is in PostgreSQL.
const IN_POSTGRES: &str = "in-postgres";

pub(crate) struct DataFolder(PathBuf);

/// Keeps a restore or a move apart from a server that runs, for as long as it lives.
pub(crate) struct Hold(#[expect(dead_code, reason = "closing it unlocks")] Option<File>);

impl DataFolder {
    pub(crate) fn at(path: &Path) -> Self {
        Self(path.into())
    }

    pub(crate) fn create(&self) -> Result<(), Error> {
        self.refuse_newer()?;
        create_private_folder(&self.0).map_err(Error::file(&self.0))
    }

    /// Before anything in the folder is written. A file that cannot be read is reported by what
    /// needs it.
    fn refuse_newer(&self) -> Result<(), Error> {
        for (path, newest) in [(self.secret_path(), WRAPPED), (self.address_path(), FORMAT)] {
            let mut format = [0];
            drop(File::open(&path).and_then(|mut file| file.read_exact(&mut format)));
            if (newest + 1..NO_FORMAT).contains(&format[0]) {
                return Err(Error::NewerFile(path));
            }
        }
        Ok(())
    }

    pub(crate) fn hold(&self) -> Result<Hold, Error> {
        self.lock(File::try_lock_shared)
    }

    pub(crate) fn hold_alone(&self) -> Result<Hold, Error> {
        self.lock(File::try_lock)
    }

    /// Not every system can lock a folder, and a server must run there too.
    fn lock(&self, lock: fn(&File) -> Result<(), TryLockError>) -> Result<Hold, Error> {
        let folder = File::open(&self.0).ok();
        match folder.as_ref().map(lock) {
            Some(Err(TryLockError::WouldBlock)) => Err(Error::FolderInUse(self.0.clone())),
            _ => Ok(Hold(folder)),
        }
    }

    /// A private folder in this one, which goes when it is dropped.
    pub(crate) fn scratch(&self) -> Result<tempfile::TempDir, Error> {
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        builder.tempdir_in(&self.0).map_err(Error::file(&self.0))
    }

    pub(crate) fn database_path(&self) -> PathBuf {
        self.0.join(DATABASE)
    }

    pub(crate) fn secret_path(&self) -> PathBuf {
        self.0.join(SECRET)
    }

    pub(crate) fn tls_key_path(&self) -> PathBuf {
        self.0.join(TLS_KEY)
    }

    fn address_path(&self) -> PathBuf {
        self.0.join(ADDRESS)
    }

    /// A missing secret is made only for a database that has never had one.
    pub(crate) fn secret(&self, may_create: bool, token: Option<&Token>) -> Result<Secret, Error> {
        let path = self.secret_path();
        let bytes = self.key_file(&path, may_create, || stored(&Secret::random(), token))?;
        match (decode(&bytes), decode(&bytes), token) {
            (Ok((FORMAT, secret)), _, None) => Ok(secret),
            (Ok((FORMAT, _)), _, Some(_)) => Err(TokenFault::NotMoved.into()),
            (_, Ok((WRAPPED, wrapped)), Some(token)) => Ok(token.open(&wrapped)?),
            (_, Ok((WRAPPED, _)), None) => Err(TokenFault::NotConfigured.into()),
            _ => Err(Error::LostKey(path)),
        }
    }

    /// One rename replaces the plain secret, once the token has shown that it gives the secret
    /// back.
    pub(crate) fn wrap_secret(&self, token: &Token) -> Result<(), Error> {
        let path = self.secret_path();
        self.replace(&path, &stored(&self.secret(false, None)?, Some(token))?)
    }

    /// Reads a key, first writing the one that `make` gives if there is none. An existing key is
    /// never replaced.
    pub(crate) fn key_file(
        &self,
        path: &Path,
        may_create: bool,
        make: impl FnOnce() -> Result<Vec<u8>, Error>,
    ) -> Result<Zeroizing<Vec<u8>>, Error> {
        if !path.try_exists().map_err(Error::file(path))? {
            if !may_create {
                return Err(Error::LostKey(path.into()));
            }
            match self.write(path, &Zeroizing::new(make()?), false) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                written => written.map_err(Error::file(path))?,
            }
        }
        fs::read(path)
            .map(Zeroizing::new)
            .map_err(Error::file(path))
    }

    pub(crate) fn last_address(&self) -> Result<Option<ServerAddress>, Error> {
        self.refuse_newer()?;
        let path = self.address_path();
        match fs::read(&path) {
            Ok(bytes) => Ok(decode(&bytes)
                .ok()
                .and_then(|(format, address): (u8, _)| (format == FORMAT).then_some(address))),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) => Err(Error::file(&path)(error)),
        }
    }

    pub(crate) fn remember_address(&self, address: &ServerAddress) -> Result<(), Error> {
        if self.last_address()?.as_ref() == Some(address) {
            return Ok(());
        }
        self.replace(&self.address_path(), &encode(&(FORMAT, address)))
    }

    /// An old or empty SQLite file under the same secret would look to every device like a
    /// rollback.
    pub(crate) fn require_database(&self, location: &Location) -> Result<(), Error> {
        let is_stale = matches!(location, Location::Sqlite(_)) && self.is_in_postgres();
        if is_stale {
            Err(Error::MovedToPostgres)
        } else {
            Ok(())
        }
    }

    pub(crate) fn is_in_postgres(&self) -> bool {
        self.0.join(IN_POSTGRES).exists()
    }

    pub(crate) fn remember_database(&self, location: &Location) -> Result<(), Error> {
        let note = b"This fabric is in PostgreSQL. While this file is here, the server does not start on SQLite.\n";
        match location {
            Location::Postgres(_) if !self.is_in_postgres() => {
                self.replace(&self.0.join(IN_POSTGRES), note)
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn require_backup(&self) -> Result<(), Error> {
        self.refuse_newer()?;
        let missing = [DATABASE, SECRET, ADDRESS]
            .into_iter()
            .find(|name| !self.0.join(name).is_file());
        let missing = missing.or(self.is_in_postgres().then_some("current database"));
        missing.map_or(Ok(()), |name| Err(Error::NotABackup(self.0.clone(), name)))
    }

    /// With its log, which a copy of a server that was killed still has. Returns the new file.
    pub(crate) fn copy_database_to(&self, folder: &Path) -> Result<PathBuf, Error> {
        for name in [DATABASE, "fabric.db-wal"]
            .into_iter()
            .filter(|name| self.0.join(name).exists())
        {
            let (from, to) = (self.0.join(name), folder.join(name));
            let mut file = File::open(&from).map_err(Error::file(&from))?;
            File::create(&to)
                .and_then(|mut copy| io::copy(&mut file, &mut copy))
                .map_err(Error::file(&to))?;
        }
        Ok(folder.join(DATABASE))
    }

    /// Copies those that this folder lacks. One that it has may be newer, and stays; another secret
    /// is refused.
    pub(crate) fn take_keys_of(&self, other: &Self) -> Result<(), Error> {
        for name in [SECRET, TLS_KEY, ADDRESS]
            .into_iter()
            .filter(|name| other.0.join(name).exists())
        {
            let theirs = other.key_file(&other.0.join(name), false, || Ok(Vec::new()))?;
            let ours = self.key_file(&self.0.join(name), true, || Ok(theirs.to_vec()))?;
            if name == SECRET && ours != theirs {
                return Err(Error::Exists(self.secret_path()));
            }
        }
        Ok(())
    }

    pub(crate) fn replace(&self, path: &Path, bytes: &[u8]) -> Result<(), Error> {
        self.write(path, bytes, true).map_err(Error::file(path))
    }

    pub(crate) fn flush(&self) -> Result<(), Error> {
        self.flush_names().map_err(Error::file(&self.0))
    }

    fn flush_names(&self) -> io::Result<()> {
        if cfg!(unix) {
            File::open(&self.0)?.sync_all()
        } else {
            Ok(())
        }
    }

    /// Writes a file that only its owner can read, whole or not at all.
    fn write(&self, path: &Path, bytes: &[u8], replace: bool) -> io::Result<()> {
        let mut file = tempfile::NamedTempFile::new_in(&self.0)?;
        file.write_all(bytes)?;
        file.as_file().sync_all()?;
        if replace {
            file.persist(path)
        } else {
            file.persist_noclobber(path)
        }?;
        self.flush_names()
    }
}

fn stored(secret: &Secret, token: Option<&Token>) -> Result<Vec<u8>, Error> {
    Ok(match token {
        Some(token) => encode(&(WRAPPED, token.wrap(secret)?)),
        None => encode(&(FORMAT, secret)),
    })
}
