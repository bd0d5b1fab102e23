//! Telling a file's format from its content, opening what wraps it, and collecting what it holds.

use super::json::{self, Object};
use super::{ImportError, Portable, Reason, Remark, bitwarden, cxf, keepass, proton};
use crate::crypto::foreign;
use crate::error::{Error, Result};
use crate::host::Host;
use crate::protocol::{limits, text};
use crate::text::text;
use serde_json::Value;
use serde_json::value::RawValue;
use std::io::Read;
use zeroize::Zeroizing;

/// What opens an encrypted file.
#[derive(Clone, Copy)]
pub(crate) struct Keys<'a> {
    pub(crate) password: Option<&'a str>,
    pub(crate) key_file: Option<&'a [u8]>,
}

/// All that a file holds.
#[derive(Default)]
pub(crate) struct Found {
    /// A name to show.
    pub(crate) format: &'static str,
    pub(crate) passkeys: Vec<Portable>,
    pub(crate) skipped: Vec<Remark>,
    /// What there is to say about the passkeys that are not skipped.
    pub(crate) remarks: Vec<Remark>,
    /// Entries that are not passkeys.
    pub(crate) others: usize,
    /// Whether some of it was not encrypted.
    pub(crate) plain_text: bool,
}

pub(crate) struct Reader<'a> {
    pub(super) keys: Keys<'a>,
    pub(super) found: Found,
    host: &'a Host,
    /// How much may still be unpacked.
    room: usize,
    derivations: usize,
    layers: usize,
    decrypted: bool,
}

impl<'a> Reader<'a> {
    pub(crate) fn read(
        host: &'a Host,
        keys: Keys<'a>,
        source: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Found> {
        let mut reader = Self {
            keys,
            found: Found::default(),
            host,
            room: limits::IMPORT_BYTES,
            derivations: 0,
            layers: 0,
            decrypted: false,
        };
        source(&mut reader)?;
        Ok(reader.found)
    }

    pub(crate) fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        if bytes.len() > limits::IMPORT_BYTES || self.layers == limits::IMPORT_DEPTH {
            return Err(ImportError::FileTooLarge.into());
        }
        self.layers += 1;
        let outcome = match bytes {
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => self.zip(bytes),
            _ if bytes.starts_with(keepass::MAGIC) => keepass::read_database(self, bytes),
            _ if bytes.starts_with(b"age-encryption.org/") => {
                self.decrypt(|password| foreign::age::open(password, bytes))
            }
            // An OpenPGP message that begins with a password's packet, in the new framing or the
            // old.
            [0xc3 | 0x8c, _, 4..=6, ..] => {
                self.decrypt(|password| foreign::pgp::open(password, bytes))
            }
            _ => match str::from_utf8(bytes) {
                Ok(utf8) if !bytes.iter().take(2).any(|byte| *byte == 0) => self.text(utf8),
                _ => match text::decode_file(bytes) {
                    Some(text) => self.text(&text),
                    None => self.legacy_text(bytes),
                },
            },
        };
        self.layers -= 1;
        outcome
    }

    /// Keys and ids are ASCII, so a wrong guess at a code page can spoil only a name.
    fn legacy_text(&mut self, bytes: &[u8]) -> Result<()> {
        let earlier = self.found.passkeys.len();
        self.text(&Zeroizing::new(
            encoding_rs::WINDOWS_1252.decode(bytes).0.into_owned(),
        ))?;
        let is_guessed = |passkey: &&Portable| {
            let Portable {
                user_name,
                display_name,
                site_name,
                label,
                ..
            } = passkey;
            [user_name, display_name, site_name, label]
                .iter()
                .any(|name| !name.is_ascii())
        };
        let guessed = self.found.passkeys[earlier..].iter().filter(is_guessed);
        self.found
            .remarks
            .extend(guessed.map(|passkey| Remark::new(&passkey.name(), Reason::NameGuessed)));
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        let text = text
            .trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\0' | '\x1a'));
        let armoured = || {
            Zeroizing::new(
                text.lines()
                    .flat_map(|line| [line.trim(), "\n"])
                    .collect::<String>(),
            )
        };
        match text.lines().next() {
            None => Err(ImportError::EmptyFile.into()),
            Some(line) if line.starts_with('{') => self.json(text),
            Some(line) if line.starts_with("-----BEGIN AGE") => {
                self.decrypt(|password| foreign::age::open(password, armoured().as_bytes()))
            }
            Some(line) if line.starts_with("-----BEGIN PGP MESSAGE") => {
                self.decrypt(|password| foreign::pgp::open(password, armoured().as_bytes()))
            }
            Some(line) if is_csv_header(line) => Err(ImportError::CsvHasNoPasskeys.into()),
            Some(_) => Err(ImportError::UnknownFormat.into()),
        }
    }

