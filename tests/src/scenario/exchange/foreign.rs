//! A passkey that another provider made and registered. None of Passloom's code touches it before
//! its import.

use aws_lc_rs::encoding::{AsBigEndian, AsDer, EcPrivateKeyBin};
use aws_lc_rs::signature::{self, EcdsaKeyPair, Ed25519KeyPair, KeyPair, UnparsedPublicKey};
use aws_lc_rs::{digest, hmac, rand, rsa};
use data_encoding::BASE64URL_NOPAD;
use passloom_core::{Client, Origin};
use serde_json::{Value, from_value, json, to_value};
use std::cell::RefCell;
use std::sync::LazyLock;
use webauthn_rs::prelude::{Passkey, Url, Uuid, Webauthn, WebauthnBuilder};

pub(crate) const RP_ID: &str = "shop.example.com";
pub(crate) const ORIGIN: &str = "https://shop.example.com";

static SITE: LazyLock<Webauthn> = LazyLock::new(|| {
    WebauthnBuilder::new(RP_ID, &Url::parse(ORIGIN).unwrap())
        .unwrap()
        .build()
        .unwrap()
});

#[derive(Clone)]
pub(crate) struct Foreign {
    pub(crate) name: &'static str,
    pub(crate) id: Vec<u8>,
    pub(crate) user_handle: Vec<u8>,
    pub(crate) algorithm: &'static str,
    pub(crate) pkcs8: Vec<u8>,
    /// The scalar or the seed.
    pub(crate) private: Vec<u8>,
    /// With a verified user, and without.
    pub(crate) prf: Option<[Vec<u8>; 2]>,
    pub(crate) counter: u32,
    pub(crate) backup_eligible: bool,
    public: Vec<u8>,
    /// What the site keeps, with the last count that it saw.
    stored: RefCell<Option<Passkey>>,
}

impl Foreign {
    pub(crate) fn es256(name: &'static str) -> Self {
        let pair = EcdsaKeyPair::generate(&signature::ECDSA_P256_SHA256_ASN1_SIGNING).unwrap();
        Self::from_pkcs8(name, pair.to_pkcs8v1().unwrap().as_ref())
    }

    pub(crate) fn from_pkcs8(name: &'static str, pkcs8: &[u8]) -> Self {
        let pair =
            EcdsaKeyPair::from_pkcs8(&signature::ECDSA_P256_SHA256_ASN1_SIGNING, pkcs8).unwrap();
        let scalar: EcPrivateKeyBin = pair.private_key().as_be_bytes().unwrap();
        Self::new(
            name,
            "ES256",
            pkcs8,
            scalar.as_ref(),
            pair.public_key().as_ref(),
        )
    }

    pub(crate) fn eddsa(name: &'static str) -> Self {
        let seed = random(32);
        let pair = Ed25519KeyPair::from_seed_unchecked(&seed).unwrap();
        Self::new(
            name,
            "EdDSA",
            pair.to_pkcs8v1().unwrap().as_ref(),
            &seed,
            pair.public_key().as_ref(),
        )
    }

    pub(crate) fn rs256(name: &'static str) -> Self {
        let pair = rsa::KeyPair::generate(rsa::KeySize::Rsa2048).unwrap();
        let modulus = &pair.public_key().as_ref()[9..265];
        Self::new(name, "RS256", pair.as_der().unwrap().as_ref(), &[], modulus)
    }

    fn new(
        name: &'static str,
        algorithm: &'static str,
        pkcs8: &[u8],
        private: &[u8],
        public: &[u8],
    ) -> Self {
        Self {
            name,
            id: random(16),
            user_handle: random(20),
            algorithm,
            pkcs8: pkcs8.into(),
            private: private.into(),
            prf: None,
            counter: 0,
            backup_eligible: true,
            public: public.into(),
            stored: RefCell::default(),
        }
    }

    pub(crate) fn with_prf(self) -> Self {
        Self {
            prf: Some([random(32), random(32)]),
            ..self
        }
    }

    pub(crate) fn with_counter(self, counter: u32) -> Self {
        Self { counter, ..self }
    }

    /// Returns the counter.
    #[track_caller]
    pub(crate) fn signs_in(&self, client: &Client) -> u32 {
        self.answers(|options| {
            serde_json::from_str(
                &client
                    .sign_in(&Origin::parse(ORIGIN).unwrap(), options, None)
                    .unwrap()
                    .json,
            )
            .unwrap()
        })
    }

