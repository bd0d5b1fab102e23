//! Accept passkeys from any provider at the right assurance level.
//!
//! A [`RelyingParty`] writes WebAuthn requests, has webauthn-rs verify the answers, and holds what
//! they prove against a [`Policy`]. The result is a [`Verdict`] in the terms of NIST SP 800-63B.
//! The site stores three things, each as versioned JSON: a [`Passkey`], a [`Pending`] challenge and
//! a [`Session`].
//!
//! `docs/sites.md` has a worked example and the policy file's reference.

mod attestation;
mod challenge;
mod error;
mod judge;
mod passkey;
mod policy;
mod registration;
mod response;
mod revocation;
mod session;
mod sign_in;
mod site;
mod stored;
mod verdict;

pub use attestation::Attestation;
pub use challenge::{Challenge, Pending};
pub use error::Error;
pub use passkey::Passkey;
pub use policy::{Backup, Level, Policy, PolicyError, PolicyProblem, Request, Requirements, Root};
pub use revocation::ListError;
pub use session::{Factor, Session};
pub use sign_in::passkey_id;
pub use site::RelyingParty;
pub use verdict::{Deadline, Notice, PasskeyFacts, Refusal, StepUp, Verdict};

#[cfg(doctest)]
#[doc = include_str!("../../docs/sites.md")]
struct Manual;
