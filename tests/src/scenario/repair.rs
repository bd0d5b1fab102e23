//! The repair suite.
