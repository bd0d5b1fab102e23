//! Results go to standard output, as words and tables or as JSON. Everything else goes to standard error.

use crate::failure::Result;
use comfy_table::{Table, presets};
use jiff::{Timestamp, tz::TimeZone};
use passloom_core::printable;
use qrcode::{EcLevel, QrCode, render::unicode::Dense1x2};
use serde_json::Value;
use std::io::{self, IsTerminal, Write};
use std::time::SystemTime;

/// Prints a line that is not the command's result. A reader that has gone away is no reason to stop.
macro_rules! note {
    ($($format:tt)*) => { drop(std::io::Write::write_all(&mut std::io::stderr(), (format!($($format)*) + "\n").as_bytes())) };
}
pub(crate) use note;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Output {
    json: bool,
}

impl Output {
    pub(crate) const JSON: Self = Self { json: true };
    pub(crate) const WORDS: Self = Self { json: false };

    pub(crate) fn is_json(self) -> bool {
        self.json
    }

    /// Prints one of the two forms of a result.
    pub(crate) fn result(self, value: Value, words: impl FnOnce() -> String) -> Result {
        if self.json { self.json(&value) } else { line(&words()) }
    }

    pub(crate) fn json(self, value: &Value) -> Result {
        line(&value.to_string())
    }
}

/// Prints a line at once. `head` closing the pipe is not a failure; a full disk behind it is.
pub(crate) fn line(text: &str) -> Result {
    let mut stdout = io::stdout().lock();
    match writeln!(stdout, "{}", text.trim_end()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// Every cell is made safe for a terminal here.
pub(crate) fn table<const N: usize>(header: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> String {
    let mut table = Table::new();
    table.load_preset(presets::NOTHING);
    if header.iter().any(|title| !title.is_empty()) {
        table.set_header(header);
    }
    table.add_rows(rows.into_iter().map(|row| row.map(|cell| printable(&cell))));
    table.column_iter_mut().for_each(|column| {
        column.set_padding((0, 2));
    });
    table.trim_fmt()
}

/// On a terminal the colours are fixed, since many scanners cannot read light on dark.
pub(crate) fn qr_code(text: &str) -> String {
    let Ok(code) = QrCode::with_error_correction_level(text, EcLevel::L) else { return String::new() };
    let (on, off) = if io::stdout().is_terminal() { ("\x1b[30;107m", "\x1b[0m") } else { ("", "") };
    code.render::<Dense1x2>().build().lines().map(|row| format!("{on}{row}{off}\n")).collect()
}

/// "1 passkey", "2 passkeys".
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// For people, in their time zone.
pub(crate) fn day(time: SystemTime) -> String {
    local(time, "%-d %b %Y")
}

pub(crate) fn moment(time: SystemTime) -> String {
    local(time, "%-d %b %Y, %H:%M")
}

/// For programs: RFC 3339 in UTC.
pub(crate) fn stamp(time: SystemTime) -> String {
    timestamp(time).to_string()
}

fn local(time: SystemTime, format: &str) -> String {
    timestamp(time).to_zoned(TimeZone::system()).strftime(format).to_string()
}

fn timestamp(time: SystemTime) -> Timestamp {
    Timestamp::try_from(time).unwrap_or(Timestamp::MAX)
}
