//! The story's sites, which keep their records as text. webauthn-rs verifies for them, inside
//! `passloom-rp`.

use super::*;
use crate::scenario::exchange::foreign::{RP_ID, base64url, from_base64url, random, sha256};
use aws_lc_rs::signature::{ED25519, UnparsedPublicKey};
use passloom_core::{Client, Clock, Origin, PasskeyKind};
use passloom_rp::{Passkey, Policy, RelyingParty, Request, Session};
use serde_json::{from_str, json};

pub(super) const ES256: i32 = -7;
pub(super) const EDDSA: i32 = -8;
pub(super) const RS256: i32 = -257;
pub(super) const INTRANET: &str = "corp.example";

pub(super) struct Website {
    pub(super) rp: RelyingParty,
    origin: Origin,
}

/// A passkey's `id`, a site's `record` of it or its `ed25519` key, and the `prf` output that the
/// site last got.
pub(super) struct Known(pub(super) Value);

impl Known {
    pub(super) fn id(&self) -> Vec<u8> {
        from_base64url(&self.0["id"])
    }

    /// As after a format that has no place for its secrets.
    pub(super) fn without_prf(mut self) -> Self {
        self.0["prf"] = Value::Null;
        self
    }
}

impl Website {
    pub(super) fn shop(world: &World) -> Self {
        Self::new(world, RP_ID, Policy::public())
    }

    /// Takes only what the organisation has attested, and needs a revocation list.
    pub(super) fn intranet(world: &World, fixtures: &Path) -> Self {
        Self::new(
            world,
            INTRANET,
            Policy::from_file(fixtures.join("site/policy.toml")).unwrap(),
        )
    }

    fn new(world: &World, rp_id: &str, policy: Policy) -> Self {
        let (origin, clock) = (format!("https://{rp_id}"), world.clock.clone());
        let rp = RelyingParty::new("Site", rp_id, &[&origin], policy)
            .unwrap()
            .with_clock(move || clock.now());
        Self {
            rp,
            origin: Origin::parse(&origin).unwrap(),
        }
    }

    /// Registers, and signs in once.
    pub(super) fn register(
        &self,
        client: &Client,
        user: &str,
        algorithm: i32,
        kind: PasskeyKind,
    ) -> Known {
        let challenge = self
            .rp
            .start_registration(user.as_bytes(), user, &[])
            .unwrap();
        let mut options: Value = from_str(&challenge.options).unwrap();
        options["pubKeyCredParams"] = json!([{"type": "public-key", "alg": algorithm}]);
        options["extensions"] = json!({"prf": {}});
        let made = client
            .create_passkey(&self.origin, &options.to_string(), kind)
            .unwrap()
            .json;
        let response: Value = from_str(&made).unwrap();
        assert_eq!(response["response"]["publicKeyAlgorithm"], algorithm);
        let mut known = Known(json!({"id": response["id"]}));
        if algorithm == EDDSA {
            let key_info = from_base64url(&response["response"]["publicKey"]);
            known.0["ed25519"] = base64url(key_info.last_chunk::<32>().unwrap()).into();
        } else {
            let finished = self.rp.finish_registration(
                challenge.pending,
                &made,
                &mut Session::default(),
                &app(),
            );
            known.0["record"] = from_str(&finished.unwrap().0.to_json()).unwrap();
        }
        self.sign_in(client, &known).unwrap()
    }

    /// Returns what the site knows afterwards.
    #[track_caller]
    pub(super) fn sign_in(
        &self,
        client: &Client,
        known: &Known,
    ) -> Result<Known, passloom_rp::Error> {
        let (challenge, mut known) = (self.rp.start_sign_in().unwrap(), known.0.clone());
        let mut options: Value = from_str(&challenge.options).unwrap();
        options["allowCredentials"] = json!([{"type": "public-key", "id": known["id"]}]);
        options["extensions"] = json!({"prf": {"eval": {"first": base64url(b"input")}}});
        let signed = client
            .sign_in(&self.origin, &options.to_string(), None)
            .unwrap()
            .json;
        let response: Value = from_str(&signed).unwrap();
        known["prf"] = response["clientExtensionResults"]["prf"]["results"]["first"].clone();
        if known["record"].is_null() {
            // webauthn-rs cannot verify EdDSA, so AWS-LC does.
            let part = |name: &str| from_base64url(&response["response"][name]);
            let message = [part("authenticatorData"), sha256(&part("clientDataJSON"))].concat();
            let key = UnparsedPublicKey::new(&ED25519, from_base64url(&known["ed25519"]));
            key.verify(&message, &part("signature")).unwrap();
        } else {
            let (mut record, mut session) = (
                Passkey::from_json(&known["record"].to_string())?,
                Session::default(),
            );
            let verdict = self.rp.finish_sign_in(
                challenge.pending,
                &signed,
                &mut record,
                &mut session,
                &app(),
            )?;
            // A counter that fell, or a backup that was lost, would be a notice.
            assert_eq!((verdict.refusal, verdict.notices), (None, vec![]));
            known["record"] = from_str(&record.to_json()).unwrap();
        }
        Ok(Known(known))
    }

    /// It signs in, and gives the PRF output that it gave before.
    #[track_caller]
    pub(super) fn admits(&self, client: &Client, known: &Known) {
        assert_eq!(
            self.sign_in(client, known).unwrap().0["prf"],
            known.0["prf"],
            "PRF"
        );
    }

    pub(super) fn register_anew(&self, client: &Client) -> Known {
        self.register(client, &base64url(&random(9)), ES256, PasskeyKind::Synced)
    }
}

fn app() -> Request {
    Request::to("app")
}
