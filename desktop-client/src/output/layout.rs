//! Tables, paragraphs and QR codes for a terminal.

use comfy_table::{Table, presets};
use passloom_core::printable;
use qrcode::{EcLevel, QrCode, render::unicode::Dense1x2};
use std::io::{self, IsTerminal};

const BLACK_ON_WHITE: &str = "\x1b[30;107m";
const DEFAULT_COLOURS: &str = "\x1b[0m";

/// Lays out rows under a header. Every cell is made safe for a terminal here.
pub(crate) fn table<const N: usize>(
    header: [String; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    let mut table = Table::new();
    table.set_header(header);
    lay_out(table, rows)
}

/// Lays out labels beside their values, with no header.
pub(crate) fn labelled_rows(rows: impl IntoIterator<Item = [String; 2]>) -> String {
    lay_out(Table::new(), rows)
}

fn lay_out<const N: usize>(
    mut table: Table,
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    table.load_preset(presets::NOTHING);
    for row in rows {
        table.add_row(row.map(|cell| printable(&cell)));
    }
    for column in table.column_iter_mut() {
        column.set_padding((0, 2));
    }
    table.trim_fmt()
}

/// Puts a blank line between the parts.
pub(crate) fn paragraphs(parts: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(parts).join("\n\n")
}

/// On a terminal the colours are fixed, since many scanners cannot read light on dark.
pub(crate) fn qr_code(text: &str) -> String {
    // Every caller prints the text too, so one that is too long for a code can still be used.
    let Ok(code) = QrCode::with_error_correction_level(text, EcLevel::L) else {
        tracing::debug!("a link is too long for a QR code");
        return String::new();
    };

    let is_terminal = io::stdout().is_terminal();
    let draw_row = |row: &str| {
        if is_terminal {
            format!("{BLACK_ON_WHITE}{row}{DEFAULT_COLOURS}\n")
        } else {
            format!("{row}\n")
        }
    };
    code.render::<Dense1x2>()
        .build()
        .lines()
        .map(draw_row)
        .collect()
}
