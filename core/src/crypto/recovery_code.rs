//! The recovery code, the keys derived from it, and vouchers.

use super::signature::{Sign, derive_signing_key};
use super::wrap::{UnwrappingKey, wrap};
use super::{
    AccountId, Domain, Hash, KeyStoreError, PublicKey, Secret, Signature, Unauthentic, random,
};
use borsh::{BorshDeserialize, BorshSerialize};
use p256::ecdsa::{self, SigningKey, signature::Signer};
use std::io;
use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

/// The 160 random bits on the kit: the one secret that opens a vault without a device.
#[derive(Clone)]
pub(crate) struct RecoveryCode {
    account: AccountId,
    bits: Zeroizing<[u8; Self::LEN]>,
}

impl RecoveryCode {
    pub(crate) const LEN: usize = 20;

    pub(crate) fn generate(account: AccountId) -> Self {
        Self::new(account, &Zeroizing::new(random::bytes()))
    }

    pub(crate) fn new(account: AccountId, bits: &[u8; Self::LEN]) -> Self {
        Self {
            account,
            bits: Zeroizing::new(*bits),
        }
    }

    pub(crate) fn account(&self) -> AccountId {
        self.account
    }

    pub(crate) fn expose(&self) -> &[u8; Self::LEN] {
        &self.bits
    }

    pub(crate) fn unwrapping_key(&self) -> UnwrappingKey {
        UnwrappingKey(
            self.root()
                .derive(Domain::RECOVERY_UNWRAPPING, self.account, &[]),
        )
    }

    pub(crate) fn voucher_key(&self) -> VoucherKey {
        VoucherKey(
            self.root()
                .derive(Domain::RECOVERY_VOUCHING, self.account, &[]),
        )
    }

    /// Wraps this code's unwrapping key to its successor, so that stores still locked to it open
    /// with the new kit.
    pub(crate) fn wrap_to_successor(&self, successor: &[u8]) -> Result<Vec<u8>, Unauthentic> {
        wrap(
            &self.unwrapping_key().0,
            successor,
            Domain::RECOVERY_WRAP,
            self.account,
            &[],
        )
    }

    fn root(&self) -> Secret {
        Secret::extract(self.expose(), Domain::RECOVERY_ROOT, self.account, &[])
    }

    fn signing_key(&self) -> SigningKey {
        derive_signing_key(&self.root(), Domain::RECOVERY_SIGNING, self.account)
    }
}

impl UnwrappingKey {
    /// The reverse of [`RecoveryCode::wrap_to_successor`].
    pub(crate) fn predecessor(
        &self,
        account: AccountId,
        envelope: &[u8],
    ) -> Result<Self, Unauthentic> {
        self.unwrap(Domain::RECOVERY_WRAP, account, &[], envelope)
            .map(Self)
    }
}

impl Sign for RecoveryCode {
    fn public_key(&self) -> PublicKey {
        PublicKey::of(&self.signing_key())
    }

    fn sign(
        &self,
        domain: Domain,
        account: AccountId,
        parts: &[&[u8]],
    ) -> Result<Signature, KeyStoreError> {
        let signature: ecdsa::Signature = self.signing_key().sign(&domain.frame(account, parts));
        Ok(Signature(signature.to_bytes().into()))
    }
}

/// A device holds a code only while the change that installs it is in flight.
impl BorshSerialize for RecoveryCode {
    fn serialize<W: io::Write>(&self, writer: &mut W) -> io::Result<()> {
        self.account.serialize(writer)?;
        writer.write_all(self.expose())
    }
}

impl BorshDeserialize for RecoveryCode {
    fn deserialize_reader<R: io::Read>(reader: &mut R) -> io::Result<Self> {
        let account = AccountId::deserialize_reader(reader)?;
        let bits = Zeroizing::new(BorshDeserialize::deserialize_reader(reader)?);
        Ok(Self { account, bits })
    }
}

/// A key that the server never sees, from a kit or a pairing code. Its holder recognises the roster
/// entry that it vouched for, and with that the whole chain before it.
#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub(crate) struct VoucherKey(Secret);

impl VoucherKey {
    pub(crate) fn from_pairing_secret(account: AccountId, secret: &[u8]) -> Self {
        Self(Secret::extract(secret, Domain::PAIRING_KEY, account, &[]))
    }

    pub(crate) fn vouch(&self, domain: Domain, account: AccountId, bytes: &[u8]) -> Hash {
        self.0.tag(domain, account, &[bytes])
    }

    pub(crate) fn vouched(
        &self,
        domain: Domain,
        account: AccountId,
        bytes: &[u8],
        voucher: &Hash,
    ) -> bool {
        self.vouch(domain, account, bytes).ct_eq(voucher).into()
    }
}
