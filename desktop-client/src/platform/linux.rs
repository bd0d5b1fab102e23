//! Linux: a Unix socket in the home, freedesktop's folders and notifications.

use crate::browser::{Family, HOST_NAME};
use rustix::process::{self, DumpableBehavior, Resource, Rlimit};
use std::fs::{self, File};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixListener;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub(crate) use std::os::unix::net::UnixStream as Stream;

const SOCKET: &str = "agent.socket";
const CHROMIUM_FOLDERS: [&str; 7] = [
    "chromium",
    "google-chrome",
    "google-chrome-beta",
    "google-chrome-unstable",
    "BraveSoftware/Brave-Browser",
    "microsoft-edge",
    "vivaldi",
];

/// Serves this user alone.
pub(crate) struct Listener(UnixListener);

impl Listener {
    /// The caller must be the home's only agent, since it replaces any socket that is there.
    pub(crate) fn bind(home: &Path) -> io::Result<Self> {
        drop(fs::remove_file(home.join(SOCKET)));
        let listener = at_socket(home, UnixListener::bind)?;
        fs::set_permissions(home.join(SOCKET), fs::Permissions::from_mode(0o600))?;
        Ok(Self(listener))
    }

    pub(crate) fn accept(&self) -> io::Result<Stream> {
        same_user(self.0.accept()?.0)
    }
}

/// Nobody else's process gets a password by posing as the agent.
pub(crate) fn connect(home: &Path) -> io::Result<Stream> {
    same_user(at_socket(home, Stream::connect)?)
}

/// A socket's address holds about 100 bytes, so the home is named by a descriptor.
fn at_socket<T>(home: &Path, open: fn(PathBuf) -> io::Result<T>) -> io::Result<T> {
    let folder = File::open(home)?;
    open(format!("/proc/self/fd/{}/{SOCKET}", folder.as_raw_fd()).into())
}

fn same_user(stream: Stream) -> io::Result<Stream> {
    let is_ours = rustix::net::sockopt::socket_peercred(&stream)?.uid == process::geteuid();
    is_ours.then_some(stream).ok_or_else(|| {
        io::Error::new(
            io::ErrorKind::PermissionDenied,
            "it belongs to another user",
        )
    })
}

/// No core dumps, and no debugger of the same user.
pub(crate) fn guard_memory() -> io::Result<()> {
    process::setrlimit(
        Resource::Core,
        Rlimit {
            current: Some(0),
            maximum: Some(0),
        },
    )?;
    Ok(process::set_dumpable_behavior(
        DumpableBehavior::NotDumpable,
    )?)
}

/// Outlives the terminal or the browser that started this process.
pub(crate) fn detach() {
    let _ = process::setsid();
}

#[cfg(feature = "window")]
pub(crate) fn has_display() -> bool {
    ["DISPLAY", "WAYLAND_DISPLAY"]
        .iter()
        .any(|name| std::env::var_os(name).is_some_and(|value| !value.is_empty()))
}

/// Shows a desktop notification, where `notify-send` is installed. Its body is markup.
pub(crate) fn notify(text: &str) {
    let text = text
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('\\', "\\\\");
    let mut command = Command::new("notify-send");
    command
        .args(["--app-name=Passloom", "--", "Passloom", &text])
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    if let Ok(mut child) = command.spawn() {
        std::thread::spawn(move || child.wait());
    }
}

/// Writes the launcher that browsers start, which runs `command`. Returns it, and where each
/// browser looks for its manifest.
pub(crate) fn register_host(
    folder: &Path,
    command: &[&str],
) -> io::Result<(PathBuf, Vec<(Family, PathBuf)>)> {
    let quoted: Vec<_> = command
        .iter()
        .map(|word| format!("'{}'", word.replace('\'', r"'\''")))
        .collect();
    let launcher = folder.join("host");
    fs::write(&launcher, format!("#!/bin/sh\nexec {}\n", quoted.join(" ")))?;
    fs::set_permissions(&launcher, fs::Permissions::from_mode(0o700))?;

    let (Some(user), Some(config)) = (dirs::home_dir(), dirs::config_dir()) else {
        return Err(io::ErrorKind::NotFound.into());
    };
    let present = CHROMIUM_FOLDERS
        .iter()
        .filter(|name| **name == "chromium" || config.join(name).exists());
    let chromium = present.map(|name| {
        (
            Family::Chromium,
            config.join(name).join("NativeMessagingHosts"),
        )
    });
    let places = chromium.chain([(
        Family::Firefox,
        user.join(".mozilla/native-messaging-hosts"),
    )]);
    Ok((
        launcher,
        places
            .map(|(family, place)| (family, place.join(format!("{HOST_NAME}.json"))))
            .collect(),
    ))
}
