//! An organisation: the policy that its administrators sign, and the devices that it vouches for.

mod certificate;
mod policy;
mod rules;

pub use certificate::{CertificateFault, DeviceCertificate, next_update, pem, read_pem};
pub use policy::{
    Order, Policy, PolicyFault, PolicyHeader, PolicyUpdate, SignedPolicyHeader, organisation_of,
};
pub use rules::{Act, Authority, RecoveryRoute, Rules};
