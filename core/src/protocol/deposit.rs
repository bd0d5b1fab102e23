//! Deposits: a new passkey, sealed and signed ahead of time, so that a locked device can still get
//! it to the server.

use super::{AccountId, DeviceId, Domain, Hash, ItemId, PublicKey, Signature, Unauthentic, encode};
use borsh::{BorshDeserialize, BorshSerialize};

/// One passkey that no commit holds yet.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Deposit {
    /// The protocol's version, [`super::VERSION`].
    pub version: u8,
    /// The account that it is for.
    pub account: AccountId,
    /// The signing key of the device that made it.
    pub signer: PublicKey,
    /// The id that the passkey's item will have.
    pub id: ItemId,
    /// The epoch whose key sealed it.
    pub epoch: u32,
    /// The sealed passkey. It has a label of its own, so it cannot pass for an item.
    pub ciphertext: Vec<u8>,
    /// The signer's signature over [`Self::signed_bytes`].
    pub signature: Signature,
}

impl Deposit {
    /// In a pull's `positions`, this id stands for no device. Its number is the mark of the waiting
    /// deposits. A client that knows no deposits finds no such member, and passes over it.
    pub const HINT: DeviceId = DeviceId([0; 16]);

    /// Everything but the signature and the account, which the signature's frame holds.
    pub fn signed_bytes(&self) -> Vec<u8> {
        encode(&(
            self.version,
            self.signer,
            self.id,
            self.epoch,
            &self.ciphertext,
        ))
    }

    /// Checks that the holder of `signer` made it. That says nothing of whether it is a member.
    pub fn verify(&self) -> Result<(), Unauthentic> {
        self.signer.verify(
            Domain::DEPOSIT_SIGNATURE,
            self.account,
            &[&self.signed_bytes()],
            &self.signature,
        )
    }

    /// The id of the device that made it.
    pub fn device(&self) -> DeviceId {
        DeviceId::of(self.account, &self.signer)
    }

    /// Tells it from every other deposit. It leaves the signature out, since anyone can turn that
    /// into a second valid one.
    pub fn name(&self) -> Hash {
        Domain::DEPOSIT_NAME.hash(self.account, &[&self.signed_bytes()])
    }
}
