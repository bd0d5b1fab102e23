//! What every system's module has in common.

use std::path::PathBuf;
use std::process::Child;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum BrowserFamily {
    Chromium,
    Firefox,
}

/// A folder in which a browser looks for the manifests of native hosts.
pub(crate) struct ManifestFolder {
    pub(crate) family: BrowserFamily,
    pub(crate) path: PathBuf,
}

/// Waits for a child on another thread, so that it does not stay behind as a zombie.
pub(crate) fn reap_in_background(mut child: Child) {
    std::thread::spawn(move || match child.wait() {
        Ok(status) if status.success() => {}
        Ok(status) => tracing::debug!(exit = status.code(), "a child process failed"),
        Err(error) => tracing::debug!(kind = ?error.kind(), "a child process was lost"),
    });
}
