//! Text that people write: reading it from their files, and keeping it text wherever it is shown.

use super::limits;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use zeroize::Zeroizing;

/// Reads UTF-8 or UTF-16, with or without a byte-order mark. A legacy code page is not guessed at.
pub fn decode_file(bytes: &[u8]) -> Option<Zeroizing<String>> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    encoding
        .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
        .map(|text| text.into_owned().into())
}

/// What a file holds, less one line end of any system's kind.
pub fn without_line_end(text: &str) -> &str {
    ["\r\n", "\n", "\r"]
        .iter()
        .find_map(|end| text.strip_suffix(end))
        .unwrap_or(text)
}

/// Control characters, line separators and the marks that reorder what surrounds them.
fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Makes text safe for one line of a terminal, a log or a mail, by showing unsafe characters as
/// `�`.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| {
            if is_unsafe(c) {
                char::REPLACEMENT_CHARACTER
            } else {
                c
            }
        })
        .collect()
}

/// Whether `text` is one safe line of at most `max_chars` code points.
pub fn is_line(text: &str, max_chars: usize) -> bool {
    text.chars().count() <= max_chars && !text.chars().any(is_unsafe)
}

/// Whether `name` may name an account or a device.
pub fn is_name(name: &str) -> bool {
    !name.trim().is_empty() && is_line(name, limits::NAME_CHARS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_line_breaks_and_direction_overrides_are_shown_not_obeyed() {
        assert_eq!(printable("a\x1b[2J\r\nb\u{202e}c\u{9b}"), "a�[2J��b�c�");
        assert_eq!(printable("مفتاح 鍵 👩‍💻"), "مفتاح 鍵 👩‍💻");
    }

    #[test]
    fn a_file_reads_the_same_in_each_encoding_that_editors_save() {
        let text = "pässword 鍵\r\n";
        let wide = |text: &str, bytes: fn(u16) -> [u8; 2]| {
            text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
        };
        for text in [text, &format!("\u{feff}{text}")] {
            for file in [
                text.into(),
                wide(text, u16::to_le_bytes),
                wide(text, u16::to_be_bytes),
            ] {
                assert_eq!(
                    without_line_end(&decode_file(&file).unwrap()),
                    "pässword 鍵"
                );
            }
        }
        assert_eq!(decode_file(b"p\xe4ssword"), None);
    }

    #[test]
    fn a_name_is_one_short_line_that_is_not_blank() {
        assert!(is_name(&"é".repeat(64)));
        for refused in ["", "  ", "a\nb", &"é".repeat(65)] {
            assert!(!is_name(refused), "{refused:?}");
        }
    }
}
