//! The server's own secret, which is kept apart from its database.

use super::opaque::server::Setup;
use super::{AccountId, Domain, Hash, Secret, Unauthentic};
use zeroize::Zeroizing;

/// Keys OPAQUE, and seals what the server must be able to recognise or read again. It opens no vault.
pub struct ServerSecret {
    secret: Secret,
    pub(super) opaque: Setup,
}

impl ServerSecret {
    /// Derives the server's keys.
    pub fn new(secret: Secret) -> Self {
        Self { opaque: Setup::derive(&secret), secret }
    }

    /// Encrypts and authenticates `plain` for one purpose, account and context.
    pub fn seal(&self, domain: Domain, account: AccountId, context: &[u8], plain: &[u8]) -> Vec<u8> {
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
}
