//! The last step of sign-up, join, recovery and move: taking up a membership that the roster is
//! shown to grant.

use super::Device;
use crate::crypto::{Sign, VoucherKey};
use crate::error::{Error, Result};
use crate::fault::ServerFault;
use crate::protocol::calls::ReceiptedEntry;
use crate::protocol::organisation::PolicyFault;
use crate::protocol::{
    AccountId, Domain, Entry, EntryHeader, Hash, Keys, NewDevice, Refusal, Role, Roster, decode,
};
use crate::sync::{Keyring, fetch_roster, verify_roster};
use crate::vault::{Ending, Enrolment, Identity, Membership, Passkey, Position, Tx};
use std::sync::Arc;

/// Remembers which link or kit an enrolment came from, without keeping it.
pub(super) fn source_of(bytes: &[u8]) -> Hash {
    Domain::ENROLMENT_SOURCE.hash(AccountId::NONE, &[bytes])
}

/// What a recovery's source becomes once the application has been told that it succeeded.
pub(super) fn finished_source(source: Hash) -> Hash {
    source_of(&source)
}

/// The entry that `key` vouched for. Its hash links pin every entry before it, and the head that it
/// follows.
pub(super) fn vouched_entry(entries: &[ReceiptedEntry], key: &VoucherKey) -> Option<EntryHeader> {
    let vouched = |entry: &Entry| {
        entry.voucher.is_some_and(|voucher| {
            key.vouched(
                Domain::VOUCHER,
                entry.header.account,
                &entry.vouched(),
                &voucher,
            )
        })
    };
    entries
        .iter()
        .filter_map(|stored| decode(&stored.entry.bytes).ok())
        .find(vouched)
        .map(|entry| entry.header)
}

impl Position {
    /// Where a device starts that knows only the roster up to this entry.
    pub(super) fn at_entry(entry: &EntryHeader) -> Self {
        Self {
            anchor: entry.follows,
            cited: entry.index,
            ..Self::default()
        }
    }
}

impl Device {
    pub(super) fn countersign(&self, identity: &Identity) -> Result<NewDevice> {
        let keys = Keys {
            signing: identity.public_key,
            wrapping: identity.unwrapping_key.public_key(),
        };
        let signed = NewDevice::countersigned(&identity.name, &keys);
        let countersignature = identity.signing_key(&self.host.keys).sign(
            Domain::COUNTERSIGNATURE,
            identity.account,
            &[&signed],
        )?;
        Ok(NewDevice {
            name: identity.name.clone(),
            keys,
            countersignature,
            certificates: identity.certificates().into(),
        })
    }

    /// Finishes an interrupted enrolment that the server had already taken. One into another
    /// account waits for the same command to be run again, so that a server which has gone away
    /// cannot hold up this one.
    pub(super) fn resume_enrolment(&self) -> Result<()> {
        match self.store.read(|tx| tx.standing())? {
            (membership, Some(enrolment))
                if membership
                    .as_ref()
                    .is_none_or(|old| old.identity.account == enrolment.identity.account) =>
            {
                self.complete_enrolment(&enrolment).map(drop)
            }
            _ => Ok(()),
        }
    }

