//! What makes an entry valid. The server and every client run these same rules.

use super::{
    Change, Device, DeviceId, Entry, EntryHeader, Keys, NewDevice, Removal, Roster, SignedEntry,
};
use crate::protocol::organisation::{self, Act, CertificateFault, PolicyFault};
use crate::protocol::{
    AccountId, Domain, Event, EventKind, PublicKey, VERSION, decode, limits, text,
};
use borsh::{BorshDeserialize, BorshSerialize};

/// Why a roster entry was not accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize, thiserror::Error)]
#[non_exhaustive]
pub enum RosterFault {
    /// It cannot be decoded, or its parts do not fit together.
    #[error("a change to the account is malformed")]
    Malformed,
    /// It holds a kind of change that this version does not know. It is never skipped.
    #[error("a change to the account needs a newer version of Passloom")]
    UnknownEntry,
    /// It belongs to another account.
    #[error("a change belongs to another account")]
    OtherAccount,
    /// It does not follow the entry before it.
    #[error("a change to the account is missing or out of order")]
    BrokenChain,
    /// Its signer is neither a member at that point nor the current kit.
    #[error("a change to the account was signed by a device that is not a member")]
    SignerNotMember,
    /// Its signature is not its signer's.
    #[error("the signature on a change to the account is forged")]
    BadSignature,
    /// A new device did not sign its own addition.
    #[error("a new device did not sign its own addition")]
    BadCountersignature,
    /// It adds a key that the account has had before.
    #[error("a change adds a key that was used before")]
    KeyReused,
    /// It removes a device that is not a member.
    #[error("a change removes a device that is not a member")]
    NoSuchMember,
    /// It should have started an epoch.
    #[error("a change that needs a new vault key has none")]
    EpochMissing,
    /// A device that leaves changed something else too, or chose the next vault key.
    #[error("a device that left made other changes too")]
    LeaverOverreached,
    /// The kit was used without being replaced.
    #[error("the recovery kit was used without being replaced")]
    KitNotReplaced,
    /// The last device left without the kit.
    #[error("the last device was removed without the recovery kit")]
    LastDeviceNeedsKit,
    /// More than [`limits::DEVICES`] members.
    #[error("an account can have at most 100 devices")]
    TooManyDevices,
    /// More than the limits allow.
    #[error("the account's history is too large")]
    TooLarge,
    /// It follows the closing of the account.
    #[error("a change follows the closing of the account")]
    AccountClosed,
    /// It adds a device that the organisation's policy does not admit.
    #[error("a device was added that the organisation does not manage: {0}")]
    Unmanaged(CertificateFault),
    /// It brings a policy or a certificate into a personal account.
    #[error("a change treats a personal account as an organisation's")]
    NotManaged,
    /// Its policy does not follow from the one in force.
    #[error("{0}")]
    Policy(PolicyFault),
    /// The kit added a device, and the policy allows no recovery.
    #[error("the recovery kit was used although the organisation allows no recovery")]
    RecoveryForbidden,
}

use RosterFault::*;

fn require(condition: bool, fault: RosterFault) -> Result<(), RosterFault> {
    condition.then_some(()).ok_or(fault)
}

impl Roster {
    /// Verifies the entry that follows `roster`, or the first one if there is no roster yet.
    pub fn admit(
        roster: Option<Self>,
        account: AccountId,
        signed: &SignedEntry,
    ) -> Result<(Self, Entry), RosterFault> {
        let entry = authenticate(roster.as_ref(), account, signed)?;
        let mut roster = Self::after_changes(roster, &entry.header, &entry.changes)?;

        let slots: Vec<_> = roster
            .wrap_slots()
            .filter(|(_, wrap)| wrap.is_empty())
            .collect();
        require(slots.len() == entry.wraps.len(), Malformed)?;
        for ((_, slot), wrap) in slots.into_iter().zip(&entry.wraps) {
            require(wrap.len() == limits::WRAP_BYTES, Malformed)?;
            slot.clone_from(wrap);
        }
        roster
            .entries
            .push((signed.link(account), entry.header.follows));
        roster.bytes += signed.bytes.len();
        require(roster.bytes <= limits::ROSTER_BYTES, TooLarge)?;
        Ok((roster, entry))
    }

    /// The wrapping keys to which an entry with these changes must carry the vault key: its new
    /// devices or, if it starts an epoch, every member in order and then the kit.
    pub fn awaiting_wraps(
        roster: Option<&Self>,
        header: &EntryHeader,
        changes: &[Change],
    ) -> Result<Vec<Vec<u8>>, RosterFault> {
        let mut after = Self::after_changes(roster.cloned(), header, changes)?;
        Ok(after
            .wrap_slots()
            .filter(|(_, wrap)| wrap.is_empty())
            .map(|(keys, _)| keys.wrapping.clone())
            .collect())
    }

