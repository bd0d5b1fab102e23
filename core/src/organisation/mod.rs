//! Organisations: an administrator's keys and policy file, and a managed device's certificate.
//!
//! The rules that both sides apply to a policy are in `protocol`. What a policy means for entering
//! an account is in `account`, and what it means at each sync is in `sync`.

mod administrator_key;
mod certification;
mod policy;
mod policy_file;
pub(crate) mod x509;

pub(crate) use administrator_key::{AdministratorKey, KeyDetails};
pub(crate) use policy::whole_policy;
pub(crate) use policy_file::Draft;
