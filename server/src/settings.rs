//! The operator's settings. Each is a flag, a `PASSLOOM_…` variable and a key of an optional TOML file, in that order.

use crate::Error;
use crate::mail::Relay;
use crate::sign_on::Provider;
use crate::token::Token;
use passloom_core::protocol::{ServerAddress, Time, limits, text};
use std::fs;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

macro_rules! options {
    ($($(#[$attribute:meta])* $name:ident: $type:ty,)*) => {
        /// Settings as they were given.
        #[derive(Debug, Default, clap::Args, serde::Deserialize)]
        #[serde(deny_unknown_fields, rename_all = "kebab-case")]
        pub struct Options {
            /// A TOML file of settings, named as these flags are
            #[arg(long, global = true, env = "PASSLOOM_CONFIG", value_name = "FILE")]
            #[serde(skip)]
            pub config: Option<PathBuf>,
            $($(#[$attribute])* pub $name: Option<$type>,)*
        }

        impl Options {
            fn or(self, other: Self) -> Self {
                Self { config: self.config, $($name: self.$name.or(other.$name),)* }
            }
        }
    };
}

options! {
    /// The folder for the database and the server's keys [default: passloom-data]
    #[arg(long, global = true, env = "PASSLOOM_DATA", value_name = "DIR")]
    data: PathBuf,
    /// The database, as sqlite://FILE [default: fabric.db in the data folder]
    #[arg(long, global = true, env = "PASSLOOM_DATABASE", value_name = "URL", hide_env_values = true)]
    database: String,
    /// The address and port to serve on [default: 127.0.0.1:8443]
    #[arg(long, env = "PASSLOOM_LISTEN", value_name = "ADDR")]
    listen: String,
    /// The address that devices use, put in links [default: from --listen]
    #[arg(long, env = "PASSLOOM_PUBLIC_URL", value_name = "URL")]
    public_url: String,
    /// Earlier public addresses that still lead here, for devices that joined under them
    #[arg(long, env = "PASSLOOM_FORMER_URLS", value_name = "URL,…", value_delimiter = ',')]
    former_urls: Vec<String>,
    /// A PEM certificate chain that devices' systems trust [default: self-made, and pinned by links]
    #[arg(long, env = "PASSLOOM_TLS_CERT", value_name = "FILE")]
    tls_cert: PathBuf,
    /// The PEM key of that certificate
    #[arg(long, env = "PASSLOOM_TLS_KEY", value_name = "FILE")]
    tls_key: PathBuf,
    /// Let anyone sign up, with no invitation
    #[arg(long, env = "PASSLOOM_OPEN_SIGNUP", value_name = "BOOL", num_args = 0..=1, default_missing_value = "true")]
    open_signup: bool,
    /// End each login this long after it began [default and most: 720]
    #[arg(long, env = "PASSLOOM_LOGIN_MINUTES", value_name = "N")]
    login_minutes: Time,
    /// End each login after this long without activity [default and most: 30]
    #[arg(long, env = "PASSLOOM_IDLE_MINUTES", value_name = "N")]
    idle_minutes: Time,
    /// The shortest password that clients accept [default and least: 10]
    #[arg(long, env = "PASSLOOM_MIN_PASSWORD_LENGTH", value_name = "N")]
    min_password_length: Time,
    /// Whom users should ask for help, shown in notices and errors
    #[arg(long, global = true, env = "PASSLOOM_CONTACT", value_name = "TEXT")]
    contact: String,
    /// A plain text file of your own rules, added to the public page
    #[arg(long, env = "PASSLOOM_RULES_FILE", value_name = "FILE")]
    rules_file: PathBuf,
    /// Where to send mail: smtps://[USER@]HOST[:PORT], or smtp://… for STARTTLS
    #[arg(long, env = "PASSLOOM_SMTP_URL", value_name = "URL", hide_env_values = true)]
    smtp_url: String,
    /// A file with the password of that user
    #[arg(long, env = "PASSLOOM_SMTP_PASSWORD_FILE", value_name = "FILE")]
    smtp_password_file: PathBuf,
    /// The sender of that mail
    #[arg(long, env = "PASSLOOM_MAIL_FROM", value_name = "ADDRESS")]
    mail_from: String,
    /// The organisation's OpenID Connect provider, for sign-ups at /sso
    #[arg(long, env = "PASSLOOM_OIDC_ISSUER", value_name = "URL")]
    oidc_issuer: String,
    /// This server's client id there
    #[arg(long, env = "PASSLOOM_OIDC_CLIENT_ID", value_name = "ID")]
    oidc_client_id: String,
    /// A file with that client's secret
    #[arg(long, env = "PASSLOOM_OIDC_CLIENT_SECRET_FILE", value_name = "FILE")]
    oidc_client_secret_file: PathBuf,
    /// The PEM roots of the provider's TLS certificate [default: the system's]
    #[arg(long, env = "PASSLOOM_OIDC_CA_FILE", value_name = "FILE")]
    oidc_ca_file: PathBuf,
    /// A PKCS#11 library, to keep the server's secret under a key in a token
    #[arg(long, global = true, env = "PASSLOOM_PKCS11_MODULE", value_name = "FILE")]
    pkcs11_module: PathBuf,
    /// That token's label
    #[arg(long, global = true, env = "PASSLOOM_PKCS11_TOKEN", value_name = "LABEL")]
    pkcs11_token: String,
    /// A file with its user PIN
    #[arg(long, global = true, env = "PASSLOOM_PKCS11_PIN_FILE", value_name = "FILE")]
    pkcs11_pin_file: PathBuf,
}

/// Settings that have been checked.
pub struct Settings {
    pub(crate) data: PathBuf,
    pub(crate) database: PathBuf,
    pub(crate) listen: String,
    pub(crate) public_url: Option<String>,
    pub(crate) former_urls: Vec<String>,
    pub(crate) certificate: Option<(PathBuf, PathBuf)>,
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

impl Options {
    /// Fills in from the file and the defaults, and checks each value.
    pub fn resolve(self) -> Result<Settings, Error> {
        let from_file = self.config.as_deref().map(read_file).transpose()?;
        let given = self.or(from_file.unwrap_or_default());
        let (sign_on, token) = (Provider::from_options(&given)?, Token::from_options(&given)?);
        let data = given.data.unwrap_or_else(|| "passloom-data".into());
        let database = match given.database.as_deref().map(|url| url.strip_prefix("sqlite://")) {
            None => data.join("fabric.db"),
            Some(Some(file)) if !file.is_empty() => file.into(),
            Some(_) => return Err(invalid("database", "this version stores in SQLite, so write sqlite://FILE")),
        };
        let certificate = match (given.tls_cert, given.tls_key) {
            (None, None) => None,
            (Some(chain), Some(key)) => Some((chain, key)),
            _ => return Err(invalid("tls-cert", "give it together with tls-key")),
        };
        let contact = given.contact.unwrap_or_default();
        if !text::is_line(&contact, limits::TEXT_CHARS) {
            return Err(invalid("contact", "write one line of at most 254 characters"));
        }
        let relay = |url: String| Relay::new(&url, given.smtp_password_file.as_deref(), given.mail_from.as_deref());
        let former_urls = given.former_urls.unwrap_or_default();
        let shortest = limits::PASSWORD_MIN_CHARS as Time;
        Ok(Settings {
            data,
            database,
            listen: given.listen.unwrap_or_else(|| "127.0.0.1:8443".into()),
            public_url: given.public_url.map(|url| origin("public-url", &url)).transpose()?,
            former_urls: former_urls.iter().map(|url| origin("former-urls", url)).collect::<Result<_, _>>()?,
            certificate,
            open_signup: given.open_signup.unwrap_or(false),
            login_lifetime: shortened("login-minutes", given.login_minutes, limits::LOGIN_LIFETIME)?,
            login_idle: shortened("idle-minutes", given.idle_minutes, limits::LOGIN_IDLE)?,
            min_password_chars: within(
                "min-password-length",
                given.min_password_length.unwrap_or(shortest),
                shortest..=64,
            )? as u32,
            contact,
            rules: given.rules_file.as_deref().map(crate::public_page::additions).transpose()?.unwrap_or_default(),
            relay: given.smtp_url.map(relay).transpose()?,
            sign_on,
            token,
        })
    }
}

fn read_file(path: &Path) -> Result<Options, Error> {
    let text = read_text(path)?;
    toml::from_str(&text).map_err(|error| {
        // The library's own message quotes the line, which may hold a secret that was put there by mistake.
        let line = error.span().map_or(1, |span| text.bytes().take(span.start).filter(|&b| b == b'\n').count() + 1);
        Error::SettingsFile { path: path.into(), problem: format!("line {line}: {}", error.message()) }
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

pub(crate) fn invalid(name: &'static str, problem: impl Into<String>) -> Error {
    Error::Setting { name, problem: problem.into() }
}

pub(crate) fn origin(name: &'static str, url: &str) -> Result<String, Error> {
    let address = ServerAddress::parse(url, None);
    Ok(address.map_err(|_| invalid(name, "write https://HOST or https://HOST:PORT, with no path"))?.origin)
}

fn within(name: &'static str, value: Time, range: RangeInclusive<Time>) -> Result<Time, Error> {
    let problem = || invalid(name, format!("choose a number from {} to {}", range.start(), range.end()));
    range.contains(&value).then_some(value).ok_or_else(problem)
}

/// The operator may shorten a login's limits, never lengthen them.
fn shortened(name: &'static str, minutes: Option<Time>, limit: Time) -> Result<Time, Error> {
    minutes.map_or(Ok(limit), |minutes| Ok(within(name, minutes, 1..=limit / 60)? * 60))
}
