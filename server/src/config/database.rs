//! Where the database is, and how PostgreSQL's TLS is to be checked.

use super::files::{read_roots, read_secret};
use super::options::Options;
use super::values::{is_loopback, within};
use crate::error::{Error, invalid_setting};
use crate::text::text;
use percent_encoding::percent_decode_str;
use rustls::RootCertStore;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use tokio_postgres::config::{Config, Host};

/// The name of the SQLite database in a data folder.
pub(crate) const SQLITE_FILE: &str = "fabric.db";

pub(crate) enum Location {
    Sqlite(PathBuf),
    Postgres(Box<PostgresSettings>),
}

pub(crate) struct PostgresSettings {
    /// All that the URL says, apart from TLS.
    pub(crate) config: Config,
    pub(crate) tls: PostgresTls,
    /// The most connections for transactions. A node that serves has one more, on which it listens.
    pub(crate) connections: usize,
}

pub(crate) enum PostgresTls {
    Off,
    /// What libpq means by `sslmode=require`: encrypted, to whoever answers.
    Unverified,
    /// The database's certificate must name its host, and chain to one of these roots.
    Verified(RootCertStore),
}

impl Location {
    pub(super) fn from_options(given: &Options, data_folder: &Path) -> Result<Self, Error> {
        let connections = given.database_connections.unwrap_or(16);
        let connections = within("database-connections", connections, 1..=1000)? as usize;

        let Some(url) = &given.database else {
            return Ok(Self::Sqlite(data_folder.join(SQLITE_FILE)));
        };
        match url.split_once("://") {
            Some(("sqlite", file)) if !file.is_empty() => Ok(Self::Sqlite(file.into())),
            Some(("postgres" | "postgresql", _)) => {
                let password_file = given.database_password_file.as_deref();
                let settings = PostgresSettings::parse(url, password_file, connections)?;
                Ok(Self::Postgres(settings.into()))
            }
            _ => Err(invalid_setting("database", text!("setting-database"))),
        }
    }
}

impl PostgresSettings {
    pub(crate) fn parse(
        url: &str,
        password_file: Option<&Path>,
        connections: usize,
    ) -> Result<Self, Error> {
        // The client library knows neither `sslrootcert` nor the modes that verify, so those two
        // parameters are taken out before it reads the URL.
        let (base, query) = url.split_once('?').unwrap_or((url, ""));
        let mut mode = None;
        let mut root_file = None;
        let mut other_parameters = Vec::new();
        for parameter in query.split('&') {
            match parameter.split_once('=') {
                Some(("sslmode", value)) => mode = mode.or(Some(value)),
                Some(("sslrootcert", value)) => root_file = root_file.or(Some(value)),
                _ => other_parameters.push(parameter),
            }
        }

        // The library's error is left out, because it could quote a password.
        let mut config: Config = format!("{base}?{}", other_parameters.join("&"))
            .parse()
            .map_err(|_| invalid_setting("database", text!("setting-database-postgres")))?;
        if let Some(file) = password_file {
            config.password(read_secret(file)?.as_str());
        }

        // Unlike libpq, this never falls back on plain text. Whoever is on the path could force
        // that.
        let tls = match mode {
            Some("disable") => PostgresTls::Off,
            None | Some("allow" | "prefer") if is_local(&config) && root_file.is_none() => {
                PostgresTls::Off
            }
            Some("require") if root_file.is_none() => PostgresTls::Unverified,
            None | Some("allow" | "prefer" | "require" | "verify-ca" | "verify-full") => {
                PostgresTls::Verified(root_store(root_file)?)
            }
            Some(_) => {
                return Err(invalid_setting(
                    "database",
                    text!("setting-database-sslmode"),
                ));
            }
        };
        Ok(Self {
            config,
            tls,
            connections,
        })
    }
}

fn is_local(config: &Config) -> bool {
    let are_hosts_local = config.get_hosts().iter().all(|host| match host {
        Host::Tcp(name) => is_loopback(name),
        #[cfg(unix)]
        Host::Unix(_) => true,
    });
    are_hosts_local && config.get_hostaddrs().iter().all(IpAddr::is_loopback)
}

/// `sslrootcert` is as the URL writes it.
fn root_store(sslrootcert: Option<&str>) -> Result<RootCertStore, Error> {
    let named = sslrootcert.map(|path| percent_decode_str(path).decode_utf8_lossy());
    let file = match named.as_deref() {
        None | Some("system") => None,
        Some(path) => Some(Path::new(path)),
    };

    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(read_roots(file)?);
    if roots.is_empty() {
        return Err(invalid_setting(
            "database",
            text!("setting-database-no-roots"),
        ));
    }
    Ok(roots)
}
