//! A PKCS#11 token, which holds the key that the server's secret is stored under.
//!
//! The token is used once, at the start. OPAQUE needs the secret itself, so it is in memory while
//! the server runs.

use crate::config::pkcs11::Pkcs11Settings;
use crate::error::Pkcs11Error;
use crate::text::text;
use cryptoki::context::{CInitializeArgs, CInitializeFlags, Pkcs11};
use cryptoki::error::{Error as CryptokiError, RvError};
use cryptoki::mechanism::Mechanism;
use cryptoki::mechanism::aead::GcmParams;
use cryptoki::object::{Attribute, ObjectClass};
use cryptoki::session::{Session, UserType};
use data_encoding::HEXLOWER;
use passloom_core::protocol::{Secret, decode, random_bytes};
use zeroize::Zeroizing;

/// The key's label, for people who list the token's objects. It is also the associated data of the
/// encryption. The key itself is found by its id.
const KEY_LABEL: &[u8] = b"passloom server secret";

/// The server's secret under AES-256-GCM.
#[derive(borsh::BorshSerialize, borsh::BorshDeserialize)]
pub(super) struct WrappedSecret {
    key_id: [u8; 16],
    nonce: [u8; 12],
    ciphertext: Vec<u8>,
}

#[derive(Clone, Copy)]
enum SessionKind {
    ReadOnly,
    ReadWrite,
}

/// Encrypts the secret under a new key, so that no key which something else depends on is touched.
pub(super) fn wrap_secret(
    token: &Pkcs11Settings,
    secret: &Secret,
) -> Result<WrappedSecret, Pkcs11Error> {
    let key_id = random_bytes::<16>();
    let mut nonce = random_bytes::<12>();
    let ciphertext = with_session(token, SessionKind::ReadWrite, |session| {
        let template = [
            Attribute::Id(key_id.into()),
            Attribute::Label(KEY_LABEL.into()),
            Attribute::ValueLen(32.into()),
            Attribute::Token(true),
            Attribute::Private(true),
            Attribute::Sensitive(true),
            Attribute::Extractable(false),
            Attribute::Encrypt(true),
            Attribute::Decrypt(true),
            Attribute::Wrap(false),
            Attribute::Unwrap(false),
            Attribute::Sign(false),
            Attribute::Verify(false),
            Attribute::Derive(false),
        ];
        let key = session.generate_key(&Mechanism::AesKeyGen, &template)?;
        Ok(session.encrypt(&gcm(&mut nonce)?, key, secret.expose())?)
    })?;
    let wrapped = WrappedSecret {
        key_id,
        nonce,
        ciphertext,
    };

    // The plain secret is about to be replaced. So it is read back first, through a module that is
    // loaded afresh, as the next start will do.
    if unwrap_secret(token, &wrapped)? != *secret {
        return Err(Pkcs11Error::Failed(text!("pkcs11-cause-other-secret")));
    }
    Ok(wrapped)
}

pub(super) fn unwrap_secret(
    token: &Pkcs11Settings,
    wrapped: &WrappedSecret,
) -> Result<Secret, Pkcs11Error> {
    with_session(token, SessionKind::ReadOnly, |session| {
        let wanted = [
            Attribute::Class(ObjectClass::SECRET_KEY),
            Attribute::Id(wrapped.key_id.into()),
        ];
        let Some(key) = session.find_objects(&wanted)?.pop() else {
            return Err(Pkcs11Error::NoKey(HEXLOWER.encode(&wrapped.key_id)));
        };

        let mut nonce = wrapped.nonce;
        let plain = session
            .decrypt(&gcm(&mut nonce)?, key, &wrapped.ciphertext)
            .map(Zeroizing::new)
            .map_err(|error| Pkcs11Error::Unopened(in_brief(&error)))?;
        decode(&plain).map_err(|_| Pkcs11Error::Unopened(text!("pkcs11-cause-wrong-length")))
    })
}

/// Loads the module, logs in, runs `work`, and unloads the module again.
fn with_session<T>(
    token: &Pkcs11Settings,
    kind: SessionKind,
    work: impl FnOnce(&Session) -> Result<T, Pkcs11Error>,
) -> Result<T, Pkcs11Error> {
    let unusable = |error| Pkcs11Error::Module(in_brief(&error));
    let module = Pkcs11::new(&token.module).map_err(unusable)?;
    module
        .initialize(CInitializeArgs::new(CInitializeFlags::OS_LOCKING_OK))
        .map_err(unusable)?;

    let outcome = log_in(token, &module, kind).and_then(|session| work(&session));

    if let Err(error) = module.finalize() {
        tracing::warn!(cause = in_brief(&error), "cannot unload the PKCS#11 module");
    }
    outcome
}

fn log_in(
    token: &Pkcs11Settings,
    module: &Pkcs11,
    kind: SessionKind,
) -> Result<Session, Pkcs11Error> {
    // A slot that cannot be read may hold someone else's token, and is no reason to fail.
    let mut slots = module.get_slots_with_token()?;
    slots.retain(|slot| {
        module
            .get_token_info(*slot)
            .is_ok_and(|info| info.label() == token.label)
    });
    let [slot] = slots[..] else {
        return Err(Pkcs11Error::NoToken {
            label: token.label.clone(),
            found: slots.len(),
        });
    };

    let session = match kind {
        SessionKind::ReadOnly => module.open_ro_session(slot)?,
        SessionKind::ReadWrite => module.open_rw_session(slot)?,
    };
    session.login(UserType::User, Some(&token.pin))?;
    Ok(session)
}

/// The nonce is mutable because some tokens choose it themselves, and write it back.
fn gcm(nonce: &mut [u8]) -> Result<Mechanism<'_>, CryptokiError> {
    GcmParams::new(nonce, KEY_LABEL, 128.into()).map(Mechanism::AesGcm)
}

impl From<CryptokiError> for Pkcs11Error {
    fn from(error: CryptokiError) -> Self {
        use RvError::{PinIncorrect, PinInvalid, PinLenRange};
        match error {
            CryptokiError::Pkcs11(PinIncorrect | PinInvalid | PinLenRange, _) => Self::WrongPin,
            other => Self::Failed(in_brief(&other)),
        }
    }
}

/// Names a return value. The library's own words for one are a paragraph of the standard.
fn in_brief(error: &CryptokiError) -> String {
    match error {
        CryptokiError::Pkcs11(value, function) => format!("{function:?} gave {value:?}"),
        other => other.to_string(),
    }
}
