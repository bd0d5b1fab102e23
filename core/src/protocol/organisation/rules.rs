//! What a policy says.

use crate::protocol::Time;
use borsh::{BorshDeserialize, BorshSerialize};
use ipnet::IpNet;
use std::net::IpAddr;

/// The content of a policy.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Rules {
    /// The organisation's name.
    pub name: String,
    /// What it adds for its people to read.
    pub notes: String,
    /// Each administrator's certificate in DER. Each may vouch for a device.
    pub administrators: Vec<Vec<u8>>,
    /// The certificate authorities that vouch for devices.
    pub authorities: Vec<Authority>,
    /// What is not listed is forbidden.
    pub allowed: Vec<Act>,
    /// The RP IDs that get attestation and a revocation list.
    pub attested_sites: Vec<String>,
    /// Passkeys for these domains, and those below them, stay on the device that made them.
    pub device_bound_sites: Vec<String>,
    /// Seconds.
    pub login_lifetime: Time,
    /// Seconds.
    pub login_idle: Time,
    /// Code points that a new password must have.
    pub min_password_chars: u32,
    /// In CIDR form. With none, every network is allowed.
    pub networks: Vec<String>,
    /// The directory's groups whose people have access. With none, all its people have.
    pub groups: Vec<String>,
}

/// A certificate authority, such as a device-management system's.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Authority {
    /// In DER.
    pub certificate: Vec<u8>,
    /// In DER. If there are any, one that is current must cover the device's certificate.
    pub crls: Vec<Vec<u8>>,
}

/// Something that a policy may allow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's message describes it")]
pub enum Act {
    #[error("exporting passkeys")]
    Export,
    #[error("bringing in passkeys from elsewhere")]
    Import,
    #[error("sharing passkeys")]
    Share,
    #[error("carrying passkeys to another account")]
    Move,
    #[error("recovery with the kit and {0}")]
    Recover(RecoveryRoute),
    /// No policy lists this. It is refused for the sites whose passkeys must be device-bound.
    #[error("a synced passkey for this site")]
    SyncThisSite,
}

/// The second factor of a recovery.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize, thiserror::Error)]
#[cfg_attr(
    feature = "client",
    derive(serde::Deserialize),
    serde(rename_all = "kebab-case")
)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's message describes it")]
pub enum RecoveryRoute {
    #[error("the password")]
    Password,
    #[error("a member device")]
    Device,
    #[error("an authenticator app")]
    Totp,
    #[error("an issued code")]
    IssuedCode,
}

impl Rules {
    /// Whether this very RP ID is listed.
    pub fn attests_to(&self, rp_id: &str) -> bool {
        self.attested_sites.iter().any(|site| site == rp_id)
    }

    /// Whether this site's passkeys must be device-bound.
    pub fn binds_to_device(&self, rp_id: &str) -> bool {
        let rp_id = rp_id.trim_end_matches('.');
        let covers = |site: &String| {
            rp_id
                .strip_suffix(site)
                .is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
        };
        self.device_bound_sites.iter().any(covers)
    }

    /// Whether a request may come from this address.
    pub fn allows_address(&self, address: IpAddr) -> bool {
        let holds = |network: &String| {
            network
                .parse()
                .is_ok_and(|network: IpNet| network.contains(&address.to_canonical()))
        };
        self.networks.is_empty() || self.networks.iter().any(holds)
    }
}
