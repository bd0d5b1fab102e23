//! Real processes that are killed, run out of disk, or share one home.

#[cfg(target_os = "linux")]
mod full_disk;
mod killed;
mod one_home;