    /// Checks the signature, id, user handle, BE and PRF output of what `get` makes of the site's
    /// options.
    #[track_caller]
    pub(crate) fn answers(&self, get: impl FnOnce(&str) -> Value) -> u32 {
        // webauthn-rs takes no EdDSA key for a passkey, so AWS-LC judges those.
        let mut stored = self.stored.borrow_mut();
        let stored =
            (self.algorithm != "EdDSA").then(|| stored.get_or_insert_with(|| self.register()));
        let started = stored.as_ref().map(|stored| {
            SITE.start_passkey_authentication(&[(*stored).clone()])
                .unwrap()
        });
        let allowed = json!([{"type": "public-key", "id": base64url(&self.id)}]);
        let plain = json!({"challenge": base64url(&random(32)), "allowCredentials": allowed});
        let mut options = started
            .as_ref()
            .map_or(plain, |(options, _)| to_value(&options.public_key).unwrap());
        options["extensions"] = json!({"prf": {"eval": {"first": base64url(b"input")}}});

        let mut response = get(&options.to_string());
        let part = |name: &str| from_base64url(&response["response"][name]);
        let data = part("authenticatorData");
        let client_data = part("clientDataJSON");
        let signature = part("signature");
        assert_eq!(
            (from_base64url(&response["id"]), part("userHandle")),
            (self.id.clone(), self.user_handle.clone())
        );
        assert_eq!(data[32] & 0x08 != 0, self.backup_eligible, "BE");
        let output = self.prf.as_ref().map(|[with_uv, _]| {
            base64url(
                hmac::sign(
                    &hmac::Key::new(hmac::HMAC_SHA256, with_uv),
                    &sha256(b"WebAuthn PRF\0input"),
                )
                .as_ref(),
            )
        });
        let extensions = std::mem::replace(&mut response["clientExtensionResults"], json!({}));
        assert_eq!(
            extensions["prf"]["results"]["first"].as_str(),
            output.as_deref(),
            "PRF"
        );

        if let Some((stored, (_, state))) = stored.zip(started) {
            let seen = SITE
                .finish_passkey_authentication(&from_value(response).unwrap(), &state)
                .unwrap();
            stored.update_credential(&seen).unwrap();
        } else {
            let signed = [&data[..], &sha256(&client_data)].concat();
            UnparsedPublicKey::new(&signature::ED25519, &self.public)
                .verify(&signed, &signature)
                .unwrap();
        }
        u32::from_be_bytes(data[33..37].try_into().unwrap())
    }

    /// As the other provider did.
    fn register(&self) -> Passkey {
        let (options, state) = SITE
            .start_passkey_registration(Uuid::new_v4(), "user", "user", None)
            .unwrap();
        let cose = match self.algorithm {
            "ES256" => [
                b"\xa5\x01\x02\x03\x26\x20\x01\x21\x58\x20",
                &self.public[1..33],
                b"\x22\x58\x20",
                &self.public[33..],
            ]
            .concat(),
            _ => [
                b"\xa4\x01\x03\x03\x39\x01\x00\x20\x59\x01\x00",
                &self.public[..],
                b"\x21\x43\x01\x00\x01",
            ]
            .concat(),
        };
        let flags = if self.backup_eligible { 0x5d } else { 0x45 };
        let length = |of: &[u8]| (of.len() as u16).to_be_bytes();
        let head = [
            &sha256(RP_ID.as_bytes())[..],
            &[flags],
            &self.counter.to_be_bytes(),
            &[0; 16],
        ]
        .concat();
        let data = [&head[..], &length(&self.id), &self.id, &cose].concat();
        let object = [
            &b"\xa3\x63fmt\x64none\x67attStmt\xa0\x68authData\x59"[..],
            &length(&data),
            &data,
        ]
        .concat();
        let challenge = to_value(&options.public_key).unwrap()["challenge"].take();
        let client_data =
            json!({"type": "webauthn.create", "challenge": challenge, "origin": ORIGIN})
                .to_string();
        let response = json!({
            "id": base64url(&self.id),
            "rawId": base64url(&self.id),
            "type": "public-key",
            "response": {
                "attestationObject": base64url(&object),
                "clientDataJSON": base64url(client_data.as_bytes()),
            },
            "clientExtensionResults": {},
        });
        SITE.finish_passkey_registration(&from_value(response).unwrap(), &state)
            .unwrap()
    }
}

pub(crate) fn random(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    rand::fill(&mut bytes).unwrap();
    bytes
}

pub(crate) fn sha256(bytes: &[u8]) -> Vec<u8> {
    digest::digest(&digest::SHA256, bytes).as_ref().into()
}

pub(crate) fn base64url(bytes: &[u8]) -> String {
    BASE64URL_NOPAD.encode(bytes)
}

#[track_caller]
pub(crate) fn from_base64url(text: &Value) -> Vec<u8> {
    BASE64URL_NOPAD
        .decode(text.as_str().unwrap().as_bytes())
        .unwrap()
}
