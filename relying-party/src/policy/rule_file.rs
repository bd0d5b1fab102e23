//! One rule of a policy file, and the ways in which it can contradict itself or the rest.

use super::file::{Kind, List, Source};
use super::{Backup, Level, Limits, Policy, PolicyError, PolicyProblem, Requirements, Rule};
use crate::stored::Time;
use ipnet::IpNet;
use jiff::{Span, SpanRelativeTo};
use serde::Deserialize;
use std::net::IpAddr;
use std::ops::Range;
use toml::Spanned;

type Setting<T> = Option<Spanned<T>>;

/// A key of a rule, and where it stands in the file.
#[derive(Clone)]
struct FoundKey {
    name: &'static str,
    span: Range<usize>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct RuleFile {
    groups: List,
    networks: List,
    deny: Setting<bool>,
    level: Setting<i64>,
    phishing_resistant: Setting<bool>,
    device_bound: Setting<bool>,
    hardware: Setting<bool>,
    attested_by: List,
    backup: Setting<Backup>,
    managed_device: Setting<bool>,
    allow_sms: Setting<bool>,
    reauthenticate_after: Setting<String>,
    idle_after: Setting<String>,
}

/// Finds a key of a rule: with any value, or with the one given.
macro_rules! find {
    ($rule:ident.$key:ident $(== $value:expr)?) => {
        $rule.$key
            .as_ref()
            $(.filter(|set| *set.get_ref() == $value))?
            .map(|set| FoundKey { name: stringify!($key), span: set.span() })
    };
}

impl RuleFile {
    pub(super) fn rule(
        &self,
        source: Source,
        span: Range<usize>,
        kind: Kind,
        policy: &Policy,
    ) -> Result<Rule, PolicyError> {
        let groups = source.list(
            "groups",
            &self.groups,
            "a list of one or more names, with no space around them",
            group,
        )?;
        let expected = "a list of one or more addresses or networks, such as \"10.0.0.0/8\", with \
                        no host bits set";
        let networks = source.list("networks", &self.networks, expected, network)?;
        self.check_consistency(source, kind)?;
        let allow = match &self.level {
            Some(level) => Some(self.requirements(source, level, policy)?),
            None if is_on(&self.deny) => None,
            None => return Err(source.error(span, PolicyProblem::NoOutcome)),
        };
        Ok(Rule {
            groups,
            networks,
            allow,
        })
    }

    fn check_consistency(&self, source: Source, kind: Kind) -> Result<(), PolicyError> {
        let any_requirement = [
            find!(self.level),
            find!(self.phishing_resistant),
            find!(self.device_bound),
            find!(self.hardware),
            find!(self.attested_by),
            find!(self.backup),
            find!(self.managed_device),
            find!(self.allow_sms),
            find!(self.reauthenticate_after),
            find!(self.idle_after),
        ];
        let hardware = self.needs_hardware();
        let bound = hardware.clone().or(find!(self.device_bound == true));
        let not_public = hardware
            .clone()
            .or(find!(self.attested_by))
            .or(find!(self.backup));

        // No rule may have both keys of a pair.
        let clashes = [
            (
                any_requirement.into_iter().flatten().next(),
                find!(self.deny == true),
            ),
            (find!(self.hardware == false), find!(self.level == 3)),
            (find!(self.device_bound == false), hardware),
            (find!(self.backup == Backup::Required), bound.clone()),
            (
                find!(self.phishing_resistant == false),
                bound.or(not_public.clone()),
            ),
        ];
        for clash in clashes {
            if let (Some(key), Some(other)) = clash {
                let problem = PolicyProblem::Contradiction(key.name, other.name);
                return Err(source.error(key.span, problem));
            }
        }

        if kind == Kind::Public
            && let Some(key) = not_public
        {
            return Err(source.error(key.span, PolicyProblem::NotForPublicSites(key.name)));
        }
        Ok(())
    }

    fn needs_hardware(&self) -> Option<FoundKey> {
        find!(self.level == 3).or(find!(self.hardware == true))
    }

