//! The mail suite.
