//! An OpenPGP message under a passphrase, as Proton Pass writes.

use super::{EnvelopeError, check_argon2, read_within_limit};
use pgp::composed::{Esk, Message};
use pgp::types::StringToKey;
use zeroize::Zeroizing;

pub(crate) fn open(password: &str, file: &[u8]) -> Result<Zeroizing<Vec<u8>>, EnvelopeError> {
    let parse = || {
        Message::from_reader(file)
            .map(|(message, _)| message)
            .map_err(|_| EnvelopeError::Damaged)
    };
    // Its framing shows, without the password, whether it is cut off.
    if let Message::Encrypted { mut edata, .. } = parse()? {
        std::io::copy(&mut edata, &mut std::io::sink()).map_err(|_| EnvelopeError::Damaged)?;
    }
    let message = parse()?;
    let Message::Encrypted { esk, .. } = &message else {
        return Err(EnvelopeError::Unsupported);
    };
    let [Esk::SymKeyEncryptedSessionKey(only)] = esk.as_slice() else {
        return Err(EnvelopeError::Unsupported);
    };
    if let Some(StringToKey::Argon2 { t, m_enc, .. }) = only.s2k() {
        check_argon2(1024 << u32::from(*m_enc).min(50), (*t).into())?;
    }
    // The older kind of message has one check, at its end, for a wrong password and for damage
    // alike.
    let plain = message
        .decrypt_with_password(&password.into())
        .map_err(|_| EnvelopeError::WrongPassword)?;
    read_within_limit(
        plain.decompress().map_err(|_| EnvelopeError::Damaged)?,
        file.len(),
    )
}
