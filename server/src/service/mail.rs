//! Empties the outbox into an SMTP relay. A mail leaves the outbox only once the relay has taken
//! it.

use crate::db::{Mail, Mode};
use crate::error::Result;
use crate::settings::{invalid, read_text};
use crate::{Error, Service};
use lettre::message::Mailbox;
use lettre::message::header::{ContentType, MIME_VERSION_1_0};
use lettre::transport::smtp::authentication::Credentials;
use lettre::{Message, SmtpTransport, Transport};
use passloom_core::protocol::{Domain, Time, decode, text};
use std::net::IpAddr;
use std::path::Path;
use std::time::Duration;
use url::Url;

const TIMEOUT: Time = 30;
const LONGEST_PAUSE: Time = 3600;

pub(crate) struct Relay {
    transport: SmtpTransport,
    from: Mailbox,
}

impl Relay {
    pub(crate) fn new(
        url: &str,
        password_file: Option<&Path>,
        from: Option<&str>,
    ) -> Result<Self, Error> {
        let bad_url = || {
            invalid(
                "smtp-url",
                "write smtps://[USER@]HOST[:PORT], or smtp://… for STARTTLS",
            )
        };
        let url = Url::parse(url).map_err(|_| bad_url())?;
        if url.password().is_some() {
            return Err(invalid(
                "smtp-url",
                "put the password in a file, and name that with smtp-password-file",
            ));
        }
        let host = url.host_str().ok_or_else(bad_url)?.trim_matches(['[', ']']);
        let local = host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback());
        let builder = match url.scheme() {
            "smtps" => SmtpTransport::relay(host),
            "smtp" if local => Ok(SmtpTransport::builder_dangerous(host)),
            "smtp" => SmtpTransport::starttls_relay(host),
            _ => return Err(bad_url()),
        };
        let mut builder = builder
            .map_err(|_| bad_url())?
            .timeout(Some(Duration::from_secs(TIMEOUT as u64)));
        if let Some(port) = url.port() {
            builder = builder.port(port);
        }
        match (url.username(), password_file) {
            ("", None) => {}
            ("", Some(_)) | (_, None) => {
                return Err(invalid(
                    "smtp-password-file",
                    "give it exactly when smtp-url names a user",
                ));
            }
            (user, Some(file)) => {
                let user = percent_encoding::percent_decode_str(user).decode_utf8_lossy();
                builder = builder.credentials(Credentials::new(
                    user.into(),
                    text::without_line_end(&read_text(file)?).into(),
                ));
            }
        }
        let from = from.and_then(|from| from.parse().ok());
        Ok(Self {
            transport: builder.build(),
            from: from.ok_or_else(|| {
                invalid(
                    "mail-from",
                    "give the sender's mail address along with smtp-url",
                )
            })?,
        })
    }
}

impl Service {
    /// Tries each mail that is due, for as long as the relay answers.
    pub(crate) fn send_mail(&self) -> Result<()> {
        let Some(relay) = &self.settings.relay else {
            return Ok(());
        };
        while self
            .transaction(Mode::Read, |cx| cx.tx.next_mail(cx.now))?
            .is_some()
        {
            // Postponed first, so that a crash retries it and a second node leaves it alone.
            let claimed = self.transaction(Mode::Write, |cx| {
                let mail = cx.tx.next_mail(cx.now)?;
                mail.iter()
                    .try_for_each(|mail| cx.tx.postpone_mail(&mail.id, cx.now + 4 * TIMEOUT))?;
                Ok(mail)
            })?;
            let Some(mail) = claimed else { break };
            let age = self.now() - mail.queued;
            match self
                .message(relay, &mail)
                .map(|message| relay.transport.send(&message))
            {
                Some(Ok(_)) => {}
                // A refused login is "permanent" too, but the operator can mend it, so every
                // failure is retried.
                Some(Err(error)) if age < Mail::GIVE_UP => {
                    tracing::warn!(
                        cause = text::printable(&error.to_string()),
                        "mail not sent; it will be tried again"
                    );
                    let pause = age.clamp(2, LONGEST_PAUSE);
                    self.transaction(Mode::Write, |cx| {
                        cx.tx.postpone_mail(&mail.id, cx.now + pause)
                    })?;
                    // A mail that is refused must not make those behind it wait.
                    if error.status().is_some() || error.is_client() {
                        continue;
                    }
                    break;
                }
                Some(Err(_)) | None => tracing::error!("a mail could not be sent and was dropped"),
            }
            self.transaction(Mode::Write, |cx| cx.tx.remove_mail(&mail.id))?;
        }
        Ok(())
    }

    fn message(&self, relay: &Relay, mail: &Mail) -> Option<Message> {
        let body = self
            .secret
            .open(
                Domain::SERVER_MAIL,
                decode(&mail.account).ok()?,
                &mail.id,
                &mail.sealed_body,
            )
            .ok()?;
        let id = format!(
            "<{}@{}>",
            data_encoding::HEXLOWER.encode(&mail.id),
            relay.from.email.domain()
        );
        Message::builder()
            .message_id(Some(id))
            .from(relay.from.clone())
            .to(Mailbox::new(None, mail.recipient.parse().ok()?))
            .subject(&mail.subject)
            .header(MIME_VERSION_1_0)
            .header(ContentType::TEXT_PLAIN)
            .body(String::from_utf8(body.to_vec()).ok()?)
            .ok()
    }
}
