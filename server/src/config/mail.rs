//! The SMTP relay that mail is sent through.

use super::files::read_secret;
use super::options::Options;
use super::values::is_loopback;
use crate::error::{Error, invalid_setting};
use crate::text::text;
use lettre::message::Mailbox;
use lettre::transport::smtp::authentication::Credentials;
use percent_encoding::percent_decode_str;
use url::Url;

pub(crate) struct MailSettings {
    pub(crate) host: String,
    pub(crate) port: Option<u16>,
    pub(crate) security: SmtpSecurity,
    pub(crate) credentials: Option<Credentials>,
    pub(crate) from: Mailbox,
}

#[derive(Clone, Copy)]
pub(crate) enum SmtpSecurity {
    Tls,
    /// STARTTLS is required, so whoever is on the path cannot strip it.
    StartTls,
    /// Only a relay on this machine is spoken to without TLS.
    PlainOnLoopback,
}

impl MailSettings {
    pub(super) fn from_options(given: &Options) -> Result<Option<Self>, Error> {
        let Some(url) = &given.smtp_url else {
            return Ok(None);
        };
        let bad_url = || invalid_setting("smtp-url", text!("setting-smtp-url"));

        let url = Url::parse(url).map_err(|_| bad_url())?;
        if url.password().is_some() {
            return Err(invalid_setting(
                "smtp-url",
                text!("setting-smtp-url-password"),
            ));
        }
        let host = url.host_str().ok_or_else(bad_url)?.trim_matches(['[', ']']);
        let security = match url.scheme() {
            "smtps" => SmtpSecurity::Tls,
            "smtp" if is_loopback(host) => SmtpSecurity::PlainOnLoopback,
            "smtp" => SmtpSecurity::StartTls,
            _ => return Err(bad_url()),
        };

        Ok(Some(Self {
            host: host.into(),
            port: url.port(),
            security,
            credentials: credentials(&url, given)?,
            from: sender(given)?,
        }))
    }
}

fn credentials(url: &Url, given: &Options) -> Result<Option<Credentials>, Error> {
    let user = percent_decode_str(url.username()).decode_utf8_lossy();
    match &given.smtp_password_file {
        None if user.is_empty() => Ok(None),
        Some(file) if !user.is_empty() => {
            let password = read_secret(file)?;
            Ok(Some(Credentials::new(user.into(), password.to_string())))
        }
        _ => Err(invalid_setting(
            "smtp-password-file",
            text!("setting-smtp-password-file"),
        )),
    }
}

fn sender(given: &Options) -> Result<Mailbox, Error> {
    let written = given.mail_from.as_deref().unwrap_or_default();
    written
        .parse()
        .map_err(|_| invalid_setting("mail-from", text!("setting-mail-from")))
}
