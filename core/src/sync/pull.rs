//! Bringing the device up to the server's newest head: fetch, verify, and only then store.

use super::apply::{
    forget_server_items, leaves_of, membership_if_unchanged, merge_items, stop_if_ended,
    store_server_reports, trust_head,
};
use super::fetch::{Fetched, after_commit, fetch};
use super::verify::{VerifiedHead, VerifiedItems, extend_roster, verify_heads, verify_items};
use super::{Attempt, Keyring, Snapshot, Syncer, with_retries};
use crate::error::{Error, Result};
use crate::protocol::Roster;
use crate::protocol::calls::Pull;
use crate::protocol::organisation::PolicyFault;
use crate::vault::{Membership, Tx, trie};
use std::sync::Arc;

/// How much of the vault a pull reads.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Extent {
    /// What has changed since the device's head.
    Changes,
    /// Every item, merged with everything on the device.
    Whole,
}

enum PullOutcome {
    Stored,
    /// Another process changed the store meanwhile, so what was fetched may not fit it.
    StoreChanged,
    /// The changes alone cannot be checked.
    NeedsWholeVault,
}

/// A pull whose roster and heads have passed verification.
struct PullPlan<'a> {
    /// The membership from which the pull began.
    began: &'a Membership,
    extent: Extent,
    fetched: &'a Fetched,
    roster: Arc<Roster>,
    newest: VerifiedHead,
}

/// The items of a pull that have passed verification, and the keys that open them.
struct ItemsToMerge<'a> {
    verified: VerifiedItems<'a>,
    keyring: Keyring,
}

impl Syncer<'_> {
    /// Takes what has changed on the server.
    pub(crate) fn pull(&self) -> Result<()> {
        self.pull_extent(Extent::Changes)
    }

    /// Reads every item, which also replaces what is damaged on this device.
    pub(crate) fn pull_whole(&self) -> Result<()> {
        self.pull_extent(Extent::Whole)
    }

    fn pull_extent(&self, mut extent: Extent) -> Result<()> {
        with_retries(|| {
            let began = self.store.read(Snapshot::take)?;

            // A new device has nothing to build on. And once the server has failed a check, only
            // the whole vault shows that it holds everything again.
            if began.membership.position.trusted_head().is_none() {
                extent = Extent::Whole;
            }

            match self.pull_once(&began, extent)? {
                PullOutcome::Stored => Ok(Attempt::Done(())),
                PullOutcome::StoreChanged => Ok(Attempt::Retry),
                PullOutcome::NeedsWholeVault => {
                    extent = Extent::Whole;
                    Ok(Attempt::Retry)
                }
            }
        })
    }

    fn pull_once(&self, began: &Snapshot, extent: Extent) -> Result<PullOutcome> {
        tracing::debug!(?extent, "pulling");
        let fetched = fetch(self.session, cursor(began, extent), self.progress)?;

        // 1. The roster comes first, because it says whose signatures count.
        let roster = extend_roster(&began.roster, &fetched.entries)?;
        stop_if_ended(self.store, &began.membership, &roster, &fetched.entries)?;

        // 2. The heads must lead from this device's own to one that a member signed.
        let newest = verify_heads(&roster, &began.membership.position, &fetched)?;

        // 3. The server must not go back on a policy that the account has adopted.
        if fetched.end.policy_version < roster.policy_version() {
            return Err(Error::in_policy(PolicyFault::Older));
        }

        if extent == Extent::Changes && newest.follows_repair() {
            return Ok(PullOutcome::NeedsWholeVault);
        }
        let plan = PullPlan {
            began: &began.membership,
            extent,
            fetched: &fetched,
            roster,
            newest,
        };
        match self.verify_items_and_store(&plan) {
            Err(Error::StoreDamaged) if extent == Extent::Changes => {
                tracing::warn!("the stored trie is damaged, so the whole vault will replace it");
                Ok(PullOutcome::NeedsWholeVault)
            }
            outcome => outcome,
        }
    }

    fn verify_items_and_store(&self, plan: &PullPlan) -> Result<PullOutcome> {
        // 4. The items must give the root in the newest head. This only reads the store.
        let mut items = None;
        if plan.changes_the_vault() {
            match self.store.read(|tx| plan.verify_items(tx))? {
                Attempt::Done(verified) => items = Some(verified),
                Attempt::Retry => return Ok(PullOutcome::StoreChanged),
            }
        }

        // 5. Every check has passed. All of the pull is stored, or none of it.
        let stored = self.store.write(|tx| self.apply(tx, plan, items))?;
        if let Attempt::Retry = stored {
            return Ok(PullOutcome::StoreChanged);
        }

        // A new entry may have replaced the kit, whose lock on the store must not linger on disk.
        if !plan.fetched.entries.is_empty() {
            self.store.scrub();
        }
        self.pulled
            .update(|pulled| pulled + plan.fetched.items.len());
        Ok(PullOutcome::Stored)
    }

    fn apply(
        &self,
        tx: &mut Tx,
        plan: &PullPlan,
        items: Option<ItemsToMerge>,
    ) -> Result<Attempt<()>> {
        let Some(mut membership) = membership_if_unchanged(tx, plan.began)? else {
            return Ok(Attempt::Retry);
        };
        let position = &mut membership.position;

        if let Some(ItemsToMerge { verified, keyring }) = items {
            if plan.extent == Extent::Whole {
                forget_server_items(tx, position, &verified.trie_change().leaves)?;
            }
            tx.change_trie(verified.trie_change())?;
            merge_items(tx, position, &keyring, verified.items(), self.now)?;
            position.revision += 1;
        }

        store_server_reports(tx, position, &plan.fetched.end)?;
        let newest = &plan.newest;
        trust_head(position, newest.head(), newest.reference(), self.now);

        tx.save_roster(&mut membership, &plan.roster, &plan.fetched.entries)?;
        tx.save_membership(membership)?;
        Ok(Attempt::Done(()))
    }
}

