//! The removal suite.
