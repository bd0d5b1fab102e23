//! The lies suite.