impl<'a> PullPlan<'a> {
    fn changes_the_vault(&self) -> bool {
        self.extent == Extent::Whole
            || !self.fetched.heads.is_empty()
            || !self.fetched.items.is_empty()
    }

    fn verify_items(&self, tx: &mut Tx) -> Result<Attempt<ItemsToMerge<'a>>> {
        // If the stored trie has moved on, a wrong root would not be the server's fault.
        if membership_if_unchanged(tx, self.began)?.is_none() {
            return Ok(Attempt::Retry);
        }

        let account = self.roster.account();
        let items = &self.fetched.items;
        let leaves = leaves_of(account, items.values());
        let own_head = match self.extent {
            Extent::Changes => self.began.position.head.as_ref(),
            Extent::Whole => None,
        };
        let trie_change = match own_head {
            Some(own) => trie::set(account, tx, own.root, leaves)?,
            None => trie::build(account, leaves)?,
        };
        let items_before = own_head.map_or(0, |own| own.items as usize);

        let keyring = Keyring::of_member(&self.roster, &self.began.identity)?;
        match verify_items(&self.newest, items, items_before, trie_change) {
            Ok(verified) => Ok(Attempt::Done(ItemsToMerge { verified, keyring })),
            Err(mismatch) => Err(mismatch.diagnose(items, &tx.item_ids()?, &keyring).into()),
        }
    }
}

/// Where the server should begin.
fn cursor(began: &Snapshot, extent: Extent) -> Pull {
    let position = &began.membership.position;
    let known_commit = match extent {
        Extent::Changes => position.anchor.seq,
        Extent::Whole => 0,
    };
    Pull {
        entries_from: began.roster.len(),
        heads_after: position.anchor.seq,
        items_after: after_commit(known_commit),
        events_after: position.last_event,
    }
}
