//! The routes suite.
