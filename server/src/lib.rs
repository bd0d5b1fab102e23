//! Passloom's sync server: it stores ciphertext behind an OPAQUE login and a device allow-list.
//!
//! This library exists for the `passloom-server` program and for Passloom's own tests. It is not a stable interface.

mod console;
mod data_folder;
mod db;
mod error;
mod fabric;
mod guard;
mod housekeeping;
mod html;
mod http;
mod mail;
mod notices;
mod operator;
mod organisation;
mod public_page;
mod routes;
mod scim;
mod settings;
mod sign_on;
mod throttle;
mod tls;
mod token;
mod wake;

pub use console::ConsoleUserSummary;
pub use error::Error;
pub use fabric::{Answer, Fabric};
pub use http::Server;
pub use operator::{AccountSummary, CodeRecord, CodeRequest};
pub use organisation::{AuditFormat, Checkpoint};
pub use settings::{Options, Settings};
pub use token::TokenFault;
