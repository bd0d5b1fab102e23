//! The commands. `arguments` lists them, and `run` starts one. Each other module holds the
//! arguments of a few commands, and what they do.

mod account;
mod agent;
mod arguments;
mod browser;
mod context;
mod device_list;
mod devices;
mod doctor;
mod edit;
mod exchange;
mod factors;
mod kit;
mod links;
mod list;
mod manual;
mod org;
mod pairing;
mod password;
mod pin;
mod recover;
mod removal;
mod run;
mod sharing;
mod signup;
mod status;
mod sync;
mod webauthn;

pub(crate) use arguments::Arguments;
pub(crate) use run::run;
