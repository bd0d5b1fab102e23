//! The two programs, from outside: their results, their words and their exit codes.

mod account;
mod bad_input;
mod exchange;
mod operator;
mod passkeys;
mod secrecy;
#[cfg(target_os = "linux")]
mod terminal;
mod upkeep;
