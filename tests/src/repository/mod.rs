//! Rules about the source code itself, which the compiler does not check.

mod imports;
mod layers;
mod messages;
mod source;
