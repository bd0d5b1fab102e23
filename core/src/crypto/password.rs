//! The user's password, and the stretching that makes guessing it slow.

use super::{AccountId, Domain, Secret};
use argon2::{Algorithm, Argon2, Params, Version};
use std::fmt;
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

/// A password in Unicode form NFC, so that it is the same however a keyboard composes it. Wiped
/// when dropped.
#[derive(Clone)]
pub struct Password(Zeroizing<String>);

impl Password {
    /// Takes the password exactly as typed, spaces included.
    pub fn new(text: &str) -> Self {
        // NFC at most triples the length. Growing would leave unwiped copies behind.
        let mut normal = Zeroizing::new(String::with_capacity(text.len() * 3));
        normal.extend(text.nfc());
        Self(normal)
    }

    /// In code points.
    pub(crate) fn length(&self) -> usize {
        self.0.chars().count()
    }

    pub(crate) fn expose(&self) -> &str {
        &self.0
    }
}

/// Recognises a PIN. It is quick to guess at, so it is kept only inside the encrypted store.
#[derive(Clone, borsh::BorshSerialize, borsh::BorshDeserialize)]
pub(crate) struct PinCheck {
    pub(super) salt: Secret,
    pub(super) hash: Secret,
}

impl PinCheck {
    pub(crate) fn of(pin: &Password) -> Self {
        let salt = Secret::random();
        Self {
            hash: Self::hash(&salt, pin),
            salt,
        }
    }

    pub(crate) fn matches(&self, pin: &Password) -> bool {
        Self::hash(&self.salt, pin) == self.hash
    }

    pub(super) fn hash(salt: &Secret, pin: &Password) -> Secret {
        Secret::extract(
            pin.expose().as_bytes(),
            Domain::STORE_PIN,
            AccountId::NONE,
            &[salt.expose()],
        )
    }
}

impl fmt::Debug for Password {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("<password>")
    }
}

/// The cost of Argon2id. Compiled in: it is never stored and never taken from the server.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Stretch {
    /// 64 MiB, three passes, four lanes.
    #[default]
    Full,
    /// Next to nothing, for simulations that make thousands of accounts.
    #[cfg(feature = "testing")]
    Token,
}

impl Stretch {
    #[expect(
        clippy::expect_used,
        reason = "the parameters are constants, and passwords are bounded in length"
    )]
    pub(super) fn run(self, input: &[u8], salt: &[u8; 16]) -> Secret {
        let (memory_kib, passes, lanes) = match self {
            Self::Full => (64 * 1024, 3, 4),
            #[cfg(feature = "testing")]
            Self::Token => (8, 1, 1),
        };
        let params =
            Params::new(memory_kib, passes, lanes, Some(32)).expect("valid Argon2 parameters");
        let mut output = Zeroizing::new([0; 32]);
        Argon2::new(Algorithm::Argon2id, Version::V0x13, params)
            .hash_password_into(input, salt, output.as_mut_slice())
            .expect("valid Argon2 input");
        Secret::from(*output)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn composed_and_decomposed_spellings_are_one_password() {
        assert_eq!(Password::new("cafe\u{301} ").expose(), "caf\u{e9} ");
    }

    /// The expected value comes from the reference implementation: `argon2 0123456789abcdef -id -m
    /// 16 -t 3 -p 4`.
    #[test]
    fn stretching_costs_64_mib_three_passes_and_four_lanes() {
        let output = Stretch::Full.run(b"password", b"0123456789abcdef");
        assert_eq!(
            data_encoding::HEXLOWER.encode(output.expose()),
            "b8a64b68dea6b88ca8c8862be706aac37cbecda0db7bd68b48f8fa2e7feb6f3e"
        );
    }
}
