//! What the window asks of the desktop, through freedesktop's programs. Where one is missing, the
//! window does without.

use std::io::{self, Write};
use std::process::{Command, Stdio};

/// The file of the desktop's sans-serif font.
pub(crate) fn font(bold: bool) -> Option<Vec<u8>> {
    let pattern = if bold {
        "sans-serif:bold"
    } else {
        "sans-serif"
    };
    let bytes = std::fs::read(output_of("fc-match", &["--format=%{file}", pattern])?).ok()?;
    // One TrueType or OpenType face, since egui panics at a font that it cannot read.
    (bytes.starts_with(&[0, 1, 0, 0]) || bytes.starts_with(b"OTTO")).then_some(bytes)
}

/// Neither X11 nor Wayland tells a window this.
pub(crate) fn prefers_dark() -> bool {
    let setting = || {
        output_of(
            "gsettings",
            &["get", "org.gnome.desktop.interface", "color-scheme"],
        )
    };
    std::env::var("GTK_THEME")
        .ok()
        .or_else(setting)
        .is_some_and(|theme| theme.to_lowercase().contains("dark"))
}

fn output_of(program: &str, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program).args(arguments).output().ok()?;
    String::from_utf8(output.stdout)
        .ok()
        .filter(|_| output.status.success())
}

/// Sends plain text to the default printer.
pub(crate) fn print(text: &str) -> io::Result<()> {
    let mut child = Command::new("lp")
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()?;
    let written = child
        .stdin
        .take()
        .map_or(Ok(()), |mut input| input.write_all(text.as_bytes()));
    if child.wait()?.success() {
        written
    } else {
        Err(io::ErrorKind::NotFound.into())
    }
}
