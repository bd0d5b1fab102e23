//! An ordinary day: the vault is mostly resting or locked, and the server is slow or away.

mod deposits;
mod deposits_on_disk;
mod deposits_on_server;
mod fresh_data;
mod resting;

use crate::world::{Device, PASSWORD, Registered, Site, password};
use passloom_core::{Error, FollowUp, Prompt, Purpose, Reply, User, Vault, VaultState};
use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

const PIN: &str = "480317";

/// The device's vault, unlocked and with a PIN.
fn vault_with_pin(device: &Device) -> Vault {
    device
        .set_pin(&password(PASSWORD), Some(&password(PIN)))
        .unwrap();
    let vault = Vault::new(&device.home, device.host());
    vault.unlock(&password(PASSWORD)).unwrap();
    vault
}

fn resting_vault(device: &Device) -> Vault {
    let vault = vault_with_pin(device);
    vault.rest();
    assert_eq!(vault.status().state, VaultState::Resting);
    vault
}

fn pin() -> Reply {
    Reply::pin(password(PIN))
}

/// What one prompt showed.
#[derive(Clone, Debug, PartialEq)]
struct Shown {
    vault: VaultState,
    choices: usize,
    follow_up: Option<FollowUp>,
}

/// A user who gives these replies in turn, and fails the test if asked once more.
struct Scripted {
    replies: Mutex<VecDeque<Reply>>,
    shown: Mutex<Vec<Shown>>,
}

impl Scripted {
    fn new(replies: impl IntoIterator<Item = Reply>) -> Arc<Self> {
        Arc::new(Self {
            replies: Mutex::new(replies.into_iter().collect()),
            shown: Mutex::default(),
        })
    }

    fn shown(&self) -> Vec<Shown> {
        self.shown.lock().unwrap().clone()
    }
}

impl User for Scripted {
    fn ask(&self, prompt: &Prompt) -> Reply {
        let choices = match &prompt.purpose {
            Purpose::SignIn { choices, .. } => choices.len(),
            _ => 0,
        };
        self.shown.lock().unwrap().push(Shown {
            vault: prompt.vault,
            choices,
            follow_up: prompt.follow_up,
        });
        let reply = self.replies.lock().unwrap().pop_front();
        reply.expect("the user was asked once too often")
    }
}

/// Gives the id of the passkey that answered.
fn sign_in(
    site: &Site,
    known: &[&Registered],
    vault: &Vault,
    user: &Arc<impl User + 'static>,
) -> Result<Vec<u8>, Error> {
    site.sign_in_anyone(known, |origin, options| {
        vault.sign_in(user.clone(), origin, options, None)
    })
}
