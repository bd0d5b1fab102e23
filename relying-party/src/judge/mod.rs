//! From a session and a policy to a verdict, with no side effects.

mod evidence;

use crate::attestation::Statement;
use crate::policy::{IfStale, Limits};
use crate::revocation::Standing;
use crate::session::{Age, PasskeyProof, Proofs};
use crate::stored::Time;
use crate::verdict::system_time;
use crate::{
    Attestation, Deadline, Factor, Level, Notice, PasskeyFacts, Policy, Refusal, Request,
    Requirements, Root, StepUp, Verdict,
};
use evidence::{Evidence, Key, Role, reached_at};

pub(crate) struct Case<'a> {
    pub(crate) policy: &'a Policy,
    pub(crate) proofs: &'a Proofs,
    /// Of the session's passkey.
    pub(crate) standing: Standing,
    pub(crate) now: Time,
}

impl Case<'_> {
    pub(crate) fn verdict(&self, request: &Request) -> Verdict {
        let rule = self.policy.requirements(request);
        let evidence = self.evidence(rule.as_ref().ok());
        let level = [Level::Aal3, Level::Aal2, Level::Aal1]
            .into_iter()
            .find_map(|level| {
                let counts = |proof: &Evidence| self.counts(proof, level.limits());
                Some((
                    level,
                    self.deadline(
                        reached_at(level, &evidence, counts, |_| true)?,
                        level.limits(),
                    ),
                ))
            });
        let mut verdict = Verdict {
            refusal: None,
            step_up: Vec::new(),
            required: None,
            reauthenticate: None,
            level: level.map(|(level, _)| level),
            level_ends: level.map(|(_, deadline)| deadline),
            passkey: self
                .proofs
                .passkey
                .as_ref()
                .map(|(proof, _)| self.facts(proof)),
            factors: self
                .proofs
                .factors
                .iter()
                .map(|(factor, _)| *factor)
                .collect(),
            notices: self.notices(rule.as_ref().ok()),
        };
        match &rule {
            // A stranger's groups are not known yet.
            Err(Refusal::NoRuleApplies | Refusal::Denied) if self.proofs.user_handle.is_none() => {
                verdict.refusal = Some(Refusal::NotSignedIn);
            }
            Err(refusal) => verdict.refusal = Some(*refusal),
            Ok(rule) if rule.managed_device && !request.managed_device => {
                verdict.refusal = Some(Refusal::UnmanagedDevice);
            }
            Ok(rule) => match self.met_at(rule, &evidence) {
                Some(time) => verdict.reauthenticate = Some(self.deadline(time, rule.limits)),
                None => {
                    verdict.refusal = Some(self.reason(rule, &evidence));
                    verdict.step_up = self.step_up(rule, evidence);
                }
            },
        }
        verdict.required = rule.ok();
        verdict
    }

    /// Whether something other than possession has lately shown who the user is.
    pub(crate) fn knows_the_user(&self) -> bool {
        self.evidence(None)
            .iter()
            .any(|proof| proof.role != Role::Possession && self.counts(proof, Level::Aal2.limits()))
    }

    /// The passkey comes first.
    fn evidence(&self, rule: Option<&Requirements>) -> Vec<Evidence> {
        let pause = self.now.saturating_sub(self.proofs.active_at);
        let passkey = self.proofs.passkey.iter().map(|(proof, age)| {
            let roots = self.roots(proof);
            let key = Key {
                device_bound: !proof.record.backup_eligible,
                hardware: roots.iter().any(|root| is_hardware(proof, root)),
                backed_up: Some(proof.record.backup_state),
                attested: rule.is_some_and(|rule| {
                    roots
                        .iter()
                        .any(|root| rule.attested_by.contains(&root.name))
                }),
            };
            let verified = proof.user_verified && proof.record.uv_initialized;
            Evidence {
                barred: self.passkey_barred(),
                ..Evidence::of_passkey(key, verified, age.after(pause))
            }
        });
        let factors = self.proofs.factors.iter();
        passkey
            .chain(
                factors.filter_map(|(factor, age)| {
                    Evidence::of_factor(*factor, age.after(pause), rule)
                }),
            )
            .collect()
    }

    fn passkey_barred(&self) -> Option<Refusal> {
        match self.standing {
            Standing::Good | Standing::Unknown(IfStale::Continue) => None,
            Standing::Revoked => Some(Refusal::Revoked),
            Standing::Unknown(IfStale::Refuse) => Some(Refusal::StaleRevocationList),
        }
    }

    fn roots(&self, proof: &PasskeyProof) -> Vec<&Root> {
        let aaguid = proof
            .record
            .attestation
            .certified()
            .and_then(|certified| certified.aaguid);
        self.policy
            .roots
            .iter()
            .filter(|root| root.vouches_for(&proof.anchors, aaguid))
            .collect()
    }

    fn counts(&self, proof: &Evidence, limits: Limits) -> bool {
        proof.barred.is_none()
            && self.now.saturating_sub(proof.age.proved_at) < limits.total
            && limits
                .idle
                .is_none_or(|idle| proof.age.longest_pause < idle)
    }

    fn met_at(&self, rule: &Requirements, evidence: &[Evidence]) -> Option<Time> {
        reached_at(
            rule.level,
            evidence,
            |proof| self.counts(proof, rule.limits),
            |proof| proof.suits(rule),
        )
    }

    fn deadline(&self, proved_at: Time, limits: Limits) -> Deadline {
        Deadline {
            at: system_time(proved_at.saturating_add(limits.total)),
            if_idle: limits
                .idle
                .map(|idle| system_time(self.proofs.active_at.saturating_add(idle))),
        }
    }

    /// Names the one thing without which the rule would be met, or else what the best proof lacks.
    fn reason(&self, rule: &Requirements, evidence: &[Evidence]) -> Refusal {
        let met_by = |counts: &dyn Fn(&Evidence) -> bool| {
            reached_at(rule.level, evidence, counts, |proof| proof.suits(rule)).is_some()
        };
        if met_by(&|proof| {
            self.counts(
                proof,
                Limits {
                    idle: None,
                    ..rule.limits
                },
            )
        }) {
            return Refusal::Idle;
        }
        if met_by(&|proof| proof.barred.is_none()) {
            return Refusal::Expired;
        }
        if let Some(refusal) = self.passkey_barred() {
            return refusal;
        }
        if met_by(&|_| true) {
            return Refusal::SmsNotAllowed;
        }
        let usable = || {
            evidence
                .iter()
                .filter(|proof| proof.barred.is_none() && proof.role != Role::Biometric)
        };
        if usable().any(|proof| proof.suits(rule)) {
            return Refusal::SecondFactorNeeded;
        }
        let best = usable()
            .find(|proof| proof.key.is_some())
            .or_else(|| usable().next());
        best.and_then(|proof| proof.shortfall(rule))
            .unwrap_or(Refusal::NotSignedIn)
    }

    /// Tries each step, so that what is offered cannot differ from what is accepted.
    fn step_up(&self, rule: &Requirements, mut evidence: Vec<Evidence>) -> Vec<StepUp> {
        let age = Age::new(self.now);
        let suffices = |evidence: &mut Vec<Evidence>, step| {
            evidence.push(step);
            let met = self.met_at(rule, evidence).is_some();
            evidence.pop();
            met
        };
        let helps = |factor: &Factor| {
            Evidence::of_factor(*factor, age, Some(rule))
                .is_some_and(|step| suffices(&mut evidence, step))
        };
        let factors: Vec<_> = Factor::ALL
            .into_iter()
            .filter(helps)
            .map(StepUp::Factor)
            .collect();

        let key = Key::best_for(rule, self.policy.has_hardware_root(&rule.attested_by));
        let passkey = [(StepUp::Passkey, false), (StepUp::VerifiedPasskey, true)]
            .into_iter()
            .find(|(_, verified)| {
                suffices(&mut evidence, Evidence::of_passkey(key, *verified, age))
            });
        passkey
            .map(|(step, _)| step)
            .into_iter()
            .chain(factors)
            .collect()
    }

    fn facts(&self, proof: &PasskeyProof) -> PasskeyFacts {
        let root = self
            .roots(proof)
            .into_iter()
            .min_by_key(|root| !root.hardware);
        PasskeyFacts {
            user_present: true,
            user_verified: proof.user_verified,
            backup_eligible: proof.record.backup_eligible,
            backup_state: proof.record.backup_state,
            attestation: match (&proof.record.attestation, root) {
                (Statement::None, _) => Attestation::None,
                (Statement::SelfSigned, _) => Attestation::SelfSigned,
                (Statement::Unverified, _) => Attestation::Unverified,
                (Statement::Certified(_), None) => Attestation::Untrusted,
                (Statement::Certified(_), Some(root)) => Attestation::Trusted {
                    root: root.name.clone(),
                    hardware: is_hardware(proof, root),
                },
            },
        }
    }

    fn notices(&self, rule: Option<&Requirements>) -> Vec<Notice> {
        let Proofs {
            passkey, factors, ..
        } = self.proofs;
        let unconfirmed = passkey
            .iter()
            .any(|(proof, _)| proof.user_verified && !proof.record.uv_initialized);
        let sms = rule.is_some_and(|rule| rule.allow_sms)
            && factors.iter().any(|(factor, _)| *factor == Factor::Sms);
        let notices = [
            unconfirmed.then_some(Notice::VerificationUnconfirmed),
            sms.then_some(Notice::RestrictedFactor),
            (self.standing == Standing::Unknown(IfStale::Continue))
                .then_some(Notice::StaleRevocationList),
        ];
        notices.into_iter().flatten().collect()
    }
}

/// A key that can be synced is not kept by hardware, whoever vouches for it.
fn is_hardware(PasskeyProof { record, .. }: &PasskeyProof, root: &Root) -> bool {
    root.hardware
        && !record.backup_eligible
        && record
            .attestation
            .certified()
            .is_some_and(|made| !made.software)
}
