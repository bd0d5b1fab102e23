//! The list of what an attested site is to refuse, as a JSON Web Signature that expires.

use super::policy;
use crate::db::Mode;
use crate::error::Error;
use crate::service::Service;
use data_encoding::BASE64URL_NOPAD;
use passloom_core::protocol::organisation::pem;
use passloom_core::protocol::{Time, sha256};
use serde_json::json;

/// A site that fetches it every few minutes rides out a restart. One that is kept from it learns so
/// within this time.
const LIFETIME: Time = 3600;

impl Service {
    /// Gives a site its signed revocation list, or nothing if the policy does not list that site.
    pub fn revocation_list(&self, rp_id: &str) -> Result<Option<String>, Error> {
        let revoked = self.transaction(Mode::Read, |cx| match policy::current(cx)? {
            Some(policy) if policy.rules().attests_to(rp_id) => {
                cx.tx.revoked(rp_id, &policy.rules().groups).map(Some)
            }
            _ => Ok(None),
        })?;
        let Some(revoked) = revoked else {
            return Ok(None);
        };

        let now = self.now();
        let base64url = |bytes: &[u8]| BASE64URL_NOPAD.encode(bytes);
        let mut devices: Vec<_> = revoked
            .device_keys
            .iter()
            .map(|key| base64url(&sha256(key)))
            .collect();
        devices.sort();
        let claims = json!({
            "version": 1,
            "aud": rp_id,
            "iat": now,
            "exp": now + LIFETIME,
            "credentials": Vec::from_iter(revoked.credentials.iter().map(|hash| base64url(hash))),
            "devices": devices,
        });

        let header = json!({ "alg": "ES256", "typ": "passloom-revocations+jwt" });
        let signed = [header, claims]
            .map(|part| base64url(part.to_string().as_bytes()))
            .join(".");
        let signature = self.secret.sign_revocations(signed.as_bytes());
        Ok(Some(format!("{signed}.{}", base64url(&signature.0))))
    }

    /// The public key that verifies those lists, in PEM.
    pub fn revocation_key(&self) -> String {
        pem("PUBLIC KEY", &self.secret.revocation_key())
    }
}
