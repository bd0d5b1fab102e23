//! The one record that says who this device is, where it belongs, and how far it has synced.

use super::Tx;
use super::schema::state;
use crate::crypto::{
    DeviceKey, KeyStore, LoginSecret, PinCheck, RecoveryCode, Sign, UnwrappingKey, VoucherKey,
};
use crate::error::{Error, Result};
use crate::fault::ServerFault;
use crate::protocol::calls::ReportEvent;
use crate::protocol::organisation::PolicyUpdate;
use crate::protocol::{
    AccountId, DeviceId, Hash, Head, HeadRef, ItemId, PublicKey, Roster, ServerAddress, Time,
};
use borsh::{BorshDeserialize, BorshSerialize};
use diesel::prelude::*;
use std::collections::BTreeSet;
use std::sync::Arc;
use zeroize::Zeroize;

/// No passkey can be used without the record, and no server has it, so it is stored twice.
const COPIES: [i32; 2] = [1, 2];

#[derive(Default, BorshSerialize, BorshDeserialize)]
pub(super) struct State {
    membership: Option<Membership>,
    enrolment: Option<Enrolment>,
    application: Option<Application>,
}

/// This device's place in an account.
#[derive(Clone, BorshSerialize, BorshDeserialize)]
pub(crate) struct Membership {
    pub(crate) identity: Identity,
    /// A hash of the link or kit that it came from, so that running the same command again
    /// succeeds.
    pub(crate) source: Hash,
    pub(crate) login: LoginSecret,
    /// The roster entry that set the password which `login` holds.
    pub(crate) password_entry: u32,
    /// The link hash of the newest stored roster entry.
    pub(crate) roster_tip: Hash,
    pub(crate) position: Position,
    pub(crate) ended: Option<Ending>,
    /// A new kit that has been saved but may not yet be on the roster.
    pub(crate) next_kit: Option<RecoveryCode>,
    /// The operator's help contact, as last heard.
    pub(crate) contact: String,
    /// How many of the roster's events, and up to which of the server's, the user has been shown.
    pub(crate) notices_read: (u32, u64),
    pub(crate) last_review: Time,
    /// With its failures in a row.
    pub(crate) pin: Option<(PinCheck, u32)>,
    /// What the account's other devices and addresses have still to be told.
    pub(crate) unreported: Vec<ReportEvent>,
}

/// A device's keys for one account on one server.
#[derive(Clone, BorshSerialize, BorshDeserialize)]
pub(crate) struct Identity {
    pub(crate) server: ServerAddress,
    pub(crate) account: AccountId,
    pub(crate) name: String,
    key_handle: Vec<u8>,
    pub(crate) public_key: PublicKey,
    pub(crate) unwrapping_key: UnwrappingKey,
    /// Only in a managed account.
    pub(crate) badge: Option<Badge>,
}

/// The organisation that a device has pinned, and the certificates by which it vouches for the
/// device.
#[derive(Clone, BorshSerialize, BorshDeserialize)]
pub(crate) struct Badge {
    pub(crate) organisation: AccountId,
    /// The device's own first. Empty until it is issued.
    pub(crate) chain: Vec<Vec<u8>>,
}

/// Keys that were made to be certified, and that belong to no account yet.
#[derive(BorshSerialize, BorshDeserialize)]
pub(crate) struct Application {
    pub(crate) identity: Identity,
    /// From its first version.
    pub(crate) policy: PolicyUpdate,
}

/// How far this device has verified the vault.
#[derive(Clone, Default, BorshSerialize, BorshDeserialize)]
pub(crate) struct Position {
    /// Rises with each change to the trie, so that work begun from an older state is not applied.
    pub(crate) revision: u64,
    /// The head from which the server's history must continue.
    pub(crate) anchor: HeadRef,
    /// That head. A device that has just joined has only its hash.
    pub(crate) head: Option<Head>,
    /// How many roster entries that head cites.
    pub(crate) cited: u32,
    /// The server failed verification, and has not passed it in full since.
    pub(crate) alarm: Option<ServerFault>,
    /// Items that a member signed for, and that this device can neither read nor replace.
    pub(crate) unreadable: BTreeSet<ItemId>,
    /// Other members' heads, as the server reports them.
    pub(crate) others: Vec<(DeviceId, u64)>,
    /// The head that this device last reported.
    pub(crate) reported: HeadRef,
    /// The number of the newest stored event.
    pub(crate) last_event: u64,
    pub(crate) last_sync: Option<Time>,
    /// The version of the organisation's policy that the server says is in force.
    pub(crate) policy_offered: u64,
    /// The members that it says are blocked.
    pub(crate) blocked: Vec<DeviceId>,
    /// A hash of what was last enlisted for revocation.
    pub(crate) enlisted: Hash,
}

/// A verified reason to stop syncing.
#[derive(Clone, Copy, BorshSerialize, BorshDeserialize)]
pub(crate) enum Ending {
    Removed(Time),
    Closed(Time),
}

