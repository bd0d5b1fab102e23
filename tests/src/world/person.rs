//! The person at a device, who types their password whenever asked unless a test scripts otherwise.

use super::{PASSWORD, password};
use passloom_core::{Prompt, Reply, User};
use std::sync::Mutex;

type Script = Box<dyn FnOnce(&Prompt) -> Reply + Send>;

pub(crate) struct Person {
    password: Mutex<String>,
    next: Mutex<Option<Script>>,
}

impl Default for Person {
    fn default() -> Self {
        Self {
            password: Mutex::new(PASSWORD.into()),
            next: Mutex::default(),
        }
    }
}

impl Person {
    pub(crate) fn password(&self) -> passloom_core::Password {
        password(&self.password.lock().unwrap())
    }

    /// From now on they type this password.
    pub(crate) fn knows(&self, password: &str) {
        *self.password.lock().unwrap() = password.into();
    }

    pub(crate) fn knows_the_same_as(&self, other: &Self) {
        let password = other.password.lock().unwrap().clone();
        self.knows(&password);
    }

    /// Scripts the answer to the next prompt alone.
    pub(crate) fn answers(&self, script: impl FnOnce(&Prompt) -> Reply + Send + 'static) {
        *self.next.lock().unwrap() = Some(Box::new(script));
    }
}

impl User for Person {
    fn ask(&self, prompt: &Prompt) -> Reply {
        let script = self.next.lock().unwrap().take();
        script.map_or_else(|| Reply::password(self.password()), |script| script(prompt))
    }
}
