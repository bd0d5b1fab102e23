//! Passloom's sync server: it stores ciphertext behind an OPAQUE login and a device allow-list.
//!
//! This library exists for the `passloom-server` program and for Passloom's own tests. It is not a stable interface.

mod data_folder;
mod db;
mod error;
mod fabric;
mod guard;
mod housekeeping;
mod http;
mod mail;
mod notices;
mod operator;
mod routes;
mod settings;
mod throttle;
mod tls;
mod wake;

pub use error::Error;
pub use fabric::{Answer, Fabric};
pub use http::Server;
pub use operator::{AccountSummary, CodeRecord, CodeRequest};
pub use settings::{Options, Settings};
