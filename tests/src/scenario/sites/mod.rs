//! What a site can say without the user: signals about its passkeys, and which origins are related to it.

mod related;
mod signals;
