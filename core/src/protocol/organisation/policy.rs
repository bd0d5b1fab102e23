//! How a policy is signed. The first version is signed by the founder, and each later one by an
//! administrator whom the one before names. So administrators can come and go, and no single key
//! ends the organisation.

use super::{Act, Rules};
use crate::protocol::{
    AccountId, DeviceId, Domain, Hash, PublicKey, Refusal, Signature, Time, VERSION, decode,
    limits, text,
};
use borsh::{BorshDeserialize, BorshSerialize};

/// An organisation's permanent id: a hash of its founder's key. It stands for the account in its
/// signatures.
pub fn organisation_of(founder: &PublicKey) -> AccountId {
    AccountId(Domain::ORGANISATION_ID.short_hash(AccountId::NONE, &[&founder.0]))
}

/// The signed part of one version of a policy.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct PolicyHeader {
    /// [`VERSION`].
    pub format: u8,
    /// From 1.
    pub version: u64,
    /// When it was signed.
    pub issued: Time,
    /// From then on it admits no device and lets no passkey out, so that withholding a newer one
    /// gains little.
    pub expires: Time,
    /// Who may sign the next.
    pub administrators: Vec<PublicKey>,
    /// The hash of its encoded [`Rules`].
    pub rules: Hash,
    /// Who signed this one.
    pub signer: PublicKey,
}

/// A policy header as it is sent and stored.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct SignedPolicyHeader {
    /// An encoded [`PolicyHeader`].
    pub bytes: Vec<u8>,
    /// The signer's signature.
    pub signature: Signature,
}

/// What leads from one version to a later one.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct PolicyUpdate {
    /// Each policy header in between that changes the administrators, and then the newest.
    pub headers: Vec<SignedPolicyHeader>,
    /// The newest's encoded [`Rules`].
    pub rules: Vec<u8>,
}

/// A policy that has been verified from the founder's key. There is no other way to make one.
#[derive(Clone, Debug)]
pub struct Policy {
    organisation: AccountId,
    header: PolicyHeader,
    rules: Rules,
}

/// Why a policy was not accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's message describes it")]
pub enum PolicyFault {
    #[error("the organisation's policy is malformed")]
    Malformed,
    #[error("the organisation's policy needs a newer version of Passloom")]
    UnknownFormat,
    #[error("the policy belongs to another organisation")]
    OtherOrganisation,
    #[error("the organisation's policy is not signed by one of its administrators")]
    Unsigned,
    #[error("the organisation's policy is not newer than the one in force")]
    Older,
}

/// An administrator's signature: an order that a device erase its passkeys, or a pass for the
/// administrator's own.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Order {
    /// Who gives it.
    pub administrator: PublicKey,
    /// Over that device's id.
    pub signature: Signature,
}

impl Policy {
    /// Verifies an organisation's policy from its first version.
    pub fn first(organisation: AccountId, update: &PolicyUpdate) -> Result<Self, PolicyFault> {
        let policy = Self::after(None, update)?;
        if policy.organisation == organisation {
            Ok(policy)
        } else {
            Err(PolicyFault::OtherOrganisation)
        }
    }

    /// Verifies what follows `current`. Without one, the first signer is taken for the founder.
    pub fn after(current: Option<&Self>, update: &PolicyUpdate) -> Result<Self, PolicyFault> {
        use PolicyFault::*;
        let mut known = current.map(|policy| (policy.organisation, policy.header.clone()));
        for signed in &update.headers {
            if signed.bytes.first().is_some_and(|format| *format > VERSION) {
                return Err(UnknownFormat);
            }
            let header: PolicyHeader = decode(&signed.bytes).map_err(|_| Malformed)?;
            let (organisation, version, may_sign) = match &known {
                Some((id, before)) => (
                    *id,
                    before.version,
                    before.administrators.contains(&header.signer),
                ),
                None => (organisation_of(&header.signer), 0, true),
            };
            if header.version <= version {
                return Err(Older);
            }
            let verified = header.signer.verify(
                Domain::POLICY_SIGNATURE,
                organisation,
                &[&signed.bytes],
                &signed.signature,
            );
            verified.ok().filter(|()| may_sign).ok_or(Unsigned)?;
            if header.format != VERSION
                || header.administrators.is_empty()
                || i64::try_from(header.version).is_err()
            {
                return Err(Malformed);
            }
            known = Some((organisation, header));
        }
        let (organisation, header) = known
            .filter(|_| !update.headers.is_empty())
            .ok_or(Unsigned)?;
        if Domain::POLICY_RULES.hash(organisation, &[&update.rules]) != header.rules {
            return Err(Unsigned);
        }
        // An administrator signed them, so what cannot be read comes from a newer version.
        let rules: Rules = decode(&update.rules).map_err(|_| UnknownFormat)?;
        let is_sound = update.rules.len() <= limits::POLICY_BYTES && text::is_name(&rules.name);
        if is_sound {
            Ok(Self {
                organisation,
                header,
                rules,
            })
        } else {
            Err(Malformed)
        }
    }

    /// Whose it is.
    pub fn organisation(&self) -> AccountId {
        self.organisation
    }

    /// Its version, dates and administrators.
    pub fn header(&self) -> &PolicyHeader {
        &self.header
    }

    /// What it says.
    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    /// Refuses what it does not allow, and everything once it has expired.
    pub fn permit(&self, act: Act, now: Time) -> Result<(), Refusal> {
        match (self.rules.allowed.contains(&act), now < self.header.expires) {
            (true, true) => Ok(()),
            (true, false) => Err(Refusal::PolicyExpired),
            (false, _) => Err(Refusal::Forbidden(act)),
        }
    }

    /// Whether one of its administrators made this signature.
    pub fn is_signed(
        &self,
        domain: Domain,
        bytes: &[u8],
        Order {
            administrator,
            signature,
        }: &Order,
    ) -> bool {
        self.header.administrators.contains(administrator)
            && administrator
                .verify(domain, self.organisation, &[bytes], signature)
                .is_ok()
    }

    /// Whether this is an order to that device.
    pub fn orders_erasure(&self, device: DeviceId, order: &Order) -> bool {
        self.is_signed(Domain::ERASE_ORDER, &device.0, order)
    }
}
