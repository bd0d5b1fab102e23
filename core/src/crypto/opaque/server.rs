//! The server's half of OPAQUE. The account id is the credential identifier.

use super::{KE1_BYTES, KE3_BYTES, REGISTRATION_REQUEST_BYTES, exactly};
use crate::crypto::signature::derive_signing_key;
use crate::crypto::{AccountId, Domain, PublicKey, Secret, ServerSecret, Unauthentic, random::Rng};
use opaque_ke::errors::ProtocolError;
use opaque_ke::{
    CredentialFinalization, CredentialRequest, RegistrationRequest, ServerLogin,
    ServerLoginParameters, ServerRegistration, ServerSetup,
};
use zeroize::Zeroizing;

type Suite = super::Suite<opaque_ke::ksf::Identity>;

pub(in crate::crypto) struct Setup(ServerSetup<Suite>);

impl Setup {
    pub(in crate::crypto) fn derive(secret: &Secret) -> Self {
        let seed = secret.derive(Domain::SERVER_OPRF_SEED, AccountId::NONE, &[]);
        let key = derive_signing_key(secret, Domain::SERVER_OPAQUE_KEY, AccountId::NONE);
        // The third part is the key of a pretended record. None is ever served: strangers get no
        // OPAQUE answer.
        let point = key.verifying_key().to_sec1_point(true);
        let bytes =
            Zeroizing::new([seed.expose(), key.to_bytes().as_slice(), point.as_bytes()].concat());
        #[expect(
            clippy::expect_used,
            reason = "the scalar and the point were just made valid"
        )]
        Self(ServerSetup::deserialize(&bytes).expect("a valid OPAQUE set-up"))
    }
}

impl From<ProtocolError> for Unauthentic {
    fn from(_: ProtocolError) -> Self {
        Self
    }
}

impl ServerSecret {
    /// Answers the first message of a password registration.
    pub fn answer_registration(
        &self,
        account: AccountId,
        request: &[u8],
    ) -> Result<Vec<u8>, Unauthentic> {
        let request =
            RegistrationRequest::deserialize(exactly(REGISTRATION_REQUEST_BYTES, request)?)?;
        let started = ServerRegistration::start(&self.opaque.0, request, &account.0)?;
        Ok(started.message.serialize().to_vec())
    }

    /// Checks that a password record is one that logins can be answered with.
    pub fn check_record(record: &[u8]) -> Result<(), Unauthentic> {
        let parsed = ServerRegistration::<Suite>::deserialize(record)?;
        // The library would ignore bytes that follow the record.
        if parsed.serialize().as_slice() != record {
            return Err(Unauthentic);
        }
        Ok(())
    }

    /// Answers KE1. Returns KE2, and the sealed state that [`Self::finish_login`] needs.
    pub fn answer_login(
        &self,
        account: AccountId,
        server_name: &str,
        key: &PublicKey,
        record: &[u8],
        ke1: &[u8],
    ) -> Result<(Vec<u8>, Vec<u8>), Unauthentic> {
        let context = super::context(account, server_name, key);
        let started = ServerLogin::start(
            &mut Rng,
            &self.opaque.0,
            Some(ServerRegistration::deserialize(record)?),
            CredentialRequest::deserialize(exactly(KE1_BYTES, ke1)?)?,
            &account.0,
            ServerLoginParameters {
                context: Some(&context),
                ..Default::default()
            },
        )?;

        // The state holds the value that KE3 must have. It is sealed, so that someone who reads
        // the database cannot finish the login without the password.
        let state = Zeroizing::new([&context[..], &started.state.serialize()].concat());
        let sealed_state = self.seal(Domain::SERVER_LOGIN_STATE, account, &key.0, &state);

        Ok((started.message.serialize().to_vec(), sealed_state))
    }

    /// Checks KE3, which only a holder of the password can make.
    pub fn finish_login(
        &self,
        account: AccountId,
        key: &PublicKey,
        state: &[u8],
        ke3: &[u8],
    ) -> Result<(), Unauthentic> {
        let state = self.open(Domain::SERVER_LOGIN_STATE, account, &key.0, state)?;
        let (context, state) = state.split_first_chunk::<32>().ok_or(Unauthentic)?;
        let parameters = ServerLoginParameters {
            context: Some(context),
            ..Default::default()
        };
        let ke3 = CredentialFinalization::deserialize(exactly(KE3_BYTES, ke3)?)?;
        ServerLogin::<Suite>::deserialize(state)?.finish(ke3, parameters)?;
        Ok(())
    }
}
