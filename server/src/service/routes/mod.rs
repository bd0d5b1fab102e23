//! The table of routes. A route exists only by being added here, which puts the guard in front of
//! it.

mod addresses;
mod commit;
pub(crate) mod kit;
mod login;
mod organisation;
mod pairing;
mod pull;
pub(crate) mod recovery;
mod roster;
mod sharing;
mod signup;

use crate::db::Mode::{self, Read, Write};
use crate::error::Result;
use crate::guard::Caller;
use crate::service::Context;
use passloom_core::protocol::{Access, Call, Refusal, Request, decode, encode};
use std::collections::{BTreeMap, HashMap};

type Handler = dyn Fn(&mut Context, &Request) -> Result<Vec<u8>> + Send + Sync;

pub(crate) struct Route {
    pub(crate) mode: Mode,
    pub(crate) handler: Box<Handler>,
    // The rest describes it.
    pub(crate) access: Access,
    pub(crate) about: &'static str,
    pub(crate) fields: &'static [[&'static str; 3]],
    pub(crate) reply: &'static str,
}

pub(crate) struct Routes(HashMap<&'static str, Route>);

impl Routes {
    pub(crate) fn new() -> Self {
        Self(HashMap::from([
            route(Read, login::hello),
            route(Write, signup::start),
            route(Write, signup::finish),
            route(Write, login::start),
            route(Write, login::finish),
            route(Write, recovery::log_in),
            route(Write, roster::fetch),
            route(Write, roster::restore_roster),
            route(Read, pull::pull),
            route(Read, pull::wait),
            route(Write, pull::seen),
            route(Write, commit::commit),
            route(Write, pairing::open),
            route(Read, pairing::look_up),
            route(Write, pairing::ask),
            route(Read, pairing::read_mailbox),
            route(Read, pairing::await_admission),
            route(Write, pairing::close),
            route(Read, login::start_password_change),
            route(Read, recovery::list_factors),
            route(Write, recovery::start_totp),
            route(Write, recovery::confirm_totp),
            route(Write, recovery::remove_totp),
            route(Write, addresses::add),
            route(Write, addresses::confirm),
            route(Write, addresses::remove),
            route(Write, kit::request),
            route(Write, kit::cancel),
            route(Write, sharing::open),
            route(Write, sharing::claim),
            route(Read, sharing::read_claim),
            route(Write, sharing::deliver),
            route(Read, sharing::collect),
            route(Write, sharing::report),
            route(Read, organisation::fetch_policy),
            route(Write, organisation::publish_policy),
            route(Read, organisation::find_devices),
            route(Write, organisation::block_device),
            route(Write, organisation::fetch_order),
            route(Write, organisation::enlist),
        ]))
    }

    pub(crate) fn find(&self, path: &str) -> Option<&Route> {
        self.0.get(path)
    }

    pub(crate) fn all(self) -> BTreeMap<&'static str, Route> {
        self.0.into_iter().collect()
    }
}

fn route<Who: Caller + 'static, C: Call + 'static>(
    mode: Mode,
    handler: fn(&mut Context, Who, C) -> Result<C::Reply>,
) -> (&'static str, Route) {
    const {
        assert!(
            Who::ACCESS as u8 == C::ACCESS as u8,
            "the handler's caller is not what the protocol demands"
        )
    };
    let guarded = move |cx: &mut Context, request: &Request| {
        let caller = Who::admit(cx, C::PATH, request)?;
        let call = decode(&request.body).map_err(|_| Refusal::Malformed)?;
        Ok(encode(&handler(cx, caller, call)?))
    };
    (
        C::PATH,
        Route {
            mode,
            handler: Box::new(guarded),
            access: C::ACCESS,
            about: C::ABOUT,
            fields: C::FIELDS,
            reply: C::REPLY,
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use passloom_core::protocol::calls::ROUTES;
    use std::collections::HashSet;

    #[test]
    fn the_server_has_exactly_the_protocols_routes() {
        let served: HashSet<_> = Routes::new().0.into_keys().collect();
        assert_eq!(served, ROUTES.iter().map(|(path, _)| *path).collect());
    }
}
