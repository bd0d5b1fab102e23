//! The operator decides who may use the console.

use super::session::relying_party;
use super::visit::new_token;
use crate::db::Mode;
use crate::db::console::ConsoleUser;
use crate::error::Result;
use crate::guard::stored_hash;
use crate::organisation::audit;
use crate::service::Context;
use crate::settings::invalid;
use crate::{Error, Service};
use passloom_core::protocol::{Time, limits, random_bytes, text};
use zeroize::Zeroizing;

/// One user of the console, as the operator sees them.
pub struct ConsoleUserSummary {
    /// As the operator wrote it.
    pub name: String,
    /// How many they have enrolled.
    pub passkeys: usize,
    /// When they last signed in.
    pub last_sign_in: Option<Time>,
    /// Whether they have an invitation that still works.
    pub invited: bool,
}

impl Service {
    /// A link that enrols one passkey for this user within ten minutes. It ends their earlier link,
    /// and no passkey.
    pub fn invite_to_console(&self, name: &str) -> Result<Zeroizing<String>, Error> {
        if !text::is_name(name) {
            return Err(invalid("name", "write one line of at most 64 characters"));
        }
        let no_name =
            "the console's passkeys need a host name, so serve under one instead of an IP address";
        relying_party(self).map_err(|_| invalid("public-url", no_name))?;
        let code = Zeroizing::new(new_token());
        self.transaction(Mode::Write, |cx| {
            let known = named(cx, name)?.map(|user| (user.handle, user.name));
            let (handle, name) =
                known.unwrap_or_else(|| (random_bytes::<16>().into(), name.trim().into()));
            audit::record(cx, "operator", "console_user_invited", "", &name)?;
            cx.tx.save_console_user(&ConsoleUser {
                handle,
                name,
                invitation_hash: stored_hash(code.as_bytes()).into(),
                invitation_expires: cx.now + limits::BINDING_CODE_LIFETIME,
                invitation_used: false,
                // Saving leaves a time that is set.
                last_sign_in: None,
            })
        })?;
        // After a `#`, so that it reaches no log and no Referer.
        Ok(Zeroizing::new(format!(
            "{}/console/enrol#{}",
            self.address.origin, *code
        )))
    }

    /// By name.
    pub fn console_users(&self) -> Result<Vec<ConsoleUserSummary>, Error> {
        Ok(self.transaction(Mode::Read, |cx| {
            let users = cx.tx.console_users()?;
            let summary = |user: ConsoleUser| {
                Ok(ConsoleUserSummary {
                    passkeys: cx.tx.console_passkeys_of(&user.handle)?.len(),
                    last_sign_in: user.last_sign_in,
                    invited: !user.invitation_used && cx.now < user.invitation_expires,
                    name: user.name,
                })
            };
            users.into_iter().map(summary).collect()
        })?)
    }

    /// Ends their sessions, their passkeys and their invitation at once.
    pub fn remove_from_console(&self, name: &str) -> Result<(), Error> {
        self.transaction(Mode::Write, |cx| {
            let Some(user) = named(cx, name)? else {
                return Ok(Err(Error::NoSuchConsoleUser));
            };
            cx.tx.remove_console_user(&user.handle)?;
            audit::record(cx, "operator", "console_user_removed", "", &user.name).map(Ok)
        })?
    }
}

/// In any case, so that removing “ada” leaves no “Ada” behind.
fn named(cx: &mut Context, name: &str) -> Result<Option<ConsoleUser>> {
    let name = name.trim().to_lowercase();
    Ok(cx
        .tx
        .console_users()?
        .into_iter()
        .find(|user| user.name.to_lowercase() == name))
}
