//! What each proof is worth, and how proofs combine into levels: SP 800-63B-4 §2.1 to §2.3 and
//! appendix B.

use crate::session::Age;
use crate::stored::Time;
use crate::{Backup, Factor, Level, Refusal, Requirements};

#[derive(Clone, Copy)]
pub(super) struct Evidence {
    pub(super) role: Role,
    /// Only keys resist phishing.
    pub(super) key: Option<Key>,
    pub(super) age: Age,
    /// Why it does not count at any age.
    pub(super) barred: Option<Refusal>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Password,
    Biometric,
    Possession,
    MultiFactor,
}

#[derive(Clone, Copy)]
pub(super) struct Key {
    pub(super) device_bound: bool,
    pub(super) hardware: bool,
    pub(super) backed_up: Option<bool>,
    /// By one of the roots that the rule names.
    pub(super) attested: bool,
}

/// If the proofs that count reach `level`, the time from which its limit runs: that of the older of
/// two factors. One of them must be `fit`. A password or biometric beside it need not be.
pub(super) fn reached_at(
    level: Level,
    evidence: &[Evidence],
    counts: impl Fn(&Evidence) -> bool,
    fit: impl Fn(&Evidence) -> bool,
) -> Option<Time> {
    let counted = || evidence.iter().filter(|proof| counts(proof));
    let seconds = counted().filter(|proof| matches!(proof.role, Role::Password | Role::Biometric));
    let second = seconds.map(|proof| proof.age.proved_at).max();
    let reach = |proof: &Evidence| match (level, proof.role) {
        (_, Role::Biometric) => None,
        (Level::Aal3, _) if !proof.key.is_some_and(|key| key.hardware) => None,
        (Level::Aal1, _) | (_, Role::MultiFactor) => Some(proof.age.proved_at),
        (_, Role::Possession) => second.map(|second| second.min(proof.age.proved_at)),
        (_, Role::Password) => None,
    };
    counted().filter(|proof| fit(proof)).filter_map(reach).max()
}

impl Evidence {
    pub(super) fn of_passkey(key: Key, verified: bool, age: Age) -> Self {
        Self {
            role: if verified {
                Role::MultiFactor
            } else {
                Role::Possession
            },
            key: Some(key),
            age,
            barred: None,
        }
    }

    pub(super) fn of_factor(factor: Factor, age: Age, rule: Option<&Requirements>) -> Option<Self> {
        let key = |hardware: bool| {
            Some(Key {
                device_bound: hardware,
                hardware,
                backed_up: hardware.then_some(false),
                attested: false,
            })
        };
        let (role, key) = match factor {
            Factor::Email => return None,
            Factor::Password => (Role::Password, None),
            Factor::Biometric => (Role::Biometric, None),
            Factor::LookUpSecret | Factor::OutOfBand | Factor::Sms | Factor::Otp => {
                (Role::Possession, None)
            }
            Factor::CryptographicSoftware => (Role::Possession, key(false)),
            Factor::CryptographicHardware => (Role::Possession, key(true)),
        };
        let barred = factor == Factor::Sms && !rule.is_some_and(|rule| rule.allow_sms);
        Some(Self {
            role,
            key,
            age,
            barred: barred.then_some(Refusal::SmsNotAllowed),
        })
    }

    pub(super) fn suits(&self, rule: &Requirements) -> bool {
        self.shortfall(rule).is_none()
    }

    pub(super) fn shortfall(&self, rule: &Requirements) -> Option<Refusal> {
        match self.key {
            None => rule
                .phishing_resistant
                .then_some(Refusal::NotPhishingResistant),
            Some(key) if rule.device_bound && !key.device_bound => Some(Refusal::Syncable),
            Some(key) if !rule.attested_by.is_empty() && !key.attested => {
                Some(Refusal::NotAttested)
            }
            Some(key) if rule.hardware && !key.hardware => Some(Refusal::NotHardware),
            Some(key) => rule
                .backup
                .is_some_and(|backup| key.backed_up != Some(backup == Backup::Required))
                .then_some(Refusal::BackupState),
        }
    }
}

impl Key {
    /// The nearest to the rule that a real passkey can come.
    pub(super) fn best_for(rule: &Requirements, hardware_root: bool) -> Self {
        let synced = rule.backup == Some(Backup::Required);
        Self {
            device_bound: !synced,
            hardware: hardware_root && !synced,
            backed_up: Some(synced),
            attested: true,
        }
    }
}
