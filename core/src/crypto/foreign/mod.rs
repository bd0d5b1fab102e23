//! The envelopes of others' export formats. Each file names its own cost, so each is held to the
//! limits first.

pub(crate) mod age;
pub(crate) mod bitwarden;
pub(crate) mod kdbx;
pub(crate) mod pgp;

use crate::protocol::limits;
use std::io::Read;
use zeroize::Zeroizing;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the file's envelope failed: {self:?}")]
pub(crate) enum Unopened {
    WrongPassword,
    Damaged,
    TooCostly,
    TooLarge,
    Unsupported,
}

fn check_argon2(bytes: u64, passes: u64) -> Result<(), Unopened> {
    let within = bytes <= limits::IMPORT_KDF_BYTES
        && bytes.saturating_mul(passes) <= limits::IMPORT_KDF_WORK_BYTES;
    within.then_some(()).ok_or(Unopened::TooCostly)
}

fn read_within_limit(plain: impl Read, expected: usize) -> Result<Zeroizing<Vec<u8>>, Unopened> {
    let mut bytes = Zeroizing::new(Vec::with_capacity(expected));
    plain
        .take(limits::IMPORT_BYTES as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|_| Unopened::Damaged)?;
    if bytes.len() > limits::IMPORT_BYTES {
        Err(Unopened::TooLarge)
    } else {
        Ok(bytes)
    }
}
