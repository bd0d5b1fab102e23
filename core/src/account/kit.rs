//! The recovery kit: a short page to print, which reads back however it was saved, pasted or
//! retyped.

use crate::crypto::{RecoveryCode, Sign};
use crate::error::{Error, Result};
use crate::new_file::write_new;
use crate::protocol::code::{self, Kind};
use crate::protocol::{AccountId, Keys, LinkError, Refusal, Roster, ServerAddress, limits, text};
use std::fs::File;
use std::io::Read;
use std::path::Path;
use zeroize::Zeroizing;

const TITLE: &str = "Passloom recovery kit, version";
const NAME: &str = "Account name";
const ADDRESS: &str = "Server address";
const ACCOUNT_CODE: &str = "Account code";
const RECOVERY_CODE: &str = "Recovery code";

const ADVICE: &str = "\
Print this page or copy it out by hand, and keep it somewhere safe, away
from your devices. Then delete the file. Nobody can give you another copy.

If you lose all your devices or forget your password, this is the only way
back to your passkeys. You will also need one of these: your password, one
of your devices, your authenticator app, or a code from whoever runs your
server. Each use gives you a new kit, and this one then stops working.

To use it, open Passloom on any device, or run \"passloom recover\".
Show it to nobody, not even a help desk.";

/// The way back into an account without any of its devices. It is a secret.
#[derive(Clone)]
pub struct Kit {
    pub(crate) server: ServerAddress,
    pub(crate) code: RecoveryCode,
    /// Only to tell one printed kit from another.
    pub(super) account_name: String,
}

/// Why a kit could not be read, saved or used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's message describes it")]
pub enum KitError {
    #[error(
        "This is not a recovery kit in plain text. Save the kit as a text file, or type its three \
         lines into one."
    )]
    NotAKit,
    #[error("The kit has no line “{0}”. Copy the whole kit and try again.")]
    MissingLine(&'static str),
    #[error("The line “{0}” of the kit has a typo. Compare it with the original and try again.")]
    Typo(&'static str),
    #[error("This kit comes from a newer version of Passloom. Update Passloom.")]
    NewerVersion,
    #[error("A file of that name exists, and a kit never overwrites one. Choose another name.")]
    FileExists,
    #[error("This kit is not for this account, or has a typo. Use this account's newest kit.")]
    OtherAccount,
    #[error(
        "This kit does not open this device. Use the account's newest kit, or the password that \
         this device had."
    )]
    DoesNotOpen,
}

