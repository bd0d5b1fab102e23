//! A device's life in an account: sign-up, login, pairing, removal, the password, the kit and
//! recovery.

mod enrol;
mod kit;
mod login;
mod managed;
mod pairing;
mod password;
mod password_rules;
mod pin;
mod policy_file;
mod recovery;
mod removal;
mod replace_kit;
mod signup;
mod unlock;
pub(crate) mod x509;

pub use kit::{Kit, KitError};
pub use password_rules::WeakPassword;

pub(crate) use login::{LoginTimes, Need};
pub(crate) use managed::whole_policy;
pub(crate) use pairing::{Admission, Mailbox};
pub(crate) use password_rules::check as check_new_password;
pub(crate) use policy_file::Draft;
pub(crate) use recovery::{Factor, KitLogin, RecoveryStage};

use crate::crypto::LoginSecret;
use crate::error::{Error, Result};
use crate::host::{Host, User};
use crate::protocol::text;
use crate::vault::Store;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use unicode_normalization::UnicodeNormalization;

/// Saves a new kit, durably, before the change that installs it is sent.
pub(crate) type SaveKit<'a> = &'a mut dyn FnMut(&Kit) -> Result<()>;

/// An unlocked device, as one user holds it. All but the host is shared with its other handles.
pub(crate) struct Device {
    pub(crate) store: Arc<Store>,
    pub(crate) host: Host,
    /// Recognises the password that the store was opened with, to save locking it again with the
    /// same one.
    opened_with: Option<Arc<LoginSecret>>,
    login: Arc<Mutex<login::State>>,
}

impl Device {
    /// Another handle on this device, for another user.
    pub(crate) fn with_user(&self, user: Arc<dyn User>) -> Self {
        Self {
            store: self.store.clone(),
            host: self.host.clone().with_user(user),
            opened_with: self.opened_with.clone(),
            login: self.login.clone(),
        }
    }

    fn login(&self) -> MutexGuard<'_, login::State> {
        self.login.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The name of an account or a device, as it goes on the roster.
pub(crate) fn checked_name(name: &str) -> Result<String> {
    let name: String = name.trim().nfc().collect();
    if text::is_name(&name) {
        Ok(name)
    } else {
        Err(Error::BadName)
    }
}
