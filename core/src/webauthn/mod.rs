//! WebAuthn.
