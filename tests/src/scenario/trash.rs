//! The trash suite.
