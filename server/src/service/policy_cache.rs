//! The last policy that was verified, so that its signatures are not checked at each request.

use crate::sync::locked;
use passloom_core::protocol::organisation::Policy;
use std::sync::{Arc, Mutex};

#[derive(Default)]
pub(super) struct PolicyCache(Mutex<Option<CachedPolicy>>);

struct CachedPolicy {
    /// The policy's signed header, as the database stores it.
    header: Vec<u8>,
    policy: Arc<Policy>,
}

impl PolicyCache {
    /// Gives the policy only if it has this header, so one that was replaced is never returned.
    pub(super) fn get(&self, header: &[u8]) -> Option<Arc<Policy>> {
        match &*locked(&self.0) {
            Some(cached) if cached.header == header => Some(cached.policy.clone()),
            _ => None,
        }
    }

    pub(super) fn put(&self, header: Vec<u8>, policy: Arc<Policy>) {
        *locked(&self.0) = Some(CachedPolicy { header, policy });
    }
}
