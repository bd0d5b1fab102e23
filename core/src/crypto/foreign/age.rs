//! An age file under a passphrase.

use super::{EnvelopeError, read_within_limit};
use crate::protocol::limits;
use age::armor::ArmoredReader;
use age::{DecryptError, Decryptor, Encryptor, scrypt};
use std::io::{self, Write};
use zeroize::Zeroizing;

/// The `age` tool's default, which takes 256 MiB. The library would choose by the device's speed,
/// so an export from a slow one would be easier to crack.
const WORK_FACTOR: u8 = 18;

pub(crate) fn seal(
    password: &str,
    out: &mut dyn Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut recipient = scrypt::Recipient::new(password.into());
    recipient.set_work_factor(WORK_FACTOR);
    let encryptor =
        Encryptor::with_recipients([&recipient as _].into_iter()).map_err(io::Error::other)?;
    let mut sealed = encryptor.wrap_output(out)?;
    write(&mut sealed)?;
    sealed.finish()?;
    Ok(())
}

pub(crate) fn open(password: &str, file: &[u8]) -> Result<Zeroizing<Vec<u8>>, EnvelopeError> {
    let fault = |error| match error {
        DecryptError::DecryptionFailed | DecryptError::KeyDecryptionFailed => {
            EnvelopeError::WrongPassword
        }
        DecryptError::ExcessiveWork { .. } => EnvelopeError::TooCostly,
        DecryptError::NoMatchingKeys | DecryptError::UnknownFormat => EnvelopeError::Unsupported,
        _ => EnvelopeError::Damaged,
    };
    let mut identity = scrypt::Identity::new(password.into());
    // Each step of scrypt's factor doubles a kibibyte.
    identity.set_max_work_factor((limits::IMPORT_KDF_BYTES >> 10).ilog2() as u8);
    let decryptor = Decryptor::new_buffered(ArmoredReader::new(file)).map_err(fault)?;
    let plain = decryptor
        .decrypt([&identity as _].into_iter())
        .map_err(fault)?;
    read_within_limit(plain, file.len())
}
