//! Taking a change: compare-and-swap on the head, with its roster entry and items, in one flushed
//! transaction.

use super::{kit, pairing, roster};
use crate::db::{Account, Standing};
use crate::error::{Failure, Result, require};
use crate::guard::Writer;
use crate::notices;
use crate::organisation::{access, audit, devices};
use crate::service::Context;
use crate::throttle::{self, Guess};
use passloom_core::protocol::calls::Commit;
use passloom_core::protocol::organisation::PolicyFault;
use passloom_core::protocol::{
    AccountId, Change, CommitFault, Domain, Entry, EventKind, Hash, Head, HeadRef, Refusal, Roster,
    ServerSecret, limits,
};
use std::sync::Arc;

pub(super) fn commit(cx: &mut Context, login: Writer, commit: Commit) -> Result<Option<Vec<u8>>> {
    let proposal = Proposal::check(cx, login.account.id, Some(&login.account), &commit)?;
    proposal.authorise(cx, &login)?;
    proposal.store(cx, Some(&login.token_hash))
}

/// A commit that is valid in itself and follows the newest head.
pub(super) struct Proposal<'a> {
    commit: &'a Commit,
    before: Option<&'a Account>,
    head: Head,
    reference: HeadRef,
    entry: Option<Entry>,
    /// With the entry, if there is one.
    roster: Arc<Roster>,
}

impl<'a> Proposal<'a> {
    pub(super) fn check(
        cx: &mut Context,
        id: AccountId,
        before: Option<&'a Account>,
        commit: &'a Commit,
    ) -> Result<Self> {
        let (head, reference) = commit.head.read(id)?;
        require(
            head.previous == before.map_or_else(HeadRef::default, |account| account.head),
            Refusal::HeadMoved,
        )?;
        let previous = cx
            .tx
            .head(id, head.previous.seq)?
            .map(|signed| signed.read(id))
            .transpose()?
            .map(|read| read.0);
        // Entries that were handed back stand ahead of the newest head until a repair catches up
        // with them.
        let cited = previous.map_or(0, |previous| previous.roster_len);
        require(
            head.repair || cited == before.map_or(0, |account| account.roster.len()),
            CommitFault::RepairDue,
        )?;

        let roster = before.map(|account| account.roster.clone());
        let (roster, entry) = match &commit.entry {
            None => (roster.ok_or(CommitFault::EntryMisplaced)?, None),
            Some(signed) => {
                let (roster, entry) = Roster::admit(roster.map(Arc::unwrap_or_clone), id, signed)?;
                require(
                    entry.header.follows == head.previous,
                    CommitFault::EntryMisplaced,
                )?;
                (Arc::new(roster), Some(entry))
            }
        };
        commit.head.verify(&roster)?;

        let record = commit.password_record.as_deref();
        let record_hash = record.map(|record| Domain::PASSWORD_RECORD.hash(id, &[record]));
        require(
            record_hash == entry.as_ref().and_then(Entry::password_record),
            CommitFault::BadRecord,
        )?;
        require(
            record.is_none_or(|record| ServerSecret::check_record(record).is_ok()),
            CommitFault::BadRecord,
        )?;

        require(
            commit.items.is_empty() || !roster.epoch_due(),
            CommitFault::EpochDue,
        )?;
        require(
            commit.items.is_sorted_by(|a, b| a.id < b.id),
            CommitFault::ItemMisplaced,
        )?;
        for item in &commit.items {
            require(
                item.commit == head.seq && item.epoch == roster.epoch(),
                CommitFault::ItemMisplaced,
            )?;
            require(
                item.ciphertext.len() <= limits::SEALED_ITEM_BYTES,
                CommitFault::ItemTooLarge,
            )?;
        }
        Ok(Self {
            commit,
            before,
            head,
            reference,
            entry,
            roster,
        })
    }

