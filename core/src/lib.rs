//! Passloom's core.

mod crypto;
#[doc(hidden)]
pub mod protocol;
#[cfg(feature = "client")]
mod vault;
#[cfg(feature = "client")]
mod webauthn;
