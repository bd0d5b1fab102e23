//! Each module is a suite that `tests/run` can run by name.

mod sync;
