//! The server's own secret, which is kept apart from its database.

use super::opaque::server::Setup;
use super::signature::derive_signing_key;
use super::{AccountId, Domain, Hash, Secret, Signature, Unauthentic};
use p256::ecdsa::{self, SigningKey, signature::Signer};
use p256::pkcs8::EncodePublicKey;
use zeroize::Zeroizing;

/// Keys OPAQUE, and seals what the server must be able to recognise or read again. It opens no
/// vault.
pub struct ServerSecret {
    secret: Secret,
    pub(super) opaque: Setup,
}

impl ServerSecret {
    /// Derives the server's keys.
    pub fn new(secret: Secret) -> Self {
        Self {
            opaque: Setup::derive(&secret),
            secret,
        }
    }

    /// Encrypts and authenticates `plain` for one purpose, account and context.
    pub fn seal(
        &self,
        domain: Domain,
        account: AccountId,
        context: &[u8],
        plain: &[u8],
    ) -> Vec<u8> {
        self.secret.seal(domain, account, &[context], plain)
    }

    /// The reverse of [`Self::seal`].
    pub fn open(
        &self,
        domain: Domain,
        account: AccountId,
        context: &[u8],
        envelope: &[u8],
    ) -> Result<Zeroizing<Vec<u8>>, Unauthentic> {
        self.secret.open(domain, account, &[context], envelope)
    }

    /// A keyed hash, for codes short enough that a plain hash could be searched.
    pub fn hash_code(&self, account: AccountId, parts: &[&[u8]]) -> Hash {
        self.secret.tag(Domain::SERVER_SHORT_CODE, account, parts)
    }

    /// Signs by ES256, with a key that signs nothing but revocation lists.
    pub fn sign_revocations(&self, list: &[u8]) -> Signature {
        let signature: ecdsa::Signature = self.revocation_signer().sign(list);
        Signature(signature.to_bytes().into())
    }

    /// That key's DER `SubjectPublicKeyInfo`.
    pub fn revocation_key(&self) -> Vec<u8> {
        let key = p256::PublicKey::from(self.revocation_signer().verifying_key());
        match key.to_public_key_der() {
            Ok(der) => der.as_bytes().to_vec(),
            Err(_) => {
                // A valid point always encodes. No site would accept the empty key.
                tracing::error!("the key for revocation lists could not be encoded");
                Vec::new()
            }
        }
    }

    fn revocation_signer(&self) -> SigningKey {
        derive_signing_key(&self.secret, Domain::SERVER_REVOCATION_KEY, AccountId::NONE)
    }
}
