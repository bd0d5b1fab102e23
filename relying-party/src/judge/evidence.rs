//! What each proof is worth, and how proofs combine into levels: SP 800-63B-4 §2.1 to §2.3 and
//! appendix B.

use crate::session::Age;
use crate::stored::Time;
use crate::{Backup, Factor, Level, Refusal, Requirements};

/// One proof of a session, reduced to what the rules ask about.
#[derive(Clone, Copy)]
pub(super) struct Evidence {
    pub(super) role: Role,
    /// Set if the proof is a cryptographic key. Only those resist phishing.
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
    /// Whether one of the roots that the rule names vouches for it.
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
    let second_factor_at = counted()
        .filter(|proof| matches!(proof.role, Role::Password | Role::Biometric))
        .map(|proof| proof.age.proved_at)
        .max();

    counted()
        .filter(|proof| fit(proof))
        .filter_map(|proof| reached_with(level, proof, second_factor_at))
        .max()
}

/// When `proof` reached `level`, alone or together with the newest password or biometric.
fn reached_with(level: Level, proof: &Evidence, second_factor_at: Option<Time>) -> Option<Time> {
    let is_hardware = proof.key.is_some_and(|key| key.hardware);
    if level == Level::Aal3 && !is_hardware {
        return None;
    }

    let proved_at = proof.age.proved_at;
    match proof.role {
        // A biometric is never a factor by itself.
        Role::Biometric => None,
        Role::MultiFactor => Some(proved_at),
        Role::Password | Role::Possession if level == Level::Aal1 => Some(proved_at),
        Role::Possession => Some(proved_at.min(second_factor_at?)),
        // Above AAL1, a password counts only as the second factor of something that the user has.
        Role::Password => None,
    }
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
                // A key in software may have copies that the site knows nothing of.
                backed_up: if hardware { Some(false) } else { None },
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

    /// The first of the rule's demands on keys that this proof does not meet.
    pub(super) fn shortfall(&self, rule: &Requirements) -> Option<Refusal> {
        let Some(key) = self.key else {
            // Every demand on keys implies this one.
            if rule.phishing_resistant {
                return Some(Refusal::NotPhishingResistant);
            }
            return None;
        };

        if rule.device_bound && !key.device_bound {
            return Some(Refusal::Syncable);
        }
        if !rule.attested_by.is_empty() && !key.attested {
            return Some(Refusal::NotAttested);
        }
        if rule.hardware && !key.hardware {
            return Some(Refusal::NotHardware);
        }
        if let Some(backup) = rule.backup
            && key.backed_up != Some(backup == Backup::Required)
        {
            return Some(Refusal::BackupState);
        }
        None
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
