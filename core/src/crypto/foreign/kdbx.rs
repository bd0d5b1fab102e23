//! The cost that a KDBX header names. The library that opens the file would pay any.

use super::{Unopened, check_argon2};
use crate::protocol::limits;

const SIGNATURE: [u8; 4] = [0x67, 0xfb, 0x4b, 0xb5];
const END: u8 = 0;
const COMPRESSION: u8 = 3;
const AES_ROUNDS: u8 = 6;
const IV: u8 = 7;
const INNER_CIPHER: u8 = 10;
const KDF_PARAMETERS: u8 = 11;

pub(crate) fn is_version_3(file: &[u8]) -> bool {
    file.get(10) == Some(&3)
}

pub(crate) fn check_cost(file: &[u8]) -> Result<(), Unopened> {
    let (mut rest, mut is_in_blocks) = (Bytes(file), false);
    if rest.take(12)?[4..8] != SIGNATURE {
        return Err(Unopened::Unsupported);
    }
    loop {
        match (
            rest.take(1)?[0],
            rest.field(if is_version_3(file) { 2 } else { 4 })?,
        ) {
            // Version 3 would take a file that is cut off for a wrong key.
            (END, _) if is_in_blocks && !rest.0.len().is_multiple_of(16) => {
                return Err(Unopened::Damaged);
            }
            (END, _) => return Ok(()),
            (IV, value) => is_in_blocks = is_version_3(file) && value.len() == 16,
            (COMPRESSION | INNER_CIPHER, value) if value.len() != 4 => {
                return Err(Unopened::Damaged);
            }
            (AES_ROUNDS, value) if value.len() != 8 => return Err(Unopened::Damaged),
            (AES_ROUNDS, value) => check_aes(number(value))?,
            (KDF_PARAMETERS, value) => check_parameters(Bytes(value))?,
            _ => {}
        }
    }
}

/// A version, and then entries of a type, a name and a value, up to a type of 0.
fn check_parameters(mut rest: Bytes) -> Result<(), Unopened> {
    let (mut memory, mut passes) = (0, 0);
    rest.take(2)?;
    while let kind @ 1.. = rest.take(1)?[0] {
        let (name, value) = (rest.field(4)?, rest.field(4)?);
        match (kind, name) {
            (0x04 | 0x0c, _) if value.len() != 4 => return Err(Unopened::Damaged),
            (0x05 | 0x0d, _) if value.len() != 8 => return Err(Unopened::Damaged),
            (_, b"R") => check_aes(number(value))?,
            (_, b"M") => memory = number(value).max(memory),
            (_, b"I") => passes = number(value).max(passes),
            (_, b"P") if number(value) > 255 => return Err(Unopened::TooCostly),
            _ => {}
        }
    }
    check_argon2(memory, passes)
}

fn check_aes(rounds: u64) -> Result<(), Unopened> {
    (rounds <= limits::IMPORT_AES_ROUNDS)
        .then_some(())
        .ok_or(Unopened::TooCostly)
}

fn number(little_endian: &[u8]) -> u64 {
    little_endian
        .iter()
        .take(8)
        .rev()
        .fold(0, |number, byte| number << 8 | u64::from(*byte))
}

struct Bytes<'a>(&'a [u8]);

impl<'a> Bytes<'a> {
    fn take(&mut self, len: usize) -> Result<&'a [u8], Unopened> {
        self.0.split_off(..len).ok_or(Unopened::Damaged)
    }

    /// Bytes that follow their length.
    fn field(&mut self, length_bytes: usize) -> Result<&'a [u8], Unopened> {
        let len = number(self.take(length_bytes)?);
        self.take(len as usize)
    }
}
