//! What one browser's user has proved, and when.

use crate::Error;
use crate::passkey::Record;
use crate::stored::{self, Bytes, Time};
use serde::{Deserialize, Serialize};

/// A factor other than a passkey, which the site has verified itself.
///
/// Something that the user has, with a password or a biometric, makes AAL2. Two things that the
/// user has do not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Factor {
    /// A password for this site.
    #[serde(rename = "password")]
    Password,
    /// A code from a printed list.
    #[serde(rename = "look_up_secret")]
    LookUpSecret,
    /// A secret passed through an app on another device.
    #[serde(rename = "out_of_band")]
    OutOfBand,
    /// A code by text message or voice call. It counts only where a rule allows it.
    #[serde(rename = "sms")]
    Sms,
    /// A code or link by email. It never counts.
    #[serde(rename = "email")]
    Email,
    /// A one-time password from an app or a token.
    #[serde(rename = "otp")]
    Otp,
    /// A key in software, proved in a way that resists phishing, such as a TLS client certificate.
    #[serde(rename = "cryptographic_software")]
    CryptographicSoftware,
    /// The same, with a key that the site knows cannot leave its hardware, such as a smart card. It
    /// can reach AAL3.
    #[serde(rename = "cryptographic_hardware")]
    CryptographicHardware,
    /// A biometric that the site compared. It is never a factor alone.
    #[serde(rename = "biometric")]
    Biometric,
}

impl Factor {
    pub(crate) const ALL: [Self; 9] = [
        Self::Password,
        Self::LookUpSecret,
        Self::OutOfBand,
        Self::Sms,
        Self::Email,
        Self::Otp,
        Self::CryptographicSoftware,
        Self::CryptographicHardware,
        Self::Biometric,
    ];
}

/// The proofs of one user in one browser: the passkey last used, and other factors. The default has
/// none.
///
/// Keep it on the server, since whoever can change it can sign in. Give the browser a new session
/// cookie whenever a proof is added.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Session(pub(crate) Proofs);

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Proofs {
    pub(crate) user_handle: Option<Bytes>,
    pub(crate) active_at: Time,
    pub(crate) passkey: Option<(PasskeyProof, Age)>,
    pub(crate) factors: Vec<(Factor, Age)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct PasskeyProof {
    pub(crate) record: Record,
    pub(crate) user_verified: bool,
    /// The hashes of the root certificates that its attestation led to. What each is trusted for
    /// is up to the policy of the moment.
    pub(crate) anchors: Vec<Bytes>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Age {
    pub(crate) proved_at: Time,
    /// The longest pause since the proof. It is kept so that later activity cannot revive what a
    /// pause has ended.
    pub(crate) longest_pause: Time,
}

impl Session {
    /// Whose proofs these are. It does not mean that they still count: only a verdict says so.
    pub fn user_handle(&self) -> Option<&[u8]> {
        self.0.user_handle.as_ref().map(|handle| &handle.0[..])
    }

    /// The text to store.
    pub fn to_json(&self) -> String {
        stored::write("session", &self.0)
    }

    /// Reads what [`Self::to_json`] wrote, in this version or an earlier one.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        stored::read("session", text).map(Self)
    }
}

impl Proofs {
    /// Refuses a proof by another user than the session's, so that two people's factors never add
    /// up to one level.
    pub(crate) fn admits(&self, user_handle: &Bytes) -> Result<(), Error> {
        if let Some(own) = &self.user_handle
            && own != user_handle
        {
            return Err(Error::WrongUser);
        }
        Ok(())
    }

    pub(crate) fn add_passkey(&mut self, proof: PasskeyProof, now: Time) {
        let age = self.prove(proof.record.user_handle.clone(), now);
        self.passkey = Some((proof, age));
    }

    pub(crate) fn add_factor(&mut self, user_handle: Bytes, factor: Factor, now: Time) {
        let age = self.prove(user_handle, now);
        self.factors.retain(|(earlier, _)| *earlier != factor);
        self.factors.push((factor, age));
    }

    fn prove(&mut self, user_handle: Bytes, now: Time) -> Age {
        self.touch(now);
        self.user_handle = Some(user_handle);
        Age::new(now)
    }

    pub(crate) fn touch(&mut self, now: Time) {
        let pause = now.saturating_sub(self.active_at);
        let factors = self.factors.iter_mut().map(|(_, age)| age);
        for age in factors.chain(self.passkey.as_mut().map(|(_, age)| age)) {
            *age = age.after(pause);
        }
        self.active_at = self.active_at.max(now);
    }
}

impl Age {
    pub(crate) fn new(now: Time) -> Self {
        Self {
            proved_at: now,
            longest_pause: 0,
        }
    }

    pub(crate) fn after(self, pause: Time) -> Self {
        Self {
            longest_pause: self.longest_pause.max(pause),
            ..self
        }
    }
}
