//! All that differs between operating systems. A port adds a module here with the same items.

mod common;
#[cfg(feature = "window")]
pub(crate) mod desktop;
#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(not(target_os = "linux"), path = "unported.rs")]
mod system;

pub(crate) use common::{BrowserFamily, ManifestFolder, reap_in_background};
#[cfg(feature = "window")]
pub(crate) use system::has_display;
pub(crate) use system::{
    Listener, Stream, append_to_private_file, connect, detach, guard_memory, manifest_folders,
    notify, write_launcher,
};
