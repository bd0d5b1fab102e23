//! Scenarios across Passloom's crates.
#![cfg(test)]

mod scenario;
mod world;