    fn wrap_slots(&mut self) -> impl Iterator<Item = (&Keys, &mut Vec<u8>)> {
        let members = self
            .devices
            .iter_mut()
            .filter(|device| device.removed.is_none());
        members
            .map(|device| (&device.keys, &mut device.wrap))
            .chain([(&self.recovery, &mut self.recovery_wrap)])
    }

    fn after_changes(
        roster: Option<Self>,
        header: &EntryHeader,
        changes: &[Change],
    ) -> Result<Self, RosterFault> {
        let (mut roster, changes) = match roster {
            Some(roster) => (roster, changes),
            None => Self::found(header, changes)?,
        };
        let (by_kit, known) = (
            header.signer == roster.recovery.signing,
            roster.devices.len(),
        );
        let signer = (!by_kit).then(|| DeviceId::of(roster.account, &header.signer));
        let leaving = match changes {
            [Change::DeviceRemoved(id)] => {
                Some(*id) == signer || (by_kit && roster.members().count() == 1)
            }
            _ => false,
        };
        require(!changes.is_empty(), Malformed)?;
        if by_kit {
            roster.record(header, EventKind::RECOVERED, "");
        }
        for (position, change) in changes.iter().enumerate() {
            let must_be_last = matches!(change, Change::EpochStarted(_) | Change::AccountClosed);
            require(!must_be_last || position + 1 == changes.len(), Malformed)?;
            roster.change(header, signer, leaving, change)?;
        }

        if changes
            .iter()
            .any(|change| matches!(change, Change::RecoveryKeyReplaced { .. }))
        {
            // A kit that replaces itself and admits nobody stays in the same hands.
            roster.kit_made_on = signer
                .or(roster.devices.get(known).map(|new| new.id))
                .or(roster.kit_made_on);
        }
        require(
            leaving || signer.is_none_or(|id| roster.member(id).is_some()),
            LeaverOverreached,
        )?;
        require(
            leaving || !by_kit || header.signer != roster.recovery.signing,
            KitNotReplaced,
        )?;
        require(
            leaving || !roster.epoch_due || roster.closed.is_some(),
            EpochMissing,
        )?;
        require(
            by_kit || roster.members().next().is_some(),
            LastDeviceNeedsKit,
        )?;
        require(roster.members().count() <= limits::DEVICES, TooManyDevices)?;
        Ok(roster)
    }

