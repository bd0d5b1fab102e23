//! The list of what an attested site is to refuse, as a JSON Web Signature that expires.

use super::policy;
use crate::db::Mode;
use crate::{Error, Service};
use data_encoding::BASE64URL_NOPAD;
use passloom_core::protocol::organisation::pem;
use passloom_core::protocol::{Time, sha256};
use serde_json::json;

/// A site that fetches it every few minutes rides out a restart. One that is kept from it learns so
/// within this time.
const LIFETIME: Time = 3600;

impl Service {
    /// Gives nothing for a site that the policy does not list.
    pub fn revocation_list(&self, rp_id: &str) -> Result<Option<String>, Error> {
        let (revoked, now) = self.transaction(Mode::Read, |cx| {
            let policy = policy::current(cx)?.filter(|policy| policy.rules().attests_to(rp_id));
            Ok((
                policy
                    .map(|policy| cx.tx.revoked(rp_id, &policy.rules().groups))
                    .transpose()?,
                cx.now,
            ))
        })?;
        let Some(revoked) = revoked else {
            return Ok(None);
        };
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
        Ok(Some(format!(
            "{signed}.{}",
            base64url(&self.secret.sign_revocations(signed.as_bytes()).0)
        )))
    }

    /// The public key that verifies those lists, in PEM.
    pub fn revocation_key(&self) -> String {
        pem("PUBLIC KEY", &self.secret.revocation_key())
    }
}
