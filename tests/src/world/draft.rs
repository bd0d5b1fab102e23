//! A commit made by hand, which a test can spoil before it is signed.

use super::Caller;
use passloom_core::protocol::calls::{Commit, Page, Pull};
use passloom_core::protocol::{
    Change, DeviceId, Domain, Entry, EntryHeader, Head, Item, Refusal, Roster, SignedEntry,
    SignedHead, VERSION, encode, limits,
};
use passloom_core::testing::RawKey;

pub(crate) const EVERYTHING: Pull = Pull {
    entries_from: 0,
    heads_after: 0,
    items_after: (0, [0; 16]),
    events_after: 0,
};

#[derive(Clone)]
pub(crate) struct Draft {
    pub(crate) head: Head,
    pub(crate) entry: Option<Entry>,
    pub(crate) password_record: Option<Vec<u8>>,
    pub(crate) items: Vec<Item>,
    roster: Roster,
    key: RawKey,
}

impl Caller {
    /// An empty commit by this caller, which follows the server's newest head.
    pub(crate) fn draft(&self) -> Draft {
        let Page { entries, heads, .. } = self.call(&EVERYTHING).unwrap();
        let roster =
            Roster::verify(self.account, entries.iter().map(|stored| &stored.entry)).unwrap();
        let (newest, previous) = heads.last().unwrap().read(self.account).unwrap();
        let roster_len = roster.len();
        let roster_tip = roster.tip();
        let signer = DeviceId::of(self.account, &self.key.public());
        let head = Head {
            seq: previous.seq + 1,
            previous,
            repair: false,
            roster_len,
            roster_tip,
            signer,
            ..newest
        };
        Draft {
            head,
            entry: None,
            password_record: None,
            items: Vec::new(),
            roster,
            key: self.key.clone(),
        }
    }

    pub(crate) fn commit(&self, draft: &Draft) -> Result<(), Refusal> {
        self.call(&draft.sign()).map(drop)
    }
}

impl Draft {
    pub(crate) fn with_item(mut self, id: u8, len: usize) -> Self {
        let commit = self.head.seq;
        let epoch = self.roster.epoch();
        self.items.push(Item {
            commit,
            id: [id; 16],
            epoch,
            ciphertext: vec![id; len],
        });
        self
    }

    /// Its wraps have the right size and open nothing.
    pub(crate) fn with_entry(self, changes: Vec<Change>) -> Self {
        let header = EntryHeader {
            version: VERSION,
            account: self.head.account,
            index: self.roster.len(),
            previous: self.roster.tip(),
            follows: self.head.previous,
            time: 0,
            signer: self.key.public(),
        };
        let recipients =
            Roster::awaiting_wraps(Some(&self.roster), &header, &changes).unwrap_or_default();
        let wraps = vec![vec![0; limits::WRAP_BYTES]; recipients.len()];
        Self {
            entry: Some(Entry {
                header,
                changes,
                wraps,
                voucher: None,
            }),
            ..self
        }
    }

    pub(crate) fn sign(&self) -> Commit {
        self.sign_altered(|_| {})
    }

    /// `alter` gets the bytes of the entry, if there is one, and then those of the head.
    pub(crate) fn sign_altered(&self, mut alter: impl FnMut(&mut Vec<u8>)) -> Commit {
        let mut head = self.head.clone();
        let account = self.roster.account();
        let mut sign = |domain, mut bytes| {
            alter(&mut bytes);
            (self.key.sign(domain, account, &[&bytes]), bytes)
        };
        let entry = self.entry.as_ref().map(|entry| {
            let (signature, bytes) = sign(Domain::ENTRY_SIGNATURE, encode(entry));
            let signed = SignedEntry { bytes, signature };
            (head.roster_len, head.roster_tip) = (head.roster_len + 1, signed.link(account));
            signed
        });
        let (signature, bytes) = sign(Domain::HEAD_SIGNATURE, encode(&head));
        let password_record = self.password_record.clone();
        let items = self.items.clone();
        Commit {
            head: SignedHead { bytes, signature },
            entry,
            password_record,
            items,
        }
    }
}
