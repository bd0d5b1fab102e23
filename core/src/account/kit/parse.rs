//! Reading a kit back, however it was saved, pasted or retyped.

use super::{ACCOUNT_CODE, ADDRESS, Kit, KitError, NAME, RECOVERY_CODE, TITLE};
use crate::crypto::RecoveryCode;
use crate::protocol::code::{self, Kind};
use crate::protocol::{AccountId, LinkError, ServerAddress, limits, text};
use zeroize::Zeroizing;

/// Prose may have been wrapped so that a line begins like a label, so more than one match is tried.
/// Both limits bound the work on a hostile file.
const MAX_MATCHES_PER_LABEL: usize = 4;
const MAX_LINES_PER_VALUE: usize = 16;

/// A line that begins with the words of a label.
struct LabelledLine<'a> {
    /// The rest of the line.
    rest: &'a str,
    below: &'a [&'a str],
}

impl Kit {
    /// Reads a kit's text, in any encoding, line ending, letter case or spacing that an editor
    /// gives it.
    pub fn parse(bytes: &[u8]) -> Result<Self, KitError> {
        if bytes.len() > limits::KIT_BYTES {
            return Err(KitError::NotAKit);
        }

        // All that counts is ASCII, so in a legacy code page it does not matter what the other
        // bytes were.
        let text = text::decode_file(bytes)
            .unwrap_or_else(|| String::from_utf8_lossy(bytes).into_owned().into());
        let lines: Vec<&str> = text.split(['\n', '\r']).collect();
        check_is_a_kit(&lines)?;

        // A value that does not parse may go on in the next line. `field` reports the typo.
        let address = field(&lines, ADDRESS, |text| {
            ServerAddress::parse(text, None).ok()
        })?;
        let (server, account) = field(&lines, ACCOUNT_CODE, |text| {
            ServerAddress::with_code(&address.origin, Kind::Account, text).ok()
        })?;
        let bits = Zeroizing::new(field(&lines, RECOVERY_CODE, |text| {
            code::read_array(Kind::Recovery, text).ok()
        })?);

        let account_name = match labelled(&lines, NAME).next() {
            Some(line) => text::printable(line.rest.trim()),
            None => String::new(),
        };
        Ok(Self {
            server,
            code: RecoveryCode::new(AccountId(account), &bits),
            account_name,
        })
    }

    /// Takes the three lines of a printed kit as they are typed in.
    pub fn from_lines(
        server_address: &str,
        account_code: &str,
        recovery_code: &str,
    ) -> Result<Self, KitError> {
        let (server, account) =
            match ServerAddress::with_code(server_address, Kind::Account, account_code) {
                Ok(read) => read,
                Err(LinkError::Typo) => return Err(KitError::Typo(ACCOUNT_CODE)),
                Err(_) => return Err(KitError::Typo(ADDRESS)),
            };
        let bits = code::read_array(Kind::Recovery, recovery_code)
            .map(Zeroizing::new)
            .map_err(|_| KitError::Typo(RECOVERY_CODE))?;

        Ok(Self {
            server,
            code: RecoveryCode::new(AccountId(account), &bits),
            account_name: String::new(),
        })
    }
}

/// A kit that was retyped may lack its title, so any one of its labels will do instead.
fn check_is_a_kit(lines: &[&str]) -> Result<(), KitError> {
    if let Some(title) = labelled(lines, TITLE).next() {
        let version: String = code::symbols_of(title.rest).collect();
        if version.parse::<u32>().is_ok_and(|version| version > 1) {
            return Err(KitError::NewerVersion);
        }
        return Ok(());
    }

    let has_a_label = [ADDRESS, ACCOUNT_CODE, RECOVERY_CODE]
        .iter()
        .any(|label| labelled(lines, label).next().is_some());
    if !has_a_label {
        return Err(KitError::NotAKit);
    }
    Ok(())
}

/// Reads a value that stands after its label or below it, and may be wrapped over several lines.
fn field<T>(
    lines: &[&str],
    label: &'static str,
    read: impl Fn(&str) -> Option<T>,
) -> Result<T, KitError> {
    let mut error = KitError::MissingLine(label);

    for line in labelled(lines, label).take(MAX_MATCHES_PER_LABEL) {
        error = KitError::Typo(label);

        // A kit that was quoted in a mail has `>` before its lines.
        let pieces = std::iter::once(line.rest)
            .chain(line.below.iter().copied())
            .map(|piece| piece.trim_matches(|c: char| c.is_whitespace() || c == '>'))
            .filter(|piece| !piece.is_empty());

        let mut value = Zeroizing::new(String::new());
        for piece in pieces.take(MAX_LINES_PER_VALUE) {
            value.push_str(piece);
            if let Some(found) = read(&value) {
                return Ok(found);
            }
        }
    }
    Err(error)
}

fn labelled<'a>(lines: &'a [&'a str], label: &'a str) -> impl Iterator<Item = LabelledLine<'a>> {
    lines.iter().enumerate().filter_map(move |(index, line)| {
        Some(LabelledLine {
            rest: strip_label(line, label)?,
            below: &lines[index + 1..],
        })
    })
}

/// Compares the words alone, in any letter case and with any punctuation between them.
fn strip_label<'a>(line: &'a str, label: &str) -> Option<&'a str> {
    let is_separator = |c: char| !c.is_alphanumeric();

    let mut rest = line;
    for word in label.split(is_separator).filter(|word| !word.is_empty()) {
        let trimmed = rest.trim_start_matches(is_separator);
        let (start, after) = trimmed.split_at_checked(word.len())?;
        if !start.eq_ignore_ascii_case(word) {
            return None;
        }
        rest = after;
    }
    Some(rest.trim_start_matches(|c: char| c.is_whitespace() || ":：=*".contains(c)))
}
