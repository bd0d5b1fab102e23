//! Keeping other people's text as text wherever it is shown.

use super::limits;

/// Control characters, line separators and the marks that reorder what surrounds them.
fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Makes text safe for one line of a terminal, a log or a mail, by showing unsafe characters as `�`.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if is_unsafe(c) { char::REPLACEMENT_CHARACTER } else { c }).collect()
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
    fn a_name_is_one_short_line_that_is_not_blank() {
        assert!(is_name(&"é".repeat(64)));
        for refused in ["", "  ", "a\nb", &"é".repeat(65)] {
            assert!(!is_name(refused), "{refused:?}");
        }
    }
}
