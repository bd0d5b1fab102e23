//! Filling a vault faster than a site could.

use crate::Client;
use crate::crypto::{Algorithm, CredentialKey, PrfSecrets};
use crate::protocol::random_bytes;
use crate::vault::{Credential, Made, Passkey, Record, Tag};

impl Client {
    /// Stores `count` ES256 passkeys, each for a site of its own, in one transaction. They wait for
    /// the next sync.
    #[expect(clippy::unwrap_used, reason = "for tests")]
    pub fn add_passkeys_in_bulk(&self, count: usize) {
        let added = self.device.store.write(|tx| {
            let identity = tx.membership()?.identity;
            let made = Made {
                time: self.device.host.now(),
                device_name: identity.name.clone(),
            };
            (0..count).try_for_each(|number| {
                let credential = Credential {
                    rp_id: format!("site-{number}.example.com"),
                    id: random_bytes::<16>().into(),
                    user_handle: random_bytes::<16>().into(),
                    key: CredentialKey::generate(Algorithm::Es256).unwrap(),
                    prf: Some(PrfSecrets::random()),
                };
                let id = credential.item_id(identity.account);
                let mut passkey = Passkey::new(credential, identity.id(), &made);
                passkey.set(
                    Tag::USER_NAME,
                    identity.id(),
                    format!("user-{number}@example.com").as_bytes(),
                );
                tx.save_passkey(&Record::new(id, passkey, false))
            })
        });
        added.unwrap();
    }
}
