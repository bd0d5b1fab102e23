//! Each module is a suite that `tests/run` can run by name.

mod lies;
mod login;
mod mail;
mod notices;
mod pairing;
mod recovery;
mod removal;
mod repair;
mod routes;
mod simulation;
mod store;
mod sync;
mod trash;
