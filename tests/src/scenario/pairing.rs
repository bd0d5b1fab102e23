//! The pairing suite.
