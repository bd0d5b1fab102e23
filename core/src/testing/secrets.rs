//! What must never be found in a file or a log.

use crate::Client;
use crate::protocol::encode;
use crate::sync::{Keyring, Snapshot};

impl Client {
    /// Each secret key that this device holds, with its name. Passkeys must be ES256.
    #[expect(clippy::unwrap_used, reason = "for tests")]
    pub fn expose_secrets(&self) -> Vec<(&'static str, Vec<u8>)> {
        let read = self
            .device
            .store
            .read(|tx| Ok((Snapshot::take(tx)?, tx.passkeys()?.records)));
        let (Snapshot { membership, roster }, records) = read.unwrap();
        let identity = &membership.identity;
        let mut secrets = vec![
            (
                "device signing key",
                identity
                    .signing_key(&self.device.host.keys)
                    .expose_handle()
                    .to_vec(),
            ),
            ("device unwrapping key", encode(&identity.unwrapping_key)),
            ("password hash", encode(&membership.login)[..32].to_vec()),
            (
                "vault key",
                Keyring::of_member(&roster, identity)
                    .unwrap()
                    .current()
                    .expose()
                    .to_vec(),
            ),
        ];
        for credential in records
            .iter()
            .filter_map(|record| record.passkey.credential.as_ref())
        {
            secrets.push(("private key", encode(&credential.key)[1..].to_vec()));
            secrets.extend(
                encode(&credential.prf)[1..]
                    .chunks(32)
                    .map(|secret| ("PRF secret", secret.to_vec())),
            );
        }
        secrets
    }
}
