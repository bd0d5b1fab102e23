//! A relying party. webauthn-rs writes its requests and judges the answers.

use passloom_core::{Client, Error, Flags, Origin, PasskeyKind};
use serde_json::{from_str, to_string};
use std::sync::atomic::{AtomicU64, Ordering};
use webauthn_rs::prelude::{Passkey, Url, Uuid, Webauthn, WebauthnBuilder};

pub(crate) struct Site {
    pub(crate) origin: Origin,
    webauthn: Webauthn,
    users: AtomicU64,
}

/// A passkey that a site has accepted.
#[derive(Clone, Debug)]
pub(crate) struct Registered {
    pub(crate) id: Vec<u8>,
    /// As of the registration.
    pub(crate) flags: Flags,
    stored: Passkey,
}

impl Site {
    pub(crate) fn new() -> Self {
        Self::at("shop.example.com")
    }

    pub(crate) fn at(host: &str) -> Self {
        let url = Url::parse(&format!("https://{host}")).unwrap();
        let webauthn = WebauthnBuilder::new(host, &url).unwrap().build().unwrap();
        Self {
            origin: Origin::parse(url.as_str()).unwrap(),
            webauthn,
            users: AtomicU64::new(0),
        }
    }

    /// Registers a synced passkey for a new user.
    pub(crate) fn register(&self, client: &Client) -> Registered {
        self.register_user(client, self.new_user(), PasskeyKind::Synced)
            .unwrap()
    }

    pub(crate) fn new_user(&self) -> u64 {
        self.users.fetch_add(1, Ordering::Relaxed)
    }

    pub(crate) fn register_user(
        &self,
        client: &Client,
        user: u64,
        kind: PasskeyKind,
    ) -> Result<Registered, Error> {
        let name = format!("user-{user}@example.com");
        let (options, state) = self
            .webauthn
            .start_passkey_registration(Uuid::from_u64_pair(1, user), &name, &name, None)
            .unwrap();
        let response = client.create_passkey(&self.origin, &to_string(&options).unwrap(), kind)?;
        let stored = self
            .webauthn
            .finish_passkey_registration(&from_str(&response.json).unwrap(), &state)
            .unwrap();
        Ok(Registered {
            id: response.credential_id,
            flags: response.flags,
            stored,
        })
    }

    /// Asks for this passkey by id. Returns the flags, once the site has verified the signature and
    /// read the same.
    pub(crate) fn sign_in(&self, client: &Client, passkey: &Registered) -> Result<Flags, Error> {
        let (options, state) = self
            .webauthn
            .start_passkey_authentication(std::slice::from_ref(&passkey.stored))
            .unwrap();
        let response = client.sign_in(&self.origin, &to_string(&options).unwrap(), None)?;
        let seen = self
            .webauthn
            .finish_passkey_authentication(&from_str(&response.json).unwrap(), &state)
            .unwrap();
        let Flags {
            user_verified,
            backup_eligible,
            backup_state,
            ..
        } = response.flags;
        assert_eq!(
            (
                seen.user_verified(),
                seen.backup_eligible(),
                seen.backup_state()
            ),
            (user_verified, backup_eligible, backup_state)
        );
        Ok(response.flags)
    }

    /// Signs in, and returns the BS flag.
    #[track_caller]
    pub(crate) fn sees_backed_up(&self, client: &Client, passkey: &Registered) -> bool {
        self.sign_in(client, passkey).unwrap().backup_state
    }
}
