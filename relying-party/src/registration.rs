//! Registering a passkey: WebAuthn §7.1.

use crate::attestation::Statement;
use crate::challenge::{Ceremony, State};
use crate::passkey::{self, Record};
use crate::response::{self, malformed};
use crate::stored::Bytes;
use crate::{Challenge, Error, Passkey, Pending, RelyingParty, Request, Session, Verdict};
use serde_cbor_2::Value as Cbor;
use serde_json::json;
use std::collections::BTreeMap;
use webauthn_rs_core::internals::AuthenticatorData;
use webauthn_rs_core::proto::{
    AttestationFormat, AuthenticatorTransport, COSEAlgorithm, COSEKey, Credential,
    RegisterPublicKeyCredential, Registration,
};

/// All that webauthn-rs can verify. It would register an ES512 key and then refuse its every
/// signature.
const ALGORITHMS: [COSEAlgorithm; 3] = [
    COSEAlgorithm::ES256,
    COSEAlgorithm::ES384,
    COSEAlgorithm::RS256,
];

/// The formats in which a statement that webauthn-rs refuses is known to be wrong.
const FULLY_SUPPORTED: [&str; 4] = ["none", "packed", "fido-u2f", "apple"];

type AttestationObject = BTreeMap<String, Cbor>;

impl RelyingParty {
    /// Asks for a new passkey. `user_handle` is the account's random id, of 1 to 64 bytes, and
    /// `existing` its passkeys.
    ///
    /// A new passkey signs its user in. So for an account that exists, first [`check`](Self::check)
    /// that the session has the highest level that the account can reach.
    pub fn start_registration(
        &self,
        user_handle: &[u8],
        user_name: &str,
        existing: &[Passkey],
    ) -> Result<Challenge, Error> {
        let user_handle = passkey::user_handle(user_handle)?;
        let (descriptors, ids) = passkey::descriptors(&user_handle, existing)?;

        let algorithms =
            ALGORITHMS.map(|algorithm| json!({ "type": "public-key", "alg": algorithm as i32 }));
        let options = json!({
            "rp": { "id": self.id, "name": self.webauthn.rp_name() },
            "user": { "id": user_handle, "name": user_name, "displayName": user_name },
            "pubKeyCredParams": algorithms,
            "excludeCredentials": descriptors,
            "authenticatorSelection": {
                "residentKey": "preferred",
                "userVerification": "preferred",
            },
            "attestation": if self.policy.roots.is_empty() { "none" } else { "direct" },
        });

        Challenge::new(
            Ceremony::Registration,
            options,
            Some(user_handle),
            ids,
            self.now(),
        )
    }

    /// Verifies the JSON of the browser's new credential, and makes it the session's passkey.
    ///
    /// The passkey comes back even with a refusal, since it may serve after a step-up or for
    /// another application. Store it, and the session, only if no account has a passkey with
    /// its [id](Passkey::id).
    pub fn finish_registration(
        &self,
        pending: Pending,
        response: &str,
        session: &mut Session,
        request: &Request,
    ) -> Result<(Passkey, Verdict), Error> {
        let now = self.now();
        let state = pending.open(Ceremony::Registration, now)?;
        let user_handle = state
            .user_handle
            .clone()
            .ok_or(Error::Damaged { what: "challenge" })?;
        session.0.admits(&user_handle)?;

        let response: RegisterPublicKeyCredential = response::parse(response)?;
        response::check_envelope(&response.type_, &response.response.client_data_json)?;
        let object =
            serde_cbor_2::from_slice(&response.response.attestation_object).map_err(malformed)?;
        let public_key = public_key(&object, &response.raw_id)?;
        let transports = transports(response.response.transports.as_deref().unwrap_or_default());
        let (credential, attestation) = self.verify_creation(&state, response, object)?;

        // A U2F statement does not sign the flags, and U2F keys verify nobody.
        let user_verified =
            credential.user_verified && credential.attestation_format != AttestationFormat::FIDOU2F;
        let record = Record {
            id: Bytes(credential.cred_id),
            user_handle,
            public_key,
            registered_at: now,
            transports,
            counter: credential.counter,
            uv_initialized: user_verified,
            backup_eligible: credential.backup_eligible,
            backup_state: credential.backup_state,
            attestation,
        };

        if state.passkeys.contains(&record.id) {
            return Err(Error::AlreadyRegistered);
        }
        self.check_not_revoked(&record)?;
        self.spent.spend(state, now)?;

        self.accept(&record, user_verified, session, now);
        Ok((Passkey(record), self.peek(session, request)))
    }

    /// The steps from the client data's type to the attestation signature. Trust in the signer is
    /// left to the policy.
    fn verify_creation(
        &self,
        state: &State,
        mut response: RegisterPublicKeyCredential,
        mut object: AttestationObject,
    ) -> Result<(Credential, Statement), Error> {
        // webauthn-rs has no other way to take a challenge, and its own form must not become our
        // stored one.
        let expected = serde_json::from_value(json!({
            "challenge": state.challenge,
            "policy": "preferred",
            "credential_algorithms": ALGORITHMS,
            "exclude_credentials": [],
            "require_resident_key": false,
            "extensions": {},
            "allow_synchronised_authenticators": true,
        }))
        .map_err(malformed)?;
        let verify = |response: &RegisterPublicKeyCredential| {
            let verified = self.webauthn.register_credential(response, &expected, None);
            verified.map_err(|error| response::explain(&error, Error::BadAttestation))
        };
        let Some(Cbor::Text(format)) = object.get("fmt") else {
            return Err(Error::Malformed);
        };
        match verify(&response) {
            Ok(credential) => {
                let statement = Statement::of(&credential)?;
                Ok((credential, statement))
            }
            Err(error) if FULLY_SUPPORTED.contains(&format.as_str()) => Err(error),
            // Anyone may send no statement, so setting one aside gives nothing away, and lets a
            // TPM's owner register.
            Err(_) => {
                object.insert("fmt".into(), Cbor::Text("none".into()));
                response.response.attestation_object =
                    serde_cbor_2::to_vec(&object).map_err(malformed)?;
                Ok((verify(&response)?, Statement::Unverified))
            }
        }
    }
}

fn public_key(object: &AttestationObject, id: &[u8]) -> Result<Bytes, Error> {
    let Some(Cbor::Bytes(data)) = object.get("authData") else {
        return Err(Error::Malformed);
    };
    let data = AuthenticatorData::<Registration>::try_from(&data[..]).map_err(malformed)?;
    let attested = data.acd.ok_or(Error::Malformed)?;

    // The id outside the authenticator data is not signed, so it must be the same. WebAuthn allows
    // 1,023 bytes, where webauthn-rs would take 4,096.
    if attested.credential_id != id || !(1..=1023).contains(&id.len()) {
        return Err(Error::Malformed);
    }

    let key = COSEKey::try_from(&attested.credential_pk).map_err(|_| Error::UnsupportedKey)?;
    if !ALGORITHMS.contains(&key.type_) {
        return Err(Error::UnsupportedKey);
    }

    let encoded = serde_cbor_2::to_vec(&attested.credential_pk).map_err(malformed)?;
    Ok(Bytes(encoded))
}

/// The transports to store. If one is unknown, none is stored: a list that left it out would stop
/// browsers from trying it, while an empty list lets them try all.
fn transports(given: &[AuthenticatorTransport]) -> Vec<String> {
    if given.contains(&AuthenticatorTransport::Unknown) {
        return Vec::new();
    }

    let mut names: Vec<_> = given.iter().map(ToString::to_string).collect();
    names.sort();
    names.dedup();
    names
}
