//! The RP ID: the domain that a passkey belongs to.

use super::error::{RequestError, WebAuthnError};
use crate::crypto::{Hash, sha256};
use url::Host;

const NAME_BYTES: usize = 253;
const LABEL_BYTES: usize = 63;

/// A valid domain name, as a site spelled it.
#[derive(Clone, Debug)]
pub(crate) struct RpId {
    domain: String,
    hash: Hash,
}

impl RpId {
    pub(crate) fn parse(spelling: &str) -> Result<Self, WebAuthnError> {
        match Host::parse(spelling) {
            Ok(Host::Domain(domain)) if is_valid(&domain) => Ok(Self {
                domain,
                hash: sha256(spelling.as_bytes()),
            }),
            _ => Err(RequestError::InvalidRpId(spelling.into()).into()),
        }
    }

    /// In lower case and Punycode, so that a site's passkeys are stored, found and shown under one
    /// name.
    pub(crate) fn as_str(&self) -> &str {
        &self.domain
    }

    /// Covers the site's own spelling, since that is what its server hashes to compare.
    pub(super) fn hash(&self) -> &Hash {
        &self.hash
    }

    /// HTML's test of whether a page on `host` may claim this domain. A trailing dot makes a
    /// different domain.
    pub(super) fn check_claim_by(&self, host: &Self) -> Result<(), WebAuthnError> {
        let rp_id = self.as_str();
        let host = host.as_str();
        if rp_id == host {
            return Ok(());
        }
        if !is_below(host, rp_id) {
            return Err(RequestError::ForeignRpId {
                host: host.into(),
                rp_id: rp_id.into(),
            }
            .into());
        }
        // Here both names end in a dot or neither does, and the list gives its suffixes without
        // one.
        let name = rp_id.trim_end_matches('.');
        let host = host.trim_end_matches('.');
        // The host's suffix counts too: `amazonaws.com` is not public, yet strangers have hosts
        // further down.
        match (psl::suffix_str(name), psl::suffix_str(host)) {
            (Some(own), Some(hosts)) if is_below(name, own) && is_below(name, hosts) => Ok(()),
            _ => Err(RequestError::PublicSuffix(rp_id.into()).into()),
        }
    }
}

/// The name under which the passkeys of this RP ID are stored, if it is one.
pub(crate) fn stored_rp_id(spelling: &str) -> Option<String> {
    RpId::parse(spelling).ok().map(|rp_id| rp_id.domain)
}

fn is_below(name: &str, parent: &str) -> bool {
    name.strip_suffix(parent)
        .is_some_and(|labels| labels.ends_with('.'))
}

/// Lets underscores through, as browsers do, although the URL standard's strict form has none.
fn is_valid(domain: &str) -> bool {
    let name = domain.strip_suffix('.').unwrap_or(domain);
    let is_label = |label: &str| {
        (1..=LABEL_BYTES).contains(&label.len())
            && label
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_'))
    };
    name.len() <= NAME_BYTES && name.split('.').all(is_label)
}
