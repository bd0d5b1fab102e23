//! Policies: the roots that a site trusts, and each application's ordered rules.

mod error;
mod file;
mod requirements;
mod revocation;
mod root;
mod rule_file;

pub use error::{PolicyError, PolicyProblem};
pub(crate) use requirements::Limits;
pub use requirements::{Backup, Level, Requirements};
pub(crate) use revocation::IfStale;
pub use root::Root;

use crate::Refusal;
use ipnet::IpNet;
use revocation::Revocation;
use std::collections::BTreeMap;
use std::net::IpAddr;

/// What a site accepts: one of three ready policies, or rules from a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Policy {
    pub(crate) roots: Vec<Root>,
    pub(crate) revocation: Option<Revocation>,
    rules: Rules,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Rules {
    Everywhere(Requirements),
    ByApplication(BTreeMap<String, Vec<Rule>>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Rule {
    /// Empty for everyone.
    groups: Vec<String>,
    /// Empty for everywhere.
    networks: Vec<IpNet>,
    /// None to deny.
    allow: Option<Requirements>,
}

impl Policy {
    /// For a site open to the public: any passkey or other factor, from AAL1. It asks for no
    /// attestation and ignores BS. Use [`Request::at_least`] where an action needs AAL2.
    pub fn public() -> Self {
        Self {
            roots: Vec::new(),
            revocation: None,
            rules: Rules::Everywhere(Requirements {
                allow_sms: true,
                ..Requirements::of(Level::Aal1)
            }),
        }
    }

    /// For an organisation's own people: AAL2 with a passkey, synced or not, that one of `roots`
    /// vouches for.
    pub fn enterprise(roots: impl IntoIterator<Item = Root>) -> Result<Self, PolicyError> {
        let roots = Vec::from_iter(roots);
        if roots.is_empty() {
            return Err(PolicyProblem::NoRoot.into());
        }

        let requirements = Requirements {
            attested_by: roots.iter().map(|root| root.name.clone()).collect(),
            ..Requirements::of(Level::Aal2)
        };
        Ok(Self {
            roots,
            revocation: None,
            rules: Rules::Everywhere(requirements.with_implications()),
        })
    }

    /// AAL3: two factors, one of them a device-bound key that one of the [hardware](Root::hardware)
    /// `roots` vouches for.
    pub fn aal3(roots: impl IntoIterator<Item = Root>) -> Result<Self, PolicyError> {
        let policy = Self {
            roots: Vec::from_iter(roots),
            revocation: None,
            rules: Rules::Everywhere(Requirements::of(Level::Aal3)),
        };
        if policy.has_hardware_root(&[]) {
            Ok(policy)
        } else {
            Err(PolicyProblem::NoHardwareRoot.into())
        }
    }

    /// Whether any of the named roots is trusted for hardware. With no names, all roots count.
    pub(crate) fn has_hardware_root(&self, names: &[String]) -> bool {
        self.roots
            .iter()
            .any(|root| root.hardware && (names.is_empty() || names.contains(&root.name)))
    }

    pub(crate) fn requirements(&self, request: &Request) -> Result<Requirements, Refusal> {
        let requirements = match &self.rules {
            Rules::Everywhere(requirements) => requirements,
            Rules::ByApplication(applications) => {
                let rules = applications
                    .get(&request.application)
                    .ok_or(Refusal::UnknownApplication)?;
                first_match(rules, request)?
            }
        };
        Ok(Requirements {
            level: requirements.level.max(request.level),
            ..requirements.clone()
        }
        .with_implications())
    }
}

fn first_match<'a>(rules: &'a [Rule], request: &Request) -> Result<&'a Requirements, Refusal> {
    let is_member = |rule: &&Rule| {
        rule.groups.is_empty() || rule.groups.iter().any(|own| request.groups.contains(own))
    };
    for rule in rules.iter().filter(is_member) {
        if !rule.networks.is_empty() {
            // Passing over the rule could pass over a denial.
            let address = request.address.ok_or(Refusal::AddressUnknown)?;
            if !rule
                .networks
                .iter()
                .any(|network| network.contains(&address))
            {
                continue;
            }
        }
        return rule.allow.as_ref().ok_or(Refusal::Denied);
    }
    Err(Refusal::NoRuleApplies)
}

/// What the user wants to reach, and what the site knows of their circumstances.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Request {
    application: String,
    groups: Vec<String>,
    address: Option<IpAddr>,
    pub(crate) managed_device: bool,
    level: Level,
}

impl Request {
    /// For an application of the policy file. The ready policies treat all names alike.
    pub fn to(application: &str) -> Self {
        let application = application.into();
        Self {
            application,
            groups: Vec::new(),
            address: None,
            managed_device: false,
            level: Level::Aal1,
        }
    }

    /// All the groups of the session's user. Names are compared exactly.
    pub fn in_groups(self, groups: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            groups: groups.into_iter().map(Into::into).collect(),
            ..self
        }
    }

    /// The client's address.
    pub fn at_address(self, address: IpAddr) -> Self {
        Self {
            address: Some(address.to_canonical()),
            ..self
        }
    }

    /// Whether the site has established, as by a client certificate, that the device is managed.
    pub fn on_managed_device(self, managed_device: bool) -> Self {
        Self {
            managed_device,
            ..self
        }
    }

    /// Raises the rule's level for this request. It never lowers it.
    pub fn at_least(self, level: Level) -> Self {
        Self { level, ..self }
    }
}
