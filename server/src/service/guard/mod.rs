//! The one check in front of every route.
//!
//! A handler takes the kind of caller that it needs as an argument. Each kind but [`Anyone`] has
//! private fields, so only the checks in this module can make one, and the handler cannot run
//! without them.
//!
//! | Caller | What it has shown |
//! |---|---|
//! | [`Anyone`] | Nothing |
//! | [`Founder`] | It holds the key that a new account's id was made from |
//! | [`KeyHolder`] | It holds a key that an account knows, or once knew |
//! | [`Reader`] | It has a live login, which took a key that still counts and a second factor |
//! | [`Writer`] | All that, and the login's key signed this very request |
//! | [`FreshWriter`] | All that, and the login began in the last few minutes |

mod key_holder;
mod login;
mod proof;

pub(super) use key_holder::{KeyHolder, LoginAttempt};
pub(super) use login::{FreshWriter, Reader, Writer};
pub(super) use proof::{Founder, new_challenge};

use crate::error::Result;
use crate::service::Context;
use passloom_core::protocol::{Access, Request};

/// What the guard hands to a handler.
pub(super) trait Caller: Sized {
    /// The protocol's name for this kind of caller.
    const ACCESS: Access;

    /// Checks the request's credentials, and refuses it unless they are enough.
    fn admit(cx: &mut Context, path: &str, request: &Request) -> Result<Self>;
}

/// The caller of a route that needs no credential, or that finds one in the request's body.
pub(super) struct Anyone;

impl Caller for Anyone {
    const ACCESS: Access = Access::Anyone;

    fn admit(_: &mut Context, _: &str, _: &Request) -> Result<Self> {
        Ok(Self)
    }
}
