//! The operator's settings, filled in and checked.

mod options;

pub use options::{LogFormat, Options};

use crate::Error;
use crate::data_folder::DataFolder;
use crate::db::{Location, Target};
use crate::mail::Relay;
use crate::sign_on::Provider;
use crate::token::Token;
use ipnet::IpNet;
use passloom_core::protocol::organisation::read_pem;
use passloom_core::protocol::{ServerAddress, Time, limits, text};
use rustls::RootCertStore;
use rustls::pki_types::CertificateDer;
use std::fs;
use std::net::IpAddr;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Settings that have been checked.
pub struct Settings {
    pub(crate) data: PathBuf,
    pub(crate) database: Location,
    pub(crate) listen: String,
    pub(crate) public_url: Option<String>,
    pub(crate) former_urls: Vec<String>,
    pub(crate) certificate: Option<(PathBuf, PathBuf)>,
    pub(crate) tls_at_proxy: bool,
    pub(crate) trusted_proxies: Vec<IpNet>,
    pub(crate) metrics_listen: Option<String>,
    /// For the program to set up.
    pub log_format: LogFormat,
    pub(crate) drain: Duration,
    pub(crate) quotas: Quotas,
    pub(crate) open_signup: bool,
    pub(crate) login_lifetime: Time,
    pub(crate) login_idle: Time,
    pub(crate) min_password_chars: u32,
    pub(crate) contact: String,
    pub(crate) rules: String,
    pub(crate) relay: Option<Relay>,
    pub(crate) sign_on: Option<Provider>,
    pub(crate) token: Option<Token>,
}

pub(crate) struct Quotas {
    /// In a minute.
    pub(crate) address_requests: u32,
    pub(crate) address_connections: usize,
    /// In a minute.
    pub(crate) account_requests: u32,
    /// In a day.
    pub(crate) account_writes: u32,
    pub(crate) account_bytes: i64,
}

impl Options {
    /// Fills in from the file and the defaults, and checks each value.
    pub fn resolve(self) -> Result<Settings, Error> {
        let from_file = self.config.as_deref().map(read_file).transpose()?;
        let given = self.or(from_file.unwrap_or_default());
        let (sign_on, token) = (
            Provider::from_options(&given)?,
            Token::from_options(&given)?,
        );
        let data = given.data.unwrap_or_else(|| "passloom-data".into());
        let connections = within(
            "database-connections",
            given.database_connections.unwrap_or(16),
            1..=1000,
        )?;
        let database = match given
            .database
            .as_deref()
            .map(|url| (url, url.split_once("://")))
        {
            None => Location::Sqlite(DataFolder::at(&data).database_path()),
            Some((_, Some(("sqlite", file)))) if !file.is_empty() => Location::Sqlite(file.into()),
            Some((url, Some(("postgres" | "postgresql", _)))) => Location::Postgres(
                Target::new(
                    url,
                    given.database_password_file.as_deref(),
                    connections as usize,
                )?
                .into(),
            ),
            Some(_) => {
                return Err(invalid(
                    "database",
                    "write sqlite://FILE or postgres://USER@HOST/NAME",
                ));
            }
        };
        let most_mib = limits::VAULT_BYTES as Time >> 20;
        let quotas = Quotas {
            address_requests: given.address_requests_per_minute.unwrap_or(60_000),
            address_connections: Some(given.address_connections.unwrap_or(10_000))
                .filter(|most| *most > 0)
                .unwrap_or(usize::MAX),
            account_requests: given.account_requests_per_minute.unwrap_or(12_000),
            account_writes: given.account_changes_per_day.unwrap_or(20_000),
            account_bytes: within(
                "account-mib",
                given.account_mib.unwrap_or(most_mib),
                1..=most_mib,
            )? << 20,
        };
        let certificate = match (given.tls_cert, given.tls_key) {
            (None, None) => None,
            (Some(chain), Some(key)) => Some((chain, key)),
            _ => return Err(invalid("tls-cert", "give it together with tls-key")),
        };
        let contact = given.contact.unwrap_or_default();
        if !text::is_line(&contact, limits::TEXT_CHARS) {
            return Err(invalid(
                "contact",
                "write one line of at most 254 characters",
            ));
        }
        let relay = |url: String| {
            Relay::new(
                &url,
                given.smtp_password_file.as_deref(),
                given.mail_from.as_deref(),
            )
        };
        let former_urls = given.former_urls.unwrap_or_default();
        let shortest = limits::PASSWORD_MIN_CHARS as Time;
        Ok(Settings {
            data,
            database,
            listen: given.listen.unwrap_or_else(|| "127.0.0.1:8443".into()),
            public_url: given
                .public_url
                .map(|url| origin("public-url", &url))
                .transpose()?,
            former_urls: former_urls
                .iter()
                .map(|url| origin("former-urls", url))
                .collect::<Result<_, _>>()?,
            certificate,
            tls_at_proxy: given.tls_at_proxy.unwrap_or(false),
            trusted_proxies: given
                .trusted_proxies
                .iter()
                .flatten()
                .map(|proxy| network(proxy))
                .collect::<Result<_, _>>()?,
            metrics_listen: given.metrics_listen,
            log_format: given.log_format.unwrap_or_default(),
            drain: Duration::from_secs(within(
                "drain-seconds",
                given.drain_seconds.unwrap_or(0),
                0..=600,
            )? as u64),
            quotas,
            open_signup: given.open_signup.unwrap_or(false),
            login_lifetime: shortened(
                "login-minutes",
                given.login_minutes,
                limits::LOGIN_LIFETIME,
            )?,
            login_idle: shortened("idle-minutes", given.idle_minutes, limits::LOGIN_IDLE)?,
            min_password_chars: within(
                "min-password-length",
                given.min_password_length.unwrap_or(shortest),
                shortest..=64,
            )? as u32,
            contact,
            rules: given
                .rules_file
                .as_deref()
                .map(crate::public_page::additions)
                .transpose()?
                .unwrap_or_default(),
            relay: given.smtp_url.map(relay).transpose()?,
            sign_on,
            token,
        })
    }
}