impl Kit {
    /// Reads a kit's file.
    pub fn read(path: &Path) -> Result<Self> {
        let mut bytes = Zeroizing::new(Vec::with_capacity(limits::KIT_BYTES + 1));
        let read = File::open(path).and_then(|file| {
            file.take(limits::KIT_BYTES as u64 + 1)
                .read_to_end(&mut bytes)
        });
        read.map_err(Error::file(path))?;
        Ok(Self::parse(&bytes)?)
    }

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
        let version = after_label(&lines, TITLE)
            .next()
            .map(|found| code::symbols_of(found.0).collect::<String>());
        if version
            .as_ref()
            .and_then(|version| version.parse::<u32>().ok())
            .is_some_and(|version| version > 1)
        {
            return Err(KitError::NewerVersion);
        }
        if version.is_none()
            && [ADDRESS, ACCOUNT_CODE, RECOVERY_CODE]
                .iter()
                .all(|label| after_label(&lines, label).next().is_none())
        {
            return Err(KitError::NotAKit);
        }
        let origin = field(&lines, ADDRESS, |text| {
            ServerAddress::parse(text, None).ok()
        })?
        .origin;
        let (server, account) = field(&lines, ACCOUNT_CODE, |text| {
            ServerAddress::with_code(&origin, Kind::Account, text).ok()
        })?;
        let bits = Zeroizing::new(field(&lines, RECOVERY_CODE, |text| {
            code::read_array(Kind::Recovery, text).ok()
        })?);
        let account_name = after_label(&lines, NAME)
            .next()
            .map_or_else(String::new, |found| text::printable(found.0.trim()));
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
            ServerAddress::with_code(server_address, Kind::Account, account_code).map_err(
                |error| {
                    KitError::Typo(if error == LinkError::Typo {
                        ACCOUNT_CODE
                    } else {
                        ADDRESS
                    })
                },
            )?;
        let bits = Zeroizing::new(
            code::read_array(Kind::Recovery, recovery_code)
                .map_err(|_| KitError::Typo(RECOVERY_CODE))?,
        );
        Ok(Self {
            server,
            code: RecoveryCode::new(AccountId(account), &bits),
            account_name: String::new(),
        })
    }

    /// The page to show or print.
    pub fn expose_text(&self) -> Zeroizing<String> {
        let account_code = self.server.code(Kind::Account, &self.code.account().0);
        let recovery_code = code::write(Kind::Recovery, self.code.expose());
        let mut page = Zeroizing::new(String::with_capacity(2048));
        page.extend([
            TITLE,
            " 1\n\n",
            ADVICE,
            "\n\n",
            NAME,
            ": ",
            &self.account_name,
            "\n",
        ]);
        for (label, value) in [
            (ADDRESS, &self.server.origin),
            (ACCOUNT_CODE, &account_code),
            (RECOVERY_CODE, &recovery_code),
        ] {
            page.extend(["\n", label, ":\n  ", value, "\n"]);
        }
        page
    }

    /// Writes the page to a new file that only its owner can read, whole or not at all, and flushes
    /// it. If the file already holds this very kit, that is success; any other file is left
    /// alone.
    pub fn save(&self, path: &Path) -> Result<()> {
        if path.symlink_metadata().is_ok() {
            let same = path.is_file()
                && Self::read(path)
                    .is_ok_and(|saved| saved.code.public_key() == self.code.public_key());
            return if same {
                Ok(())
            } else {
                Err(KitError::FileExists.into())
            };
        }
        write_new(path, |file| file.write_all(self.expose_text().as_bytes()))
            .map_err(Error::file(path))
    }

    /// The kit's code, if it is the one that `roster` names.
    pub(crate) fn current_in(&self, roster: &Roster) -> Result<&RecoveryCode> {
        match self.code.public_key() {
            key if key == roster.recovery().signing => Ok(&self.code),
            key if roster.has_had_kit(&key) => Err(Refusal::KitReplaced.into()),
            _ => Err(KitError::OtherAccount.into()),
        }
    }
}

impl RecoveryCode {
    /// What the roster records of a kit.
    pub(super) fn public_keys(&self) -> Keys {
        Keys {
            signing: self.public_key(),
            wrapping: self.unwrapping_key().public_key(),
        }
    }
}

/// For each line that begins with the words of `label`: the rest of it, and the lines that follow.
fn after_label<'a>(
    lines: &'a [&'a str],
    label: &'a str,
) -> impl Iterator<Item = (&'a str, &'a [&'a str])> {
    let separator = |c: char| !c.is_alphanumeric();
    lines.iter().enumerate().filter_map(move |(at, line)| {
        let rest = label
            .split(separator)
            .filter(|word| !word.is_empty())
            .try_fold(*line, |rest, word| {
                let (start, rest) = rest
                    .trim_start_matches(separator)
                    .split_at_checked(word.len())?;
                start.eq_ignore_ascii_case(word).then_some(rest)
            })?;
        Some((
            rest.trim_start_matches(|c: char| c.is_whitespace() || ":：=*".contains(c)),
            &lines[at + 1..],
        ))
    })
}

/// A value stands after its label or below it, and may have been wrapped over several lines.
fn field<T>(
    lines: &[&str],
    label: &'static str,
    read: impl Fn(&str) -> Option<T>,
) -> Result<T, KitError> {
    let mut error = KitError::MissingLine(label);
    // A few, in case prose was wrapped so that a line begins like the label. Not all, to bound the
    // work.
    for (rest, below) in after_label(lines, label).take(4) {
        error = KitError::Typo(label);
        let mut value = Zeroizing::new(String::new());
        let pieces = [rest].into_iter().chain(below.iter().copied());
        for piece in pieces
            .map(|piece| piece.trim_matches(|c: char| c.is_whitespace() || c == '>'))
            .filter(|piece| !piece.is_empty())
            .take(16)
        {
            value.push_str(piece);
            if let Some(found) = read(&value) {
                return Ok(found);
            }
        }
    }
    Err(error)
}

#[cfg(test)]
mod tests;
