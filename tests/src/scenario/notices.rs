//! The notices suite.