    fn requirements(
        &self,
        source: Source,
        level: &Spanned<i64>,
        policy: &Policy,
    ) -> Result<Requirements, PolicyError> {
        let level = match level.get_ref() {
            1 => Level::Aal1,
            2 => Level::Aal2,
            3 => Level::Aal3,
            _ => {
                return Err(
                    source.error(level.span(), PolicyProblem::BadValue("level", "1, 2 or 3"))
                );
            }
        };
        let attested_by = source.list(
            "attested_by",
            &self.attested_by,
            "a list of one or more roots",
            |name| Some(name.into()),
        )?;
        let mut names = self.attested_by.iter().flat_map(Spanned::get_ref);
        if let Some(name) =
            names.find(|name| policy.roots.iter().all(|root| root.name != *name.get_ref()))
        {
            return Err(source.error(
                name.span(),
                PolicyProblem::UnknownRoot(name.get_ref().clone()),
            ));
        }
        if let Some(key) = self.needs_hardware()
            && !policy.has_hardware_root(&attested_by)
        {
            return Err(source.error(key.span, PolicyProblem::NoHardwareRoot));
        }
        Ok(Requirements {
            level,
            phishing_resistant: is_on(&self.phishing_resistant),
            device_bound: is_on(&self.device_bound),
            hardware: is_on(&self.hardware),
            attested_by,
            backup: self.backup.as_ref().map(|backup| *backup.get_ref()),
            managed_device: is_on(&self.managed_device),
            allow_sms: is_on(&self.allow_sms),
            limits: self.limits(source, level)?,
        }
        .with_implications())
    }

    /// A rule may shorten its level's limits, and never lengthen them.
    fn limits(&self, source: Source, level: Level) -> Result<Limits, PolicyError> {
        let read = |key,
                    setting: &Setting<String>,
                    bounds: &[(Time, &'static str)]|
         -> Result<_, PolicyError> {
            let Some(text) = setting else { return Ok(None) };
            let here = |problem| source.error(text.span(), problem);
            let bad = PolicyProblem::BadValue(key, "a time such as \"10m\", \"8h\" or \"7d\"");
            let seconds = seconds(text.get_ref()).ok_or_else(|| here(bad))?;
            match bounds.iter().find(|(most, _)| seconds > *most) {
                Some((_, other)) => Err(here(PolicyProblem::Contradiction(key, other))),
                None => Ok(Some(seconds)),
            }
        };
        let most = level.limits();
        let total = read(
            "reauthenticate_after",
            &self.reauthenticate_after,
            &[(most.total, "level")],
        )?;
        let total = total.unwrap_or(most.total);
        let bounds = [
            (most.idle.unwrap_or(most.total), "level"),
            (total, "reauthenticate_after"),
        ];
        Ok(Limits {
            total,
            idle: read("idle_after", &self.idle_after, &bounds)?,
        })
    }
}

fn is_on(setting: &Setting<bool>) -> bool {
    setting.as_ref().is_some_and(|set| *set.get_ref())
}

/// A name with stray spaces would match nobody, and so slip past a denial.
fn group(name: &str) -> Option<String> {
    if name.is_empty() || name.trim() != name {
        return None;
    }
    Some(name.to_owned())
}

/// Reads a positive duration. The caller reports `None` as a bad value.
fn seconds(text: &str) -> Option<Time> {
    let duration = text
        .parse::<Span>()
        .ok()?
        .to_duration(SpanRelativeTo::days_are_24_hours())
        .ok()?;
    duration
        .as_secs()
        .try_into()
        .ok()
        .filter(|seconds| *seconds > 0)
}

/// Requests' IPv4 addresses are compared as such, so a network in the mapped IPv6 form would match
/// nothing.
fn network(text: &str) -> Option<IpNet> {
    let network: IpNet = text
        .parse()
        .or_else(|_| text.parse::<IpAddr>().map(IpNet::from))
        .ok()?;
    if network.addr().to_canonical() != network.network() {
        return None;
    }
    Some(network)
}
