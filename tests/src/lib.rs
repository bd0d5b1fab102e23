//! Scenarios across Passloom's crates.
#![cfg(test)]

mod fuzz;
mod scenario;
mod world;
