//! Which hosts a request may make this device fetch from.

/// Whether `host` is a registrable domain under a known suffix, or lies below one. Otherwise a page
/// could make the device send requests to names on its own network.
pub(crate) fn is_public(host: &str) -> bool {
    psl::domain(host.as_bytes()).is_some_and(|domain| domain.suffix().is_known())
}