fn read_file(path: &Path) -> Result<Options, Error> {
    let text = read_text(path)?;
    toml::from_str(&text).map_err(|error| {
        // The library's own message quotes the line, which may hold a secret that was put there by
        // mistake.
        let line = error.span().map_or(1, |span| {
            text.bytes()
                .take(span.start)
                .filter(|&b| b == b'\n')
                .count()
                + 1
        });
        Error::SettingsFile {
            path: path.into(),
            problem: format!("line {line}: {}", error.message()),
        }
    })
}

/// Reads a file that a person wrote, in any encoding that an editor marks.
pub(crate) fn read_text(path: &Path) -> Result<zeroize::Zeroizing<String>, Error> {
    let bytes = zeroize::Zeroizing::new(fs::read(path).map_err(Error::file(path))?);
    text::decode_file(&bytes).ok_or_else(|| Error::SettingsFile {
        path: path.into(),
        problem: "it is not UTF-8 or UTF-16 text. Save it as UTF-8.".into(),
    })
}

/// The certificates in a PEM or DER file, or else the system's.
pub(crate) fn read_roots(
    setting: &'static str,
    file: Option<&Path>,
) -> Result<RootCertStore, Error> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(match file {
        Some(file) => {
            let listed = read_pem::<CertificateDer>(&fs::read(file).map_err(Error::file(file))?);
            listed.into_iter().map(CertificateDer::from).collect()
        }
        None => rustls_native_certs::load_native_certs().certs,
    });
    let none = || {
        invalid(
            setting,
            "no root certificate was found, so name a PEM file with one as sslrootcert",
        )
    };
    (!roots.is_empty()).then_some(roots).ok_or_else(none)
}

fn network(text: &str) -> Result<IpNet, Error> {
    let text = text.trim();
    let read = text.parse().ok().or_else(|| {
        text.parse::<IpAddr>()
            .ok()
            .map(|address| address.to_canonical().into())
    });
    read.ok_or_else(|| {
        invalid(
            "trusted-proxies",
            "write addresses or networks, such as 192.0.2.7 or 192.0.2.0/24",
        )
    })
}

pub(crate) fn invalid(name: &'static str, problem: impl Into<String>) -> Error {
    Error::Setting {
        name,
        problem: problem.into(),
    }
}

pub(crate) fn origin(name: &'static str, url: &str) -> Result<String, Error> {
    let address = ServerAddress::parse(url, None);
    Ok(address
        .map_err(|_| {
            invalid(
                name,
                "write https://HOST or https://HOST:PORT, with no path",
            )
        })?
        .origin)
}

fn within(name: &'static str, value: Time, range: RangeInclusive<Time>) -> Result<Time, Error> {
    let problem = || {
        invalid(
            name,
            format!("choose a number from {} to {}", range.start(), range.end()),
        )
    };
    range.contains(&value).then_some(value).ok_or_else(problem)
}

/// The operator may shorten a login's limits, never lengthen them.
fn shortened(name: &'static str, minutes: Option<Time>, limit: Time) -> Result<Time, Error> {
    minutes.map_or(Ok(limit), |minutes| {
        Ok(within(name, minutes, 1..=limit / 60)? * 60)
    })
}
