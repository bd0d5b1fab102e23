//! The page that makes a request, and which RP IDs it may claim.

use crate::webauthn::error::{Reason, WebAuthnError};
use crate::webauthn::rp_id::RpId;
use std::fmt;
use url::{Host, Url};

/// The origin of the page that makes a request. It must come from the browser or the user, never from the page.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin {
    own: url::Origin,
    top: Option<url::Origin>,
    /// An RP ID whose site has listed this origin as related.
    related: Option<String>,
}

impl Origin {
    /// Takes an origin, or the address of a page. Whether it may use passkeys is decided with each request, because
    /// the page around a frame is held to less than the frame.
    pub fn parse(address: &str) -> Result<Self, WebAuthnError> {
        // How browsers write an opaque origin.
        if address == "null" {
            return Err(Reason::OpaqueOrigin.into());
        }
        let url = Url::parse(address).map_err(|_| Reason::NotAnOrigin(address.into()))?;
        match url.origin() {
            own @ url::Origin::Tuple(..) => Ok(Self { own, top: None, related: None }),
            // "localhost:8080" parses, with "localhost" as its scheme.
            _ if url.path().starts_with(|c: char| c.is_ascii_digit()) => {
                Err(Reason::NotAnOrigin(address.into()).into())
            }
            _ => Err(Reason::OpaqueOrigin.into()),
        }
    }

    /// Marks this as a cross-origin frame in the top-level page `top`. Call it only if some ancestor's origin differs
    /// from the frame's; `top` itself need not, when a stranger's frame lies between the two.
    #[must_use]
    pub fn framed_by(self, top: Self) -> Self {
        Self { top: Some(top.top.unwrap_or(top.own)), ..self }
    }

    /// For a cross-origin frame, the origin in the address bar. A prompt should show both.
    pub fn top_origin(&self) -> Option<String> {
        self.top.as_ref().map(url::Origin::ascii_serialization)
    }

    pub(crate) fn related_to(&self, rp_id: &str) -> Self {
        Self { related: Some(rp_id.into()), ..self.clone() }
    }

    /// Steps 7 and 8 of creation, 6 and 7 of sign-in. Fetching related origins is the caller's.
    pub(super) fn rp_id(&self, claimed: Option<&str>) -> Result<RpId, WebAuthnError> {
        // A browser offers WebAuthn only in a secure context, which takes a secure top-level page too.
        if let Some(insecure) = [&self.own].into_iter().chain(&self.top).find(|origin| !is_secure(origin)) {
            return Err(Reason::Insecure(insecure.ascii_serialization().as_str().into()).into());
        }
        let url::Origin::Tuple(_, host, _) = &self.own else { return Err(Reason::OpaqueOrigin.into()) };
        let host = host.to_string();
        let domain = RpId::parse(&host).map_err(|_| Reason::NotADomain(host.as_str().into()))?;
        let Some(claimed) = claimed else { return Ok(domain) };
        let rp_id = RpId::parse(claimed)?;
        if self.related.as_deref() != Some(rp_id.as_str()) {
            rp_id.check_claim_by(&domain)?;
        }
        Ok(rp_id)
    }
}

/// As in client data: scheme, host in Punycode, and the port unless it is the scheme's own.
impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.own.ascii_serialization())
    }
}

fn is_secure(origin: &url::Origin) -> bool {
    match origin {
        url::Origin::Tuple(scheme, host, _) => scheme == "https" || scheme == "http" && is_loopback(host),
        url::Origin::Opaque(_) => false,
    }
}

fn is_loopback(host: &Host) -> bool {
    match host {
        Host::Domain(name) => name.strip_suffix('.').unwrap_or(name).rsplit('.').next() == Some("localhost"),
        Host::Ipv4(address) => address.is_loopback(),
        Host::Ipv6(address) => address.is_loopback(),
    }
}
