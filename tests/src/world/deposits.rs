//! Deposits as a locked agent handles them, and passkeys written by hand.

use super::{Device, Exchange, Registered, Site, files_in};
use passloom_core::protocol::calls::DeliverDeposit;
use passloom_core::protocol::{Deposit, decode, encode};
use passloom_core::{DepositStatus, Deposits, Error};
use std::collections::BTreeMap;
use std::path::PathBuf;

impl Device {
    /// Registers a passkey while the server is out of reach, and then mends the wire.
    pub(crate) fn register_offline(&self, site: &Site) -> Registered {
        self.wire.cut();
        let passkey = site.register(self);
        self.wire.mend();
        passkey
    }

    /// Does what a locked agent does. It does not open the store.
    pub(crate) fn deliver(&self) -> Result<DepositStatus, Error> {
        Deposits::of(&self.home).deliver(&self.host())
    }

    /// Delivers, and gives the deposits as they crossed the wire.
    pub(crate) fn delivered(&self) -> Vec<Deposit> {
        self.wire.take_sent();
        self.deliver().unwrap();
        let sent = self.wire.take_sent();
        sent.iter().filter_map(Exchange::deposit).collect()
    }

    /// How many are undelivered, delivered and damaged.
    pub(crate) fn deposits(&self) -> [usize; 3] {
        let status = Deposits::of(&self.home).status().unwrap();
        [status.undelivered, status.delivered, status.damaged]
    }

    pub(crate) fn deposit_files(&self) -> Vec<PathBuf> {
        files_in(&Deposits::of(&self.home).folder())
    }

    /// The codes of the notices about deposits that the user has not yet seen.
    pub(crate) fn deposit_notices(&self) -> Vec<&'static str> {
        let kinds = self.take_notices().unwrap().into_iter().map(|it| it.kind);
        kinds.filter(|kind| kind.starts_with("deposit")).collect()
    }
}

impl Exchange {
    pub(crate) fn deposit(&self) -> Option<Deposit> {
        if !self.is::<DeliverDeposit>() {
            return None;
        }
        let call: DeliverDeposit = decode(&self.request().body).unwrap();
        Some(call.deposit)
    }
}

/// The inside of an item or a deposit, as `docs/protocol.md` describes it.
#[derive(Clone, borsh::BorshSerialize, borsh::BorshDeserialize)]
pub(crate) struct Plain {
    pub(crate) format: u8,
    pub(crate) credential: Option<PlainCredential>,
    pub(crate) first_epoch: u32,
    /// Each tag's counter, device and value.
    pub(crate) fields: BTreeMap<u16, (u32, [u8; 16], Vec<u8>)>,
}

/// With an ES256 key.
#[derive(Clone, borsh::BorshSerialize, borsh::BorshDeserialize)]
pub(crate) struct PlainCredential {
    pub(crate) rp_id: String,
    pub(crate) id: Vec<u8>,
    user_handle: Vec<u8>,
    key: (u8, [u8; 32]),
    prf: Option<[u8; 64]>,
}

impl Plain {
    /// A passkey that no device has made.
    pub(crate) fn made_up(rp_id: &str, credential_id: &[u8]) -> Self {
        Self {
            format: 1,
            credential: Some(PlainCredential {
                rp_id: rp_id.into(),
                id: credential_id.into(),
                user_handle: b"mallory".into(),
                key: (0, [7; 32]),
                prf: None,
            }),
            first_epoch: u32::MAX,
            fields: BTreeMap::new(),
        }
    }

    pub(crate) fn read(mut padded: &[u8]) -> Self {
        borsh::BorshDeserialize::deserialize(&mut padded).unwrap()
    }

    /// Sets a field so that it would win a merge.
    pub(crate) fn with_field(mut self, tag: u16, value: &[u8]) -> Self {
        self.fields.insert(tag, (1000, [0xff; 16], value.into()));
        self
    }

    pub(crate) fn bytes(&self) -> Vec<u8> {
        encode(self)
    }
}
