//! An organisation: the policy that its administrators sign, and the devices that it vouches for.

mod admission;
mod certificate;
mod pem_file;
mod policy;
mod rules;

pub use admission::next_update;
pub use certificate::{CertificateFault, DeviceCertificate};
pub use pem_file::{pem, read_pem};
pub use policy::{
    Order, Policy, PolicyFault, PolicyHeader, PolicyUpdate, SignedPolicyHeader, organisation_of,
};
pub use rules::{Act, Authority, RecoveryRoute, Rules};
