//! A login takes the password and a device's key, is good for one server and one exchange, and
//! ends.

mod factors;
mod lock_out;
mod passwords;
mod sign_up;
mod time_limits;
mod tokens;
