//! The kit through its public interface, with real signatures and certificates.
#![cfg(test)]

mod attestation;
mod authenticator;
mod ceremonies;
mod limits;
mod malformed;
mod policy_file;
mod revocation;
mod rules;
mod site;
mod stored;
mod table;
mod vectors;
