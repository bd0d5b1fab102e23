//! Keys in the wrong hands: what a stranger, a thief or a lying server can sign, seal and open.
#![expect(clippy::unwrap_used, reason = "for tests")]

use crate::Client;
use crate::crypto::{DeviceKey, Sign, SoftwareKeyStore, UnwrappingKey, VaultKey};
use crate::organisation::x509;
use crate::protocol::calls::ReceiptedEntry;
use crate::protocol::organisation::pem;
use crate::protocol::{
    AccountId, Change, Deposit, DeviceId, Domain, Entry, EntryHeader, Hash, Head, HeadRef, Item,
    ItemId, Keys, NewDevice, Roster, Signature, SignedEntry, SignedHead, VERSION, decode, encode,
};
use crate::vault::{Credential, Passkey, PasskeyState, leaf_hash, trie};
use borsh::BorshDeserialize;
use std::sync::Arc;

/// A device's keys, without the client that would keep it to the rules.
pub struct Forger {
    /// The account that it signs for.
    pub account: AccountId,
    key: DeviceKey,
    unwrapping_key: UnwrappingKey,
}

impl Forger {
    /// New keys, which the account has never seen.
    pub fn stranger(account: AccountId) -> Self {
        let key = DeviceKey::generate(Arc::new(SoftwareKeyStore)).unwrap();
        Self {
            account,
            key,
            unwrapping_key: UnwrappingKey::generate(),
        }
    }

    /// New keys, for an account of their own.
    pub fn founder() -> Self {
        let stranger = Self::stranger(AccountId::NONE);
        Self {
            account: AccountId::founded_by(&stranger.key.public_key()),
            ..stranger
        }
    }

    /// A stranger who tries `guess` as an unwrapping key.
    pub fn guessing(account: AccountId, guess: &[u8]) -> Self {
        Self {
            unwrapping_key: decode(guess).unwrap(),
            ..Self::stranger(account)
        }
    }

    /// Its key in a certificate request.
    pub fn certificate_request(&self) -> String {
        let subject = x509::Subject {
            organisation: "Forged",
            name: "forged",
            serial: "F-1",
        };
        pem(
            "CERTIFICATE REQUEST",
            &x509::request(&self.key, &subject).unwrap(),
        )
    }

    /// The keys of an unlocked device.
    pub fn with_keys_of(client: &Client) -> Self {
        let identity = client
            .device
            .store
            .read(|tx| tx.membership())
            .unwrap()
            .identity;
        let key = identity.signing_key(&client.device.host.keys);
        Self {
            account: identity.account,
            key,
            unwrapping_key: identity.unwrapping_key.clone(),
        }
    }

    /// Its id as a device.
    pub fn id(&self) -> DeviceId {
        DeviceId::of(self.account, &self.key.public_key())
    }

    /// Its public keys.
    pub fn keys(&self) -> Keys {
        Keys {
            signing: self.key.public_key(),
            wrapping: self.unwrapping_key.public_key(),
        }
    }

    /// Signs anything.
    pub fn sign(&self, domain: Domain, parts: &[&[u8]]) -> Signature {
        self.key.sign(domain, self.account, parts).unwrap()
    }

    /// Its countersigned request to join.
    pub fn as_newcomer(&self, name: &str) -> NewDevice {
        let keys = self.keys();
        let countersignature = self.sign(
            Domain::COUNTERSIGNATURE,
            &[&NewDevice::countersigned(name, &keys)],
        );
        NewDevice {
            name: name.into(),
            keys,
            countersignature,
            certificates: Vec::new(),
        }
    }

    /// The next entry. Its wraps hold a new key, which no epoch commits to.
    pub fn entry(&self, roster: Option<&Roster>, follows: HeadRef, changes: Vec<Change>) -> Entry {
        let (index, previous, epoch) =
            roster.map_or_else(Default::default, |it| (it.len(), it.tip(), it.epoch()));
        let account = self.account;
        let signer = self.key.public_key();
        let header = EntryHeader {
            version: VERSION,
            account,
            index,
            previous,
            follows,
            time: 0,
            signer,
        };
        let key = VaultKey::generate(
            account,
            epoch + u32::from(matches!(changes[..], [.., Change::EpochStarted(_)])),
        );
        let recipients = Roster::awaiting_wraps(roster, &header, &changes).unwrap_or_default();
        let wraps = recipients
            .iter()
            .map(|recipient| key.wrap_to(recipient).unwrap())
            .collect();
        Entry {
            header,
            changes,
            wraps,
            voucher: None,
        }
    }

    /// Signs bytes as a roster entry.
    pub fn sign_entry(&self, bytes: Vec<u8>) -> SignedEntry {
        SignedEntry {
            signature: self.sign(Domain::ENTRY_SIGNATURE, &[&bytes]),
            bytes,
        }
    }

    /// The next head, for a vault that holds exactly `items`.
    pub fn head(&self, roster: &Roster, previous: HeadRef, items: &[Item]) -> Head {
        let leaves = items
            .iter()
            .map(|item| (item.id, leaf_hash(self.account, item)))
            .collect();
        Head {
            version: VERSION,
            account: self.account,
            seq: previous.seq + 1,
            previous,
            repair: false,
            roster_len: roster.len(),
            roster_tip: roster.tip(),
            items: items.len() as u32,
            root: trie::build(self.account, leaves).unwrap().root,
            signer: self.id(),
        }
    }

