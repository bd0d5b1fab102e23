//! An organisation: the policy that its administrators sign, and the devices that it vouches for.

mod certificate;
mod policy;
mod rules;

pub use certificate::{CertificateFault, DeviceCertificate, next_update, pem, read_pem};
pub use policy::{
    Charter, Order, Policy, PolicyFault, PolicyUpdate, SignedCharter, organisation_of,
};
pub use rules::{Act, Authority, RecoveryRoute, Rules};
