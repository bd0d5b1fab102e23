//! Passloom's sync server: it stores ciphertext behind an OPAQUE login and a device allow-list.
//!
//! This library exists for the `passloom-server` program and for Passloom's own tests. It is not a
//! stable interface.

mod backup;
mod console;
mod data_folder;
mod db;
mod error;
mod guard;
mod housekeeping;
mod html;
mod http;
mod mail;
mod notices;
mod operator;
mod organisation;
mod public_page;
mod rate;
mod routes;
mod scim;
mod service;
mod settings;
mod sign_on;
mod throttle;
mod token;
mod wake;

pub use console::ConsoleUserSummary;
pub use error::Error;
pub use http::{Server, description};
pub use operator::{AccountSummary, CodeRecord, CodeRequest};
pub use organisation::{AuditFormat, Checkpoint};
pub use service::{Answer, Service};
pub use settings::{LogFormat, Options, Settings};
pub use token::TokenFault;

/// No lock here guards anything that a panic could leave half changed.
fn locked<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex
        .lock()
        .unwrap_or_else(std::sync::PoisonError::into_inner)
}