    /// Signs bytes as a head.
    pub fn sign_head(&self, bytes: Vec<u8>) -> SignedHead {
        SignedHead {
            signature: self.sign(Domain::HEAD_SIGNATURE, &[&bytes]),
            bytes,
        }
    }

    /// What an item decrypts to, under any vault key that it can get out of `entries`.
    pub fn open(&self, entries: &[ReceiptedEntry], item: &Item) -> Option<Vec<u8>> {
        let mut keys = self
            .vault_keys(entries)
            .into_iter()
            .filter(|key| key.epoch() == item.epoch);
        keys.find_map(|key| key.open_item(&item.id, item.commit, &item.ciphertext).ok())
            .map(|plain| plain.to_vec())
    }

    /// A purge of item `id`, under the newest vault key that it can get out of `entries`.
    pub fn tombstone(&self, entries: &[ReceiptedEntry], id: ItemId, commit: u64) -> Item {
        let mut tombstone = Passkey::blank();
        tombstone.set_state(self.id(), PasskeyState::Purged);
        tombstone.seal(id, commit, &self.newest_key(entries))
    }

    /// A deposit of any bytes, under the newest vault key that it can get out of `entries`. It has
    /// the id of the credential in `plain`, if there is one.
    pub fn deposit(&self, entries: &[ReceiptedEntry], plain: &[u8]) -> Deposit {
        let id = match <(u8, Option<Credential>)>::deserialize(&mut &plain[..]) {
            Ok((_, Some(credential))) => credential.item_id(self.account),
            _ => ItemId::default(),
        };
        let key = self.newest_key(entries);
        self.sign_deposit(id, key.epoch(), key.seal_deposit(&id, plain))
    }

    /// What a deposit decrypts to, under the newest vault key that it can get out of `entries`.
    pub fn open_deposit(&self, entries: &[ReceiptedEntry], deposit: &Deposit) -> Vec<u8> {
        let key = self.newest_key(entries);
        let plain = key.open_deposit(&deposit.id, &deposit.ciphertext);
        plain.unwrap().to_vec()
    }

    /// Signs any ciphertext as a deposit.
    pub fn sign_deposit(&self, id: ItemId, epoch: u32, ciphertext: Vec<u8>) -> Deposit {
        let mut deposit = Deposit {
            version: VERSION,
            account: self.account,
            signer: self.key.public_key(),
            id,
            epoch,
            ciphertext,
            signature: Signature([0; 64]),
        };
        deposit.signature = self.sign(Domain::DEPOSIT_SIGNATURE, &[&deposit.signed_bytes()]);
        deposit
    }

    /// Seals any bytes as an item, under the newest vault key that it can get out of `entries`.
    pub fn item(&self, entries: &[ReceiptedEntry], id: ItemId, commit: u64, plain: &[u8]) -> Item {
        let key = self.newest_key(entries);
        Item {
            commit,
            id,
            epoch: key.epoch(),
            ciphertext: key.seal_item(&id, commit, plain),
        }
    }

    /// A MAC, as in a retirement or a dismissal, under that key.
    pub fn authenticate(
        &self,
        entries: &[ReceiptedEntry],
        domain: Domain,
        parts: &[&[u8]],
    ) -> Hash {
        self.newest_key(entries).authenticate(domain, parts)
    }

    fn newest_key(&self, entries: &[ReceiptedEntry]) -> VaultKey {
        let keys = self.vault_keys(entries).into_iter();
        keys.max_by_key(VaultKey::epoch).unwrap()
    }

    /// Tries every wrap for every epoch, whoever it was meant for, and then follows each key back.
    fn vault_keys(&self, entries: &[ReceiptedEntry]) -> Vec<VaultKey> {
        let entries: Vec<Entry> = entries
            .iter()
            .map(|stored| decode(&stored.entry.bytes).unwrap())
            .collect();
        let links =
            entries
                .iter()
                .flat_map(|entry| &entry.changes)
                .filter_map(|change| match change {
                    Change::EpochStarted(epoch) => Some(&epoch.previous_key),
                    _ => None,
                });
        let mut keys = Vec::new();
        for wrap in entries.iter().flat_map(|entry| &entry.wraps) {
            let unwrap =
                |epoch| VaultKey::unwrap(self.account, epoch, &self.unwrapping_key, wrap).ok();
            let mut next = (1..=links.clone().count() as u32).find_map(unwrap);
            while let Some(key) = next {
                next = links.clone().find_map(|link| key.open_previous(link).ok());
                keys.push(key);
            }
        }
        keys
    }
}

impl Client {
    /// What follows from the password and the server's secret: OPAQUE's input, its output, and that
    /// stretched.
    pub fn expose_login_secrets(&self) -> [Hash; 3] {
        let login = self.device.store.read(|tx| tx.membership()).unwrap().login;
        let (input, stretched): (Hash, Option<(Hash, Hash)>) = decode(&encode(&login)).unwrap();
        let (output, result) = stretched.unwrap();
        [input, output, result]
    }
}
