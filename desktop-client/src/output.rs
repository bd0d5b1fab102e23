//! Results go to standard output, as words and tables or as JSON. Everything else goes to standard
//! error.

use crate::error::Result;
use comfy_table::{Table, presets};
use jiff::{Timestamp, tz::TimeZone};
use passloom_core::printable;
use qrcode::{EcLevel, QrCode, render::unicode::Dense1x2};
use serde_json::Value;
use std::cell::RefCell;
use std::io::{self, IsTerminal, Write};
use std::time::SystemTime;

thread_local! {
    /// Set while the agent runs a command for another process.
    static CAPTURED: RefCell<Option<Captured>> = const { RefCell::new(None) };
}

/// Lines that were kept from being printed, each with whether it is a result.
#[derive(Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Captured(Vec<(bool, String)>);

impl Captured {
    pub(crate) fn during<T>(work: impl FnOnce() -> T) -> (Self, T) {
        CAPTURED.set(Some(Self::default()));
        let value = work();
        (CAPTURED.take().unwrap_or_default(), value)
    }

    pub(crate) fn print(&self) -> Result {
        self.0
            .iter()
            .try_for_each(|(is_result, text)| emit(*is_result, text))
    }
}

/// Prints a line that is not the command's result. A reader that has gone away is no reason to
/// stop.
macro_rules! note {
    ($($format:tt)*) => { drop($crate::output::emit(false, &format!($($format)*))) };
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
        if self.json {
            self.json(&value)
        } else {
            line(&words())
        }
    }

    pub(crate) fn json(self, value: &Value) -> Result {
        line(&value.to_string())
    }
}

/// Prints a line of the result at once.
pub(crate) fn line(text: &str) -> Result {
    emit(true, text.trim_end())
}

/// `head` closing the pipe is not a failure; a full disk behind it is.
pub(crate) fn emit(is_result: bool, text: &str) -> Result {
    if CAPTURED
        .with_borrow_mut(|captured| {
            captured
                .as_mut()
                .map(|lines| lines.0.push((is_result, text.into())))
        })
        .is_some()
    {
        return Ok(());
    }
    let stream: &mut dyn Write = if is_result {
        &mut io::stdout().lock()
    } else {
        &mut io::stderr().lock()
    };
    match writeln!(stream, "{text}").and_then(|()| stream.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// Every cell is made safe for a terminal here.
pub(crate) fn table<const N: usize>(
    header: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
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
    let Ok(code) = QrCode::with_error_correction_level(text, EcLevel::L) else {
        return String::new();
    };
    let (on, off) = if io::stdout().is_terminal() {
        ("\x1b[30;107m", "\x1b[0m")
    } else {
        ("", "")
    };
    code.render::<Dense1x2>()
        .build()
        .lines()
        .map(|row| format!("{on}{row}{off}\n"))
        .collect()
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
    timestamp(time)
        .to_zoned(TimeZone::system())
        .strftime(format)
        .to_string()
}

fn timestamp(time: SystemTime) -> Timestamp {
    Timestamp::try_from(time).unwrap_or(Timestamp::MAX)
}
