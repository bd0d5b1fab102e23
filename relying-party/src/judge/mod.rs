//! From a session and a policy to a verdict, with no side effects.

mod evidence;

use crate::attestation::Statement;
use crate::policy::{IfStale, Limits};
use crate::revocation::RevocationStatus;
use crate::session::{Age, PasskeyProof, Proofs};
use crate::stored::Time;
use crate::verdict::system_time;
use crate::{
    Attestation, Deadline, Factor, Level, Notice, PasskeyFacts, Policy, Refusal, Request,
    Requirements, Root, StepUp, Verdict,
};
use evidence::{Evidence, Key, Role, reached_at};

/// One session under one policy, at one moment.
pub(crate) struct Evaluation<'a> {
    pub(crate) policy: &'a Policy,
    pub(crate) proofs: &'a Proofs,
    /// Whether the session's passkey has been revoked.
    pub(crate) revocation_status: RevocationStatus,
    pub(crate) now: Time,
}

impl Evaluation<'_> {
    pub(crate) fn verdict(&self, request: &Request) -> Verdict {
        let rule = self.policy.requirements(request);
        let evidence = self.evidence(rule.as_ref().ok());
        let level = self.highest_level(&evidence);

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
                    verdict.step_up = self.step_up(rule, &evidence);
                }
            },
        }
        verdict.required = rule.ok();
        verdict
    }

    /// The highest level that the proofs reach, whatever the rule asks, and when that ends.
    fn highest_level(&self, evidence: &[Evidence]) -> Option<(Level, Deadline)> {
        for level in [Level::Aal3, Level::Aal2, Level::Aal1] {
            let counts = |proof: &Evidence| self.counts(proof, level.limits());
            if let Some(time) = reached_at(level, evidence, counts, |_| true) {
                return Some((level, self.deadline(time, level.limits())));
            }
        }
        None
    }

    /// Whether something other than possession has lately shown who the user is.
    pub(crate) fn knows_the_user(&self) -> bool {
        self.evidence(None)
            .iter()
            .any(|proof| proof.role != Role::Possession && self.counts(proof, Level::Aal2.limits()))
    }

    /// What the session's proofs are worth now. The passkey comes first.
    fn evidence(&self, rule: Option<&Requirements>) -> Vec<Evidence> {
        let pause = self.now.saturating_sub(self.proofs.active_at);
        let mut evidence = Vec::new();

        if let Some((proof, age)) = &self.proofs.passkey {
            evidence.push(self.passkey_evidence(proof, age.after(pause), rule));
        }
        for (factor, age) in &self.proofs.factors {
            evidence.extend(Evidence::of_factor(*factor, age.after(pause), rule));
        }
        evidence
    }

    fn passkey_evidence(
        &self,
        proof: &PasskeyProof,
        age: Age,
        rule: Option<&Requirements>,
    ) -> Evidence {
        let roots = self.roots(proof);
        let attested = match rule {
            Some(rule) => roots
                .iter()
                .any(|root| rule.attested_by.contains(&root.name)),
            None => false,
        };
        let key = Key {
            device_bound: !proof.record.backup_eligible,
            hardware: roots.iter().any(|root| is_hardware(proof, root)),
            backed_up: Some(proof.record.backup_state),
            attested,
        };

        let verified = proof.user_verified && proof.record.uv_initialized;
        Evidence {
            barred: self.passkey_barred(),
            ..Evidence::of_passkey(key, verified, age)
        }
    }

    fn passkey_barred(&self) -> Option<Refusal> {
        match self.revocation_status {
            RevocationStatus::Good | RevocationStatus::Unknown(IfStale::Continue) => None,
            RevocationStatus::Revoked => Some(Refusal::Revoked),
            RevocationStatus::Unknown(IfStale::Refuse) => Some(Refusal::StaleRevocationList),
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
        let without_idle_limit = Limits {
            idle: None,
            ..rule.limits
        };

        if met_by(&|proof| self.counts(proof, without_idle_limit)) {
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
    fn step_up(&self, rule: &Requirements, evidence: &[Evidence]) -> Vec<StepUp> {
        let age = Age::new(self.now);
        let would_suffice = |step: Evidence| {
            let with_step = [evidence, &[step]].concat();
            self.met_at(rule, &with_step).is_some()
        };
        let mut steps = Vec::new();

        let key = Key::best_for(rule, self.policy.has_hardware_root(&rule.attested_by));
        if would_suffice(Evidence::of_passkey(key, false, age)) {
            steps.push(StepUp::Passkey);
        } else if would_suffice(Evidence::of_passkey(key, true, age)) {
            steps.push(StepUp::VerifiedPasskey);
        }

        for factor in Factor::ALL {
            if let Some(step) = Evidence::of_factor(factor, age, Some(rule))
                && would_suffice(step)
            {
                steps.push(StepUp::Factor(factor));
            }
        }
        steps
    }

    fn facts(&self, proof: &PasskeyProof) -> PasskeyFacts {
        // Of several roots that vouch for it, one that is trusted for hardware says the most.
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
        let mut notices = Vec::new();

        if let Some((proof, _)) = &self.proofs.passkey
            && proof.user_verified
            && !proof.record.uv_initialized
        {
            notices.push(Notice::VerificationUnconfirmed);
        }

        let factors = &self.proofs.factors;
        let has_sms = factors.iter().any(|(factor, _)| *factor == Factor::Sms);
        if has_sms && rule.is_some_and(|rule| rule.allow_sms) {
            notices.push(Notice::RestrictedFactor);
        }

        if self.revocation_status == RevocationStatus::Unknown(IfStale::Continue) {
            notices.push(Notice::StaleRevocationList);
        }
        notices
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
