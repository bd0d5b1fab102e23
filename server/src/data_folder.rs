//! The files beside the database: the server's secret, its TLS key, and the address that it last served.

use crate::Error;
use crate::token::{Token, TokenFault};
use passloom_core::protocol::{Secret, ServerAddress, decode, encode};
use std::fs::{self, DirBuilder, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use zeroize::Zeroizing;

/// The first byte of the files whose format is ours.
const FORMAT: u8 = 1;
/// The first byte of a server secret that only a token opens.
const WRAPPED: u8 = 2;

pub(crate) struct DataFolder(PathBuf);

impl DataFolder {
    pub(crate) fn at(path: &Path) -> Self {
        Self(path.into())
    }

    pub(crate) fn create(&self) -> Result<(), Error> {
        let mut builder = DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder.recursive(true).create(&self.0).map_err(Error::file(&self.0))
    }

    pub(crate) fn secret_path(&self) -> PathBuf {
        self.0.join("server.secret")
    }

    pub(crate) fn tls_key_path(&self) -> PathBuf {
        self.0.join("tls-key.pem")
    }

    fn address_path(&self) -> PathBuf {
        self.0.join("address")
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

    /// One rename replaces the plain secret, once the token has shown that it gives the secret back.
    pub(crate) fn wrap_secret(&self, token: &Token) -> Result<(), Error> {
        let path = self.secret_path();
        self.write(&path, &stored(&self.secret(false, None)?, Some(token))?, true).map_err(Error::file(&path))
    }

    /// Reads a key, first writing the one that `make` gives if there is none. An existing key is never replaced.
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
        fs::read(path).map(Zeroizing::new).map_err(Error::file(path))
    }

    pub(crate) fn last_address(&self) -> Result<Option<ServerAddress>, Error> {
        let path = self.address_path();
        match fs::read(&path) {
            Ok(bytes) => {
                Ok(decode(&bytes).ok().and_then(|(format, address): (u8, _)| (format == FORMAT).then_some(address)))
            }
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) => Err(Error::file(&path)(error)),
        }
    }

    pub(crate) fn remember_address(&self, address: &ServerAddress) -> Result<(), Error> {
        if self.last_address()?.as_ref() == Some(address) {
            return Ok(());
        }
        let path = self.address_path();
        self.write(&path, &encode(&(FORMAT, address)), true).map_err(Error::file(&path))
    }

    /// Writes a file that only its owner can read, whole or not at all.
    fn write(&self, path: &Path, bytes: &[u8], replace: bool) -> io::Result<()> {
        let mut file = tempfile::NamedTempFile::new_in(&self.0)?;
        file.write_all(bytes)?;
        file.as_file().sync_all()?;
        if replace { file.persist(path) } else { file.persist_noclobber(path) }?;
        if cfg!(unix) { File::open(&self.0)?.sync_all() } else { Ok(()) }
    }
}

fn stored(secret: &Secret, token: Option<&Token>) -> Result<Vec<u8>, Error> {
    Ok(match token {
        Some(token) => encode(&(WRAPPED, token.wrap(secret)?)),
        None => encode(&(FORMAT, secret)),
    })
}
