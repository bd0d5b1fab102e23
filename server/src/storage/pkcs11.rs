//! A PKCS#11 token, which holds the key that the server's secret is stored under.
//!
//! The token is used once, at the start. OPAQUE needs the secret itself, so it is in memory while
//! the server runs.

use crate::data_folder::DataFolder;
use crate::settings::{invalid, read_text};
use crate::{Error, Options, Settings};
use cryptoki::context::{CInitializeArgs, CInitializeFlags, Pkcs11};
use cryptoki::error::{Error as Pkcs11Error, RvError};
use cryptoki::mechanism::{Mechanism, aead::GcmParams};
use cryptoki::object::{Attribute, ObjectClass};
use cryptoki::session::{Session, UserType};
use cryptoki::types::AuthPin;
use passloom_core::protocol::{Secret, decode, random_bytes, text};
use std::path::PathBuf;
use zeroize::Zeroizing;

/// For people who list the token's objects, and the envelope's associated data. The key is found by
/// its id.
const KEY_LABEL: &[u8] = b"passloom server secret";

pub(crate) struct Token {
    module: PathBuf,
    label: String,
    pin: AuthPin,
}

/// The server's secret under AES-256-GCM.
#[derive(borsh::BorshSerialize, borsh::BorshDeserialize)]
pub(crate) struct Wrapped {
    key_id: [u8; 16],
    nonce: [u8; 12],
    ciphertext: Vec<u8>,
}

/// Why the server's secret could not be had from a token, or put there.
#[derive(Debug, thiserror::Error)]
#[expect(missing_docs, reason = "each variant's message describes it")]
pub enum TokenFault {
    #[error(
        "The server's secret is kept under a key in a PKCS#11 token. Give --pkcs11-module, \
         --pkcs11-token and --pkcs11-pin-file."
    )]
    NotConfigured,
    #[error(
        "The server's secret is still a plain file. Run `passloom-server move-secret` with these \
         settings, or leave the PKCS#11 settings out."
    )]
    NotMoved,
    #[error(
        "Cannot load the PKCS#11 module: {0}. Check --pkcs11-module, and the module's own \
         configuration."
    )]
    Module(String),
    #[error(
        "The PKCS#11 module has {found} tokens labelled “{label}”. Connect exactly one, or check \
         --pkcs11-token."
    )]
    NoToken { label: String, found: usize },
    #[error(
        "The token refused the PIN. Check --pkcs11-pin-file before you try again: wrong PINs can \
         lock a token."
    )]
    WrongPin,
    #[error(
        "The token has no key with the id {0}, and no device can log in without it. Connect the \
         right token, or restore the key from the token's backup."
    )]
    NoKey(String),
    #[error(
        "The token's key did not open server.secret ({0}). Restore that file from a backup, or \
         check the token."
    )]
    Unopened(String),
    #[error(
        "The token failed: {0}. The data folder is unchanged. Check that the token can make and \
         use AES-GCM keys."
    )]
    Failed(String),
}

impl From<Pkcs11Error> for TokenFault {
    fn from(error: Pkcs11Error) -> Self {
        use RvError::{PinIncorrect, PinInvalid, PinLenRange};
        match error {
            Pkcs11Error::Pkcs11(PinIncorrect | PinInvalid | PinLenRange, _) => Self::WrongPin,
            other => Self::Failed(in_brief(&other)),
        }
    }
}

/// The library's own words for a return value are a paragraph of the standard.
fn in_brief(error: &Pkcs11Error) -> String {
    match error {
        Pkcs11Error::Pkcs11(value, function) => format!("{function:?} gave {value:?}"),
        other => other.to_string(),
    }
}

impl Token {
    pub(crate) fn from_options(given: &Options) -> Result<Option<Self>, Error> {
        match (
            given.pkcs11_module.clone(),
            given.pkcs11_token.clone(),
            &given.pkcs11_pin_file,
        ) {
            (None, None, None) => Ok(None),
            (Some(module), Some(label), Some(pin)) => Ok(Some(Self {
                module,
                label,
                pin: text::without_line_end(&read_text(pin)?).into(),
            })),
            _ => Err(invalid(
                "pkcs11-module",
                "give it together with pkcs11-token and pkcs11-pin-file",
            )),
        }
    }