    /// The first entry creates the account, adds the device that signs it and starts the first
    /// epoch.
    fn found<'a>(
        header: &EntryHeader,
        changes: &'a [Change],
    ) -> Result<(Self, &'a [Change]), RosterFault> {
        use Change::{AccountCreated, DeviceAdded, EpochStarted, PolicyAdopted};
        let [
            AccountCreated { name, recovery, .. },
            policy @ ..,
            DeviceAdded(_),
            EpochStarted(_),
        ] = changes
        else {
            return Err(Malformed);
        };
        require(matches!(policy, [] | [PolicyAdopted(_)]), Malformed)?;
        require(
            text::is_name(name) && recovery.wrapping.len() == limits::WRAPPING_KEY_BYTES,
            Malformed,
        )?;
        let mut roster = Self {
            account: header.account,
            name: name.clone(),
            entries: Vec::new(),
            bytes: 0,
            devices: Vec::new(),
            recovery: recovery.clone(),
            recovery_wrap: Vec::new(),
            kit_made_on: None,
            kit_epoch: 1,
            former_recovery: Vec::new(),
            epochs: Vec::new(),
            epoch_due: true,
            exposed_through: 0,
            password_entry: 0,
            closed: None,
            history: Vec::new(),
            policy: None,
        };
        roster.record(header, EventKind::ACCOUNT_CREATED, "");
        Ok((roster, &changes[1..]))
    }

    fn change(
        &mut self,
        header: &EntryHeader,
        signer: Option<DeviceId>,
        leaving: bool,
        change: &Change,
    ) -> Result<(), RosterFault> {
        match change {
            Change::AccountCreated { .. } => return Err(Malformed),
            Change::DeviceAdded(device) => self.add_device(header, signer, device)?,
            Change::DeviceRemoved(id) => {
                let device = self
                    .devices
                    .iter_mut()
                    .find(|device| device.id == *id && device.removed.is_none());
                let device = device.ok_or(NoSuchMember)?;
                device.removed = Some(Removal {
                    entry: header.index,
                    time: header.time,
                    voluntary: leaving,
                });
                let name = device.name.clone();
                self.record(header, EventKind::DEVICE_REMOVED, &name);
                (self.exposed_through, self.epoch_due) = (self.epoch(), true);
            }
            Change::PasswordChanged(_) => {
                self.password_entry = header.index;
                self.record(header, EventKind::PASSWORD_CHANGED, "");
            }
            Change::RecoveryKeyReplaced { keys, predecessor } => {
                self.require_new(keys)?;
                require(
                    predecessor
                        .as_ref()
                        .is_none_or(|wrap| wrap.len() == limits::WRAP_BYTES),
                    Malformed,
                )?;
                let former = std::mem::replace(&mut self.recovery, keys.clone());
                self.former_recovery
                    .push((former.signing, predecessor.clone()));
                (self.epoch_due, self.kit_epoch) = (true, self.epoch() + 1);
                self.record(header, EventKind::KIT_REPLACED, "");
            }
            Change::EpochStarted(epoch) => {
                self.epochs.push(epoch.clone());
                self.epoch_due = false;
                self.wrap_slots().for_each(|(_, wrap)| wrap.clear());
            }
            Change::AccountClosed => {
                self.closed = Some(header.time);
                self.record(header, EventKind::ACCOUNT_CLOSED, "");
            }
            Change::PolicyAdopted(update) => {
                require(self.policy.is_some() || self.devices.is_empty(), NotManaged)?;
                let policy = organisation::Policy::after(self.policy.as_deref(), update);
                let fault = |fault| {
                    if fault == PolicyFault::UnknownFormat {
                        UnknownEntry
                    } else {
                        Policy(fault)
                    }
                };
                self.policy = Some(policy.map_err(fault)?.into());
            }
        }
        Ok(())
    }

    fn add_device(
        &mut self,
        header: &EntryHeader,
        signer: Option<DeviceId>,
        new: &NewDevice,
    ) -> Result<(), RosterFault> {
        require(text::is_name(&new.name), Malformed)?;
        self.require_new(&new.keys)?;
        let countersigned = NewDevice::countersigned(&new.name, &new.keys);
        new.keys
            .signing
            .verify(
                Domain::COUNTERSIGNATURE,
                self.account,
                &[&countersigned],
                &new.countersignature,
            )
            .map_err(|_| BadCountersignature)?;
        match &self.policy {
            Some(policy) => {
                policy
                    .admit(&new.keys.signing, &new.certificates, header.time)
                    .map_err(Unmanaged)?;
                let may_recover = policy
                    .rules()
                    .allowed
                    .iter()
                    .any(|act| matches!(act, Act::Recover(_)));
                require(signer.is_some() || may_recover, RecoveryForbidden)?;
            }
            None => require(new.certificates.is_empty(), NotManaged)?,
        }
        let id = DeviceId::of(self.account, &new.keys.signing);
        self.devices.push(Device {
            id,
            name: new.name.clone(),
            keys: new.keys.clone(),
            added: header.time,
            added_by: signer.filter(|signer| *signer != id),
            kit_made_on: self.kit_made_on.filter(|_| signer.is_none()),
            removed: None,
            wrap: Vec::new(),
        });
        self.record(header, EventKind::DEVICE_ADDED, &new.name);
        Ok(())
    }

    fn require_new(&self, keys: &Keys) -> Result<(), RosterFault> {
        require(keys.wrapping.len() == limits::WRAPPING_KEY_BYTES, Malformed)?;
        let known = self.has_had_kit(&keys.signing)
            || self
                .devices
                .iter()
                .any(|old| old.keys.signing == keys.signing);
        require(!known, KeyReused)
    }

    fn record(&mut self, header: &EntryHeader, kind: EventKind, subject: &str) {
        self.history.push(Event {
            time: header.time,
            kind,
            subject: subject.into(),
        });
    }

    fn may_sign(&self, key: &PublicKey) -> bool {
        *key == self.recovery.signing || self.members().any(|member| member.keys.signing == *key)
    }
}

/// Checks the entry's place in the chain and its signature, before any of its changes is decoded.
fn authenticate(
    roster: Option<&Roster>,
    account: AccountId,
    signed: &SignedEntry,
) -> Result<Entry, RosterFault> {
    require(signed.bytes.len() <= limits::ENTRY_BYTES, TooLarge)?;
    require(
        signed
            .bytes
            .first()
            .is_none_or(|&version| version <= VERSION),
        UnknownEntry,
    )?;
    let header = EntryHeader::deserialize(&mut signed.bytes.as_slice()).map_err(|_| Malformed)?;
    require(header.version == VERSION, Malformed)?;
    require(header.account == account, OtherAccount)?;
    let expected = roster.map_or_else(Default::default, |roster| (roster.len(), roster.tip()));
    require((header.index, header.previous) == expected, BrokenChain)?;
    match roster {
        Some(roster) => {
            require(roster.closed.is_none(), AccountClosed)?;
            require(roster.may_sign(&header.signer), SignerNotMember)?;
        }
        None => require(
            AccountId::founded_by(&header.signer) == account,
            SignerNotMember,
        )?,
    }
    header
        .signer
        .verify(
            Domain::ENTRY_SIGNATURE,
            account,
            &[&signed.bytes],
            &signed.signature,
        )
        .map_err(|_| BadSignature)?;
    // A member signed it, so what cannot be read comes from a newer version.
    decode(&signed.bytes).map_err(|_| UnknownEntry)
}
