//! Hands one mail to the operator's SMTP relay.

use crate::config::mail::{MailSettings, SmtpSecurity};
use crate::db::Mail;
use crate::error::{Error, invalid_setting};
use crate::text::text;
use data_encoding::HEXLOWER;
use lettre::message::Mailbox;
use lettre::message::header::{ContentType, MIME_VERSION_1_0};
use lettre::transport::smtp;
use lettre::{Message, SmtpTransport, Transport};
use passloom_core::protocol::{Domain, ServerSecret, Time, decode};
use std::time::Duration;

/// How many seconds the relay has for each answer.
pub(crate) const TIMEOUT: Time = 30;

pub(crate) struct Relay {
    transport: SmtpTransport,
    from: Mailbox,
}

/// Why a mail was not sent.
pub(crate) enum SendError {
    /// The stored mail cannot be made into a message, so trying again is of no use.
    Damaged,
    /// The relay refused it, or could not be reached.
    Smtp(smtp::Error),
}

impl Relay {
    pub(super) fn new(settings: &MailSettings) -> Result<Self, Error> {
        let builder = match settings.security {
            SmtpSecurity::Tls => SmtpTransport::relay(&settings.host),
            SmtpSecurity::StartTls => SmtpTransport::starttls_relay(&settings.host),
            SmtpSecurity::PlainOnLoopback => Ok(SmtpTransport::builder_dangerous(&settings.host)),
        };
        let mut builder = builder
            .map_err(|_| invalid_setting("smtp-url", text!("setting-smtp-url")))?
            .timeout(Some(Duration::from_secs(TIMEOUT as u64)));

        if let Some(port) = settings.port {
            builder = builder.port(port);
        }
        if let Some(credentials) = &settings.credentials {
            builder = builder.credentials(credentials.clone());
        }
        Ok(Self {
            transport: builder.build(),
            from: settings.from.clone(),
        })
    }

    pub(crate) fn send(&self, secret: &ServerSecret, mail: &Mail) -> Result<(), SendError> {
        let message = self.compose(secret, mail).ok_or(SendError::Damaged)?;
        self.transport.send(&message).map_err(SendError::Smtp)?;
        Ok(())
    }

    /// Gives nothing if any part of the stored mail is damaged.
    fn compose(&self, secret: &ServerSecret, mail: &Mail) -> Option<Message> {
        let account = decode(&mail.account).ok()?;
        let body = secret
            .open(Domain::SERVER_MAIL, account, &mail.id, &mail.sealed_body)
            .ok()?;
        let body = String::from_utf8(body.to_vec()).ok()?;
        let recipient = mail.recipient.parse().ok()?;

        // The id is the same at each try, so that a mail which arrives twice can be recognised.
        let id = format!(
            "<{}@{}>",
            HEXLOWER.encode(&mail.id),
            self.from.email.domain()
        );
        Message::builder()
            .message_id(Some(id))
            .from(self.from.clone())
            .to(Mailbox::new(None, recipient))
            .subject(&mail.subject)
            .header(MIME_VERSION_1_0)
            .header(ContentType::TEXT_PLAIN)
            .body(body)
            .ok()
    }
}