    /// Under a new key, so that no key which something else depends on is ever touched.
    pub(crate) fn wrap(&self, secret: &Secret) -> Result<Wrapped, TokenFault> {
        let (key_id, mut nonce) = (random_bytes::<16>(), random_bytes::<12>());
        let ciphertext = self.logged_in(true, |session| {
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
        // Read back through a module that is loaded afresh, as the next start will.
        let wrapped = Wrapped {
            key_id,
            nonce,
            ciphertext,
        };
        let is_intact = self.open(&wrapped)? == *secret;
        is_intact
            .then_some(wrapped)
            .ok_or_else(|| TokenFault::Failed("it gave back another secret".into()))
    }

    pub(crate) fn open(&self, wrapped: &Wrapped) -> Result<Secret, TokenFault> {
        self.logged_in(false, |session| {
            let wanted = [
                Attribute::Class(ObjectClass::SECRET_KEY),
                Attribute::Id(wrapped.key_id.into()),
            ];
            let key = session.find_objects(&wanted)?.pop();
            let key = key.ok_or_else(|| {
                TokenFault::NoKey(data_encoding::HEXLOWER.encode(&wrapped.key_id))
            })?;
            let mut nonce = wrapped.nonce;
            let plain = session.decrypt(&gcm(&mut nonce)?, key, &wrapped.ciphertext);
            let plain =
                Zeroizing::new(plain.map_err(|error| TokenFault::Unopened(in_brief(&error)))?);
            decode(&plain).map_err(|_| TokenFault::Unopened("the length is wrong".into()))
        })
    }

    fn logged_in<T>(
        &self,
        writes: bool,
        work: impl FnOnce(&Session) -> Result<T, TokenFault>,
    ) -> Result<T, TokenFault> {
        let unusable = |error| TokenFault::Module(in_brief(&error));
        let module = Pkcs11::new(&self.module).map_err(unusable)?;
        module
            .initialize(CInitializeArgs::new(CInitializeFlags::OS_LOCKING_OK))
            .map_err(unusable)?;
        let outcome = self
            .session(&module, writes)
            .and_then(|session| work(&session));
        drop(module.finalize());
        outcome
    }

    fn session(&self, module: &Pkcs11, writes: bool) -> Result<Session, TokenFault> {
        let mut slots = module.get_slots_with_token()?;
        slots.retain(|slot| {
            module
                .get_token_info(*slot)
                .is_ok_and(|token| token.label() == self.label)
        });
        let [slot] = slots[..] else {
            return Err(TokenFault::NoToken {
                label: self.label.clone(),
                found: slots.len(),
            });
        };
        let session = if writes {
            module.open_rw_session(slot)
        } else {
            module.open_ro_session(slot)
        }?;
        session.login(UserType::User, Some(&self.pin))?;
        Ok(session)
    }
}

/// Some tokens choose the nonce themselves, and write it back.
fn gcm(nonce: &mut [u8]) -> Result<Mechanism<'_>, Pkcs11Error> {
    GcmParams::new(nonce, KEY_LABEL, 128.into()).map(Mechanism::AesGcm)
}

impl Settings {
    /// Puts a plain server secret under a new key in the token. False if there is no plain one.
    pub fn move_secret(&self) -> Result<bool, Error> {
        let token = self.token.as_ref();
        let token = token
            .ok_or_else(|| invalid("pkcs11-module", "give it, pkcs11-token and pkcs11-pin-file"))?;
        let folder = DataFolder::at(&self.data);
        folder
            .last_address()?
            .ok_or_else(|| Error::NeverServed(self.data.clone()))?;
        match folder.wrap_secret(token) {
            Err(Error::Token(TokenFault::NotConfigured)) => Ok(false),
            other => other.map(|()| true),
        }
    }
}
