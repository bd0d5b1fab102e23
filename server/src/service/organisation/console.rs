//! The console as a relying party for passkeys.

use crate::service::Service;
use passloom_core::protocol::system_time;
use passloom_rp::{Policy, RelyingParty};

/// Gives nothing if the server goes by an IP address, because a passkey needs a host name.
///
/// This is made for each request, so nothing that another node would need stays in memory.
pub(crate) fn relying_party(service: &Service) -> Option<RelyingParty> {
    let origin = &service.address.origin;
    let url = url::Url::parse(origin).ok()?;
    let site = RelyingParty::new(
        "Passloom console",
        url.domain()?,
        &[origin],
        Policy::public(),
    )
    .ok()?;

    let now = system_time(service.now());
    Some(site.with_clock(move || now))
}