    fn json(&mut self, text: &str) -> Result<()> {
        let document = Object::parse(text)?;
        if cxf::is_newer(&document) {
            return Err(ImportError::NewerFormat.into());
        }
        if document.get("encrypted") == Some(true) && !document.has("vaults") {
            return bitwarden::read_encrypted(self, &document);
        }

        if document.has("vaults") {
            proton::read(self, &document)?;
        } else if document.has("accounts") {
            cxf::read(self, &document)?;
        } else if is_cxf_account(&document) {
            cxf::read_account(self, &document)?;
        } else if document.has("items") {
            bitwarden::read(self, &document)?;
        } else if is_keepass_passkey(&document) {
            keepass::read_passkey_file(self, text)?;
        } else if document.has("keyId") && document.has("content") {
            proton::read_record(self, text)?;
        } else {
            return Err(ImportError::UnknownFormat.into());
        }

        self.found.plain_text |= !self.decrypted;
        Ok(())
    }

    pub(super) fn recognise(&mut self, format: &'static str) {
        self.found.format = if ["", format].contains(&self.found.format) {
            format
        } else {
            "several formats"
        };
    }

    /// Reads what `open` makes of the password.
    pub(super) fn decrypt(
        &mut self,
        open: impl FnOnce(&str) -> Result<Zeroizing<Vec<u8>>, foreign::EnvelopeError>,
    ) -> Result<()> {
        let password = self.keys.password.ok_or(ImportError::FilePasswordNeeded)?;
        self.count_derivation()?;
        let plain = open(password)?;
        let outer = std::mem::replace(&mut self.decrypted, true);
        let outcome = self.bytes(&plain);
        self.decrypted = outer;
        outcome
    }

    /// Counts one key derivation. Each has a limit of its own, but an archive could hold thousands.
    pub(super) fn count_derivation(&mut self) -> Result<()> {
        self.derivations += 1;
        if self.derivations > limits::IMPORT_DERIVATIONS {
            return Err(ImportError::KeyDerivationTooCostly.into());
        }
        self.host.check_cancelled()
    }

    /// Reads a file or a member of an archive, within what is left of the limit. Its stated size
    /// may be a lie.
    pub(super) fn unpack(
        &mut self,
        source: impl Read,
        size: u64,
        fault: impl FnOnce(std::io::Error) -> Error,
    ) -> Result<Zeroizing<Vec<u8>>> {
        self.host.check_cancelled()?;
        let size = usize::try_from(size)
            .ok()
            .filter(|size| *size <= self.room)
            .ok_or(ImportError::FileTooLarge)?;
        let mut bytes = Zeroizing::new(Vec::with_capacity(size + 1));
        source
            .take(self.room as u64 + 1)
            .read_to_end(&mut bytes)
            .map_err(fault)?;
        self.room = self
            .room
            .checked_sub(bytes.len())
            .ok_or(ImportError::FileTooLarge)?;
        Ok(bytes)
    }

    /// Hands each entry of a list to `read`, which says how many passkeys it held.
    pub(super) fn entries(
        &mut self,
        entries: &[&RawValue],
        title: impl Fn(&Value) -> &str,
        read: impl Fn(&mut Self, &Value) -> Result<usize, Reason>,
    ) -> Result<()> {
        for (done, entry) in entries.iter().enumerate() {
            self.step(done, entries.len())?;
            let numbered = || text!("entry-numbered", number = done + 1);

            let Ok(entry @ Value::Object(_)) = json::whole(entry.get()) else {
                self.add(&numbered(), Err(Reason::Damaged("content")));
                continue;
            };
            match read(self, &entry) {
                Ok(0) => self.found.others += 1,
                Ok(_) => {}
                Err(reason) if title(&entry).is_empty() => self.add(&numbered(), Err(reason)),
                Err(reason) => self.add(title(&entry), Err(reason)),
            }
        }
        Ok(())
    }

    pub(super) fn step(&self, done: usize, total: usize) -> Result<()> {
        if self.found.passkeys.len() + self.found.skipped.len() > limits::ITEMS as usize {
            return Err(ImportError::FileTooLarge.into());
        }
        self.host.step("Reading", done, total)
    }

    pub(super) fn add(&mut self, name: &str, passkey: Result<Portable, Reason>) {
        match passkey {
            Ok(passkey) => self.found.passkeys.push(passkey),
            Err(reason) => self.found.skipped.push(Remark::new(name, reason)),
        }
    }

    pub(super) fn remark(&mut self, passkey: &Portable, reason: Reason) {
        self.found
            .remarks
            .push(Remark::new(&passkey.name(), reason));
    }
}

/// One account of a CXF file has `items`, as a Bitwarden export does. Their other members differ.
fn is_cxf_account(document: &Object) -> bool {
    let has_any = |names: &[&str]| names.iter().any(|name| document.has(name));
    let names_an_account = has_any(&["username", "userName", "email"]);
    let looks_like_bitwarden = has_any(&["encrypted", "folders", "collections"]);

    document.has("items") && (names_an_account || !looks_like_bitwarden)
}

fn is_keepass_passkey(document: &Object) -> bool {
    document.has("relyingParty") || (document.has("privateKey") && document.has("userHandle"))
}

fn is_csv_header(line: &str) -> bool {
    let line = line.chars().take(4096).collect::<String>().to_lowercase();
    line.split([',', ';', '\t']).count() > 2
        && ["password", "username", "url"]
            .iter()
            .any(|word| line.contains(word))
}
