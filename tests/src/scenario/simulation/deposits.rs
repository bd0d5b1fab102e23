//! The steps of a locked home, and what its deposits must come to.

use super::diary::Kind;
use super::ledger::Key;
use super::story::{Outcome, Story};
use passloom_core::{Error, PasskeyState, Refusal};

impl Story<'_> {
    /// The home's vault locks, and its agent delivers what is waiting.
    pub(super) fn deliver(&mut self, home: usize) -> Outcome {
        self.homes[home].device.restart();
        if self.homes[home].device.deposits()[0] == 0 {
            return Ok(());
        }

        let expected = |story: &Self, error: &Error| {
            let own = &story.homes[home];
            match error {
                Error::Refused(Refusal::Removed) => own
                    .id()
                    .is_some_and(|id| story.ledger.ever_removed.contains(&id)),
                // The server has lost this device's admission, or its epoch.
                Error::Refused(Refusal::NotRecognised | Refusal::RosterDiffers) => own.may_be_ahead,
                _ => false,
            }
        };
        self.call(home, "deliver", |device| device.deliver(), expected)?;
        assert_eq!(
            self.homes[home].device.deposits()[2],
            0,
            "a file is damaged"
        );
        Ok(())
    }

    /// Makes a passkey with the server out of reach, and locks.
    pub(super) fn create_away_and_lock(&mut self, home: usize) -> Outcome {
        self.network.state().crashed = Some(home);
        let created = self.create(home);
        self.network.state().crashed = None;
        self.homes[home].device.restart();
        created
    }

    /// The home that made a deposit takes no part in this. So whatever the server has accepted
    /// survives the loss of that device: one sync of any member must bring it into the vault.
    pub(super) fn check_deposits_are_committed(&mut self, home: usize) {
        let account = &self.ledger.server[&self.homes[home].account().unwrap()];
        for (item, key) in &account.deposits {
            assert!(
                account.has_item(item),
                "home {home} has synced, and the deposit of key {} still waits",
                self.given[key].number
            );

            let given = &self.given[key];
            let is_purged = given.destroyed || given.edits.contains(&PasskeyState::Purged);
            assert!(
                is_purged || self.homes[home].passkeys.contains_key(key),
                "home {home} has synced, and lacks the deposited key {}",
                given.number
            );
            if given.maker != home {
                self.diary.count(Kind::Checks, "deposit_survived");
            }
        }
    }

    /// Whether a device that has been removed deposited it, so that it may be in the trash.
    pub(super) fn may_be_set_aside(&self, key: &Key) -> bool {
        let mut depositors = self.ledger.depositors.get(key).into_iter().flatten();
        depositors.any(|device| self.ledger.ever_removed.contains(device))
    }
}
