//! Answers the core when it asks for the password to log in again.

use passloom_core::{Password, Prompt, Reply, User};
use std::sync::{Mutex, PoisonError};

/// The window never lets the core interrupt the user with a question. A call that needs a new login
/// is declined, and the window then offers a form for the password.
pub(crate) struct DecliningUser;

impl User for DecliningUser {
    fn ask(&self, _: &Prompt) -> Reply {
        Reply::decline()
    }
}

/// The user of one job. It answers one question with the password that was typed for that job, and
/// declines any other.
pub(crate) struct PasswordUser {
    password: Mutex<Option<Password>>,
}

impl PasswordUser {
    pub(crate) fn new(password: Password) -> Self {
        Self {
            password: Mutex::new(Some(password)),
        }
    }
}

impl User for PasswordUser {
    fn ask(&self, _: &Prompt) -> Reply {
        let mut password = self.password.lock().unwrap_or_else(PoisonError::into_inner);
        match password.take() {
            Some(password) => Reply::password(password),
            None => Reply::decline(),
        }
    }
}
