//! The login suite.