    /// Returns false if the server has not taken the enrolment.
    pub(super) fn complete_enrolment(&self, enrolment: &Enrolment) -> Result<bool> {
        let identity = &enrolment.identity;
        let entries = match fetch_roster(
            &self.connect(identity, None)?,
            Role::Device,
            &identity.signing_key(&self.host.keys),
        ) {
            Err(Error::Refused(Refusal::NotRecognised)) => return Ok(false),
            entries => entries?,
        };
        let roster = verify_roster(identity.account, &entries)?;
        let Some(vouched) = vouched_entry(&entries, &enrolment.voucher) else {
            // A member that recovers keeps its keys, so it is on the roster before its entry is.
            let old = self.store.read(|tx| tx.standing())?.0;
            let was_member = old.is_some_and(|old| old.identity.public_key == identity.public_key);
            return if was_member {
                Ok(false)
            } else {
                Err(ServerFault::UnvouchedRoster.into())
            };
        };
        if roster.policy().map(|policy| policy.organisation()) != identity.organisation() {
            return Err(Error::in_policy(PolicyFault::OtherOrganisation));
        }
        let ended = Ending::of(&roster, identity.id());
        if ended.is_none() {
            Keyring::of_member(&roster, identity)?;
        }

        self.store.write(|tx| {
            let (old, pending) = tx.standing()?;
            // Another process got here first.
            if pending.is_none_or(|pending| pending.source != enrolment.source) {
                return if old.is_some_and(|old| {
                    [enrolment.source, finished_source(enrolment.source)].contains(&old.source)
                }) {
                    Ok(Ok(()))
                } else {
                    Err(Error::SetUpUnfinished)
                };
            }
            // Asked again, since the home or the policy may have changed while the enrolment
            // waited.
            let may_enter = tx.permit_move(identity, self.host.now());
            if let Err(refusal) = may_enter.and_then(|()| {
                roster
                    .policy()
                    .map_or(Ok(()), |new| tx.require_no_older(new))
            }) {
                return tx.save_enrolment(None).map(|()| Err(refusal));
            }
            let mut membership = Membership {
                identity: identity.clone(),
                source: enrolment.source,
                login: enrolment.login.clone(),
                password_entry: verify_roster(
                    identity.account,
                    &entries[..=vouched.index as usize],
                )?
                .password_entry(),
                roster_tip: roster.tip(),
                position: Position::at_entry(&vouched),
                ended,
                next_kit: None,
                contact: String::new(),
                notices_read: (roster.history().len() as u32, 0),
                last_review: self.host.now(),
                pin: None,
                unreported: old.iter().flat_map(|old| old.unreported.clone()).collect(),
            };
            if let Some(old) = &old {
                // A roster that has forgotten a removal would hand this device's newer passkeys to
                // the removed one.
                let forgotten = |known: Arc<Roster>| {
                    known
                        .removed_besides(old.identity.id())
                        .any(|id| roster.member(id).is_some())
                };
                if tx.roster(old).is_ok_and(forgotten) {
                    tx.update_membership(|membership| {
                        membership.position.alarm = Some(ServerFault::ForkedRoster)
                    })?;
                    return tx
                        .save_enrolment(None)
                        .map(|()| Err(Error::from(ServerFault::ForkedRoster)));
                }
                carry_passkeys_over(tx, old, &roster)?;
                membership.position.revision = old.position.revision + 1;
                // A member that recovers has still to be told what happened while it was locked
                // out.
                if old.identity.public_key == identity.public_key {
                    membership.notices_read = (
                        old.notices_read.0.min(membership.notices_read.0),
                        old.notices_read.1,
                    );
                }
            }
            tx.clear_trie()?;
            tx.clear_history()?;
            tx.save_roster(&mut membership, &roster, &entries)?;
            if let Some(lock) = &enrolment.password_lock {
                tx.set_password_lock(lock)?;
            }
            tx.save_membership(membership)?;
            tx.save_application(None)?;
            tx.save_enrolment(None).map(Ok)
        })??;
        self.store.scrub();
        // Every enrolment has just proved two factors, which pays for the first login.
        self.note_verified();
        Ok(true)
    }

    /// For a server that has just said that it took the enrolment.
    pub(super) fn expect_enrolled(&self, enrolment: &Enrolment) -> Result<()> {
        if self.complete_enrolment(enrolment)? {
            Ok(())
        } else {
            Err(ServerFault::MembershipDenied.into())
        }
    }
}

/// Every passkey stays. Each counts as not backed up until the first sync shows otherwise, and what
/// was exposed remains so even where the new roster knows nothing of that removal.
fn carry_passkeys_over(tx: &mut Tx, old: &Membership, roster: &Roster) -> Result<()> {
    let (account, old_roster) = (roster.account(), tx.roster(old).ok());
    let continues = old_roster.as_ref().is_some_and(|old| roster.extends(old));
    // What was sent after the rosters parted reached devices that the new roster may remove under
    // an earlier number.
    let shared_epochs = old_roster.as_ref().map_or(0, |old| {
        old.epochs()
            .iter()
            .zip(roster.epochs())
            .take_while(|(a, b)| a == b)
            .count()
    });
    let exposed_through = old_roster.map_or(Passkey::NEVER_SENT - 1, |old| old.exposed_through());
    let moves = old.identity.account != account;
    for id in tx.item_ids()? {
        let Some(mut record) = tx.passkey(&id)? else {
            continue;
        };
        record.miss();
        if !continues && record.passkey.is_exposed(exposed_through) {
            record.passkey.first_epoch = Passkey::EXPOSED_BEFORE;
        } else if moves {
            record.passkey.first_epoch = Passkey::NEVER_SENT;
        } else if !continues && record.passkey.first_epoch != Passkey::NEVER_SENT {
            record.passkey.first_epoch = record.passkey.first_epoch.min(shared_epochs as u32);
        }
        if record.deletion_is_in_doubt(exposed_through) {
            record.deleted_under = Some(Passkey::EXPOSED_BEFORE);
        } else if moves {
            record.deleted_under = None;
        }
        if moves {
            tx.remove_passkey(&id)?;
            // A tombstone has no key from which to work out its id in the new account.
            let Some(credential) = &record.passkey.credential else {
                continue;
            };
            record.id = credential.record_id(account, record.device_bound);
        }
        tx.save_passkey(&record)?;
    }
    Ok(())
}
