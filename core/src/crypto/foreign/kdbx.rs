//! Checks the cost of key derivation that a KDBX header names, because the library that opens the
//! file has no limit on it.

use super::{EnvelopeError, check_argon2};
use crate::protocol::limits;

const SIGNATURE: [u8; 4] = [0x67, 0xfb, 0x4b, 0xb5];

// The ids of the header's fields.
const END: u8 = 0;
const COMPRESSION: u8 = 3;
const AES_ROUNDS: u8 = 6;
const IV: u8 = 7;
const INNER_CIPHER: u8 = 10;
const KDF_PARAMETERS: u8 = 11;

// The types of the key derivation's parameters.
const UINT32: u8 = 0x04;
const UINT64: u8 = 0x05;
const INT32: u8 = 0x0c;
const INT64: u8 = 0x0d;

pub(crate) fn is_version_3(file: &[u8]) -> bool {
    file.get(10) == Some(&3)
}

pub(crate) fn check_cost(file: &[u8]) -> Result<(), EnvelopeError> {
    let mut rest = Bytes(file);
    if rest.take(12)?[4..8] != SIGNATURE {
        return Err(EnvelopeError::Unsupported);
    }

    let length_bytes = if is_version_3(file) { 2 } else { 4 };
    let mut is_in_blocks = false;
    loop {
        let id = rest.take(1)?[0];
        let value = rest.field(length_bytes)?;
        match (id, value) {
            // Version 3 would take a file that is cut off for a wrong key.
            (END, _) if is_in_blocks && !rest.0.len().is_multiple_of(16) => {
                return Err(EnvelopeError::Damaged);
            }
            (END, _) => return Ok(()),
            (IV, value) => is_in_blocks = is_version_3(file) && value.len() == 16,
            (COMPRESSION | INNER_CIPHER, value) if value.len() != 4 => {
                return Err(EnvelopeError::Damaged);
            }
            (AES_ROUNDS, value) if value.len() != 8 => return Err(EnvelopeError::Damaged),
            (AES_ROUNDS, value) => check_aes(number(value))?,
            (KDF_PARAMETERS, value) => check_parameters(Bytes(value))?,
            _ => {}
        }
    }
}

/// The parameters are a version, and then entries of a type, a name and a value, up to a type of 0.
/// `R` is the rounds of AES-KDF. `M`, `I` and `P` are Argon2's memory, passes and lanes.
fn check_parameters(mut rest: Bytes) -> Result<(), EnvelopeError> {
    let mut memory = 0;
    let mut passes = 0;

    let _version = rest.take(2)?;
    while let kind @ 1.. = rest.take(1)?[0] {
        let name = rest.field(4)?;
        let value = rest.field(4)?;
        match (kind, name) {
            (UINT32 | INT32, _) if value.len() != 4 => return Err(EnvelopeError::Damaged),
            (UINT64 | INT64, _) if value.len() != 8 => return Err(EnvelopeError::Damaged),
            (_, b"R") => check_aes(number(value))?,
            (_, b"M") => memory = number(value).max(memory),
            (_, b"I") => passes = number(value).max(passes),
            (_, b"P") if number(value) > 255 => return Err(EnvelopeError::TooCostly),
            _ => {}
        }
    }
    check_argon2(memory, passes)
}

fn check_aes(rounds: u64) -> Result<(), EnvelopeError> {
    if rounds > limits::IMPORT_AES_ROUNDS {
        return Err(EnvelopeError::TooCostly);
    }
    Ok(())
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
    fn take(&mut self, len: usize) -> Result<&'a [u8], EnvelopeError> {
        self.0.split_off(..len).ok_or(EnvelopeError::Damaged)
    }

    /// Bytes that follow their length.
    fn field(&mut self, length_bytes: usize) -> Result<&'a [u8], EnvelopeError> {
        let len = number(self.take(length_bytes)?);
        self.take(len as usize)
    }
}
