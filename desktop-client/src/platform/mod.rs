//! All that differs between operating systems. A port adds a module here with the same items.

#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(not(target_os = "linux"), path = "unported.rs")]
mod system;

#[cfg(feature = "window")]
pub(crate) use system::has_display;
pub(crate) use system::{Listener, Stream, connect, detach, guard_memory, notify, register_host};

#[cfg(feature = "window")]
pub(crate) mod desktop;
