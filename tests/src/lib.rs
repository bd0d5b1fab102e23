//! Scenarios across Passloom's crates.
#![cfg(test)]

mod fuzz;
#[cfg(unix)]
mod programs;
mod repository;
mod scenario;
mod world;