    /// An honest server's rules, on top of the roster's own: who may make this change, and when.
    fn authorise(&self, cx: &mut Context, login: &Writer) -> Result<()> {
        let before = &login.account.roster;
        let blocked = devices::blocked_members(cx, &login.account)?;
        if let Some(owner) = audit::owner(cx, &login.account)? {
            let is_clean = blocked.iter().all(|id| self.roster.member(*id).is_none());
            require(
                is_clean || self.commit.items.is_empty() || self.head.repair,
                CommitFault::OrganisationDue,
            )?;
            // The kit would be spent on a device that can do nothing with it.
            require(!blocked.contains(&self.head.signer), Refusal::Blocked)?;
            self.require_managed(cx, &owner)?;
        }
        let by_kit = self
            .entry
            .as_ref()
            .is_some_and(|entry| entry.header.signer == before.recovery().signing);
        if by_kit {
            kit::require_no_hold(cx, login.account.id)?;
        }
        if login.standing == Standing::Kit {
            return require(by_kit, Refusal::NotPermitted);
        }
        require(self.head.signer == login.device(), CommitFault::WrongSigner)?;
        if !self.commit.items.is_empty() && !self.head.repair {
            login.require_trusted_password()?;
        }
        let Some(entry) = &self.entry else {
            return Ok(());
        };
        require(
            by_kit || entry.header.signer == login.key,
            CommitFault::WrongSigner,
        )?;
        let routine = entry.changes.iter().all(|change| match change {
            Change::EpochStarted(_) => before.epoch_due() || entry.changes.len() > 1,
            Change::DeviceRemoved(id) => blocked.contains(id),
            change => matches!(change, Change::PolicyAdopted(_)),
        });
        require(routine || login.fresh, Refusal::LoginNotFresh)?;
        if entry.replaces_kit() && !by_kit {
            login.require_trusted_password()?;
            kit::require_notice_served(cx, login)?;
        }
        entry.changes.iter().try_for_each(|change| match change {
            Change::DeviceAdded(device) => pairing::require_asked(cx, login, device),
            _ => Ok(()),
        })
    }

    /// The roster has taken up the policy in force, and each new device passes it now.
    pub(super) fn require_managed(&self, cx: &mut Context, owner: &str) -> Result<()> {
        let changes = self.entry.iter().flat_map(|entry| &entry.changes);
        let added = changes.filter_map(|change| {
            if let Change::DeviceAdded(device) = change {
                Some(device)
            } else {
                None
            }
        });
        added
            .clone()
            .try_for_each(|device| devices::require_managed(cx, owner, device))?;
        let policy = access::policy_in_force(cx, &self.roster)?;
        // A removed administrator could sign a version of that number too.
        let adopts = self
            .entry
            .iter()
            .flat_map(|entry| &entry.changes)
            .any(|change| matches!(change, Change::PolicyAdopted(_)));
        let own = self
            .roster
            .policy()
            .map(|own| own.header())
            .filter(|own| adopts && own.version == policy.header().version);
        require(
            own.is_none_or(|own| own == policy.header()),
            Refusal::Policy(PolicyFault::Older),
        )?;
        let is_current = self.roster.policy_version() >= policy.header().version;
        let needs_it = added.count() > 0 || !self.commit.items.is_empty() && !self.head.repair;
        require(is_current || !needs_it, CommitFault::OrganisationDue)
    }

    /// Returns the entry's receipt.
    pub(super) fn store(
        self,
        cx: &mut Context,
        own_login: Option<&Hash>,
    ) -> Result<Option<Vec<u8>>> {
        let id = self.roster.account();
        // Mailed first, since closing an account erases its addresses.
        if let Some(before) = self.before {
            let events = &self.roster.history()[before.roster.history().len()..];
            audit::record_events(cx, before, events)?;
            notices::mail_events(cx, before, events)?;
        }
        let mut receipt = None;
        if let (Some(signed), Some(entry)) = (&self.commit.entry, &self.entry) {
            let record = self.commit.password_record.as_deref().unwrap_or_default();
            receipt = Some(roster::store_entry(
                cx,
                &self.roster,
                signed,
                entry,
                record,
                own_login,
            )?);
        }
        if self.roster.closed().is_some() {
            return Ok(receipt);
        }

        let account = match self.before.filter(|_| self.entry.is_none()) {
            Some(unchanged) => unchanged.clone(),
            None => cx
                .tx
                .account(id)?
                .ok_or_else(|| Failure::Broken("an account vanished".into()))?,
        };
        let (count, bytes) = cx.tx.add_commit(
            &account,
            self.reference,
            &self.commit.head,
            &self.commit.items,
        )?;
        // A vault that is over a lowered quota can still be edited and emptied, and its devices
        // removed.
        let room = cx
            .service
            .settings
            .quotas
            .account_bytes
            .max(account.item_bytes);
        require(
            count <= i64::from(limits::ITEMS) && bytes <= room,
            Refusal::VaultFull,
        )?;
        cx.tx.set_position(id, self.head.signer, self.head.seq)?;
        if let Some(signer) = self.roster.member(self.head.signer) {
            if self.head.repair {
                notices::announce(cx, &account, EventKind::REPAIRED, &signer.name)?;
            }
            // Recovering on a device that was locked out lets it log in again.
            if self.entry.as_ref().is_some_and(Entry::replaces_kit) {
                throttle::forgive(cx, id, &signer.keys.signing, Guess::Password)?;
            }
        }
        cx.after.wake.push(id);
        Ok(receipt)
    }
}