/// A sign-up, join, recovery or move that is flushed before it is sent, so that it can be resumed.
#[derive(Clone, BorshSerialize, BorshDeserialize)]
pub(crate) struct Enrolment {
    pub(crate) identity: Identity,
    pub(crate) source: Hash,
    pub(crate) login: LoginSecret,
    /// Recognises the roster entry that completes it.
    pub(crate) voucher: VoucherKey,
    /// The kit that it installs, so that a second try installs the one that was already saved.
    pub(crate) kit: Option<RecoveryCode>,
    /// Takes effect on completion, if the account's password is not the store's.
    pub(crate) password_lock: Option<Vec<u8>>,
}

impl Identity {
    pub(crate) fn new(
        server: ServerAddress,
        account: AccountId,
        name: &str,
        key: &DeviceKey,
    ) -> Self {
        let (key_handle, public_key) = (key.expose_handle().to_vec(), key.public_key());
        Self {
            server,
            account,
            name: name.into(),
            key_handle,
            public_key,
            unwrapping_key: UnwrappingKey::generate(),
            badge: None,
        }
    }

    pub(crate) fn id(&self) -> DeviceId {
        DeviceId::of(self.account, &self.public_key)
    }

    pub(crate) fn organisation(&self) -> Option<AccountId> {
        self.badge.as_ref().map(|badge| badge.organisation)
    }

    pub(crate) fn certificates(&self) -> &[Vec<u8>] {
        self.badge.as_ref().map_or(&[], |badge| &badge.chain)
    }

    pub(crate) fn signing_key(&self, store: &Arc<dyn KeyStore>) -> DeviceKey {
        DeviceKey::load(store.clone(), &self.key_handle, self.public_key)
    }
}

impl Drop for Identity {
    fn drop(&mut self) {
        self.key_handle.zeroize();
    }
}

impl Ending {
    pub(crate) fn of(roster: &Roster, device: DeviceId) -> Option<Self> {
        let removal = roster
            .device(device)
            .and_then(|device| device.removed.as_ref());
        roster
            .closed()
            .map(Self::Closed)
            .or(removal.map(|removal| Self::Removed(removal.time)))
    }
}

impl From<Ending> for Error {
    fn from(ending: Ending) -> Self {
        match ending {
            Ending::Removed(time) => Self::Removed { time },
            Ending::Closed(time) => Self::AccountClosed { time },
        }
    }
}

impl Membership {
    pub(crate) fn require_current(&self) -> Result<()> {
        self.ended.map_or(Ok(()), |ending| Err(ending.into()))
    }

    /// Repeats beyond a few would tell nobody more.
    pub(crate) fn queue_event(&mut self, event: ReportEvent) {
        if self
            .unreported
            .iter()
            .filter(|owed| **owed == event)
            .count()
            < 8
        {
            self.unreported.push(event);
        }
    }

    /// Whether what the server acknowledged can still be called a backup.
    pub(crate) fn trusts_backups(&self) -> bool {
        self.position.alarm.is_none() && !matches!(self.ended, Some(Ending::Closed(_)))
    }
}

impl Tx<'_> {
    fn state(&mut self) -> Result<State> {
        match self.state_copy(COPIES[0]) {
            Err(Error::StoreDamaged) => self.state_copy(COPIES[1]),
            first => first,
        }
    }

    fn state_copy(&mut self, id: i32) -> Result<State> {
        let sealed: Vec<u8> = state::table.find(id).select(state::sealed).first(self.db)?;
        self.open("state", &[], &sealed)
    }

    pub(crate) fn state_is_whole(&mut self) -> bool {
        COPIES.iter().all(|id| self.state_copy(*id).is_ok())
    }

    pub(super) fn save_state(&mut self, value: &State) -> Result<()> {
        let sealed = self.seal("state", &[], value);
        for id in COPIES {
            diesel::replace_into(state::table)
                .values((state::id.eq(id), state::sealed.eq(&sealed)))
                .execute(self.db)?;
        }
        self.set_in_use(
            value.membership.is_some() || value.enrolment.is_some() || value.application.is_some(),
        )
    }

    pub(crate) fn membership(&mut self) -> Result<Membership> {
        let state = self.state()?;
        state.membership.ok_or(if state.enrolment.is_some() {
            Error::SetUpUnfinished
        } else {
            Error::NotSetUp
        })
    }

    /// The membership and the enrolment, where there are any.
    pub(crate) fn standing(&mut self) -> Result<(Option<Membership>, Option<Enrolment>)> {
        self.state()
            .map(|state| (state.membership, state.enrolment))
    }

    pub(crate) fn save_membership(&mut self, membership: Membership) -> Result<()> {
        let state = State {
            membership: Some(membership),
            ..self.state()?
        };
        self.save_state(&state)
    }

    pub(crate) fn update_membership(&mut self, change: impl FnOnce(&mut Membership)) -> Result<()> {
        let mut membership = self.membership()?;
        change(&mut membership);
        self.save_membership(membership)
    }

    pub(crate) fn application(&mut self) -> Result<Option<Application>> {
        Ok(self.state()?.application)
    }

    pub(crate) fn save_application(&mut self, application: Option<Application>) -> Result<()> {
        let state = State {
            application,
            ..self.state()?
        };
        self.save_state(&state)
    }

    pub(crate) fn save_enrolment(&mut self, enrolment: Option<Enrolment>) -> Result<()> {
        let state = State {
            enrolment,
            ..self.state()?
        };
        self.save_state(&state)
    }
}
