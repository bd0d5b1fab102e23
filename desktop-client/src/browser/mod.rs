//! Installing the browser extension, and the native host that it talks to.

mod host;
mod install;
mod sites;

pub(crate) use host::{NativeHost, PromptWindow, answer_one_request};
pub(crate) use install::install;
pub(crate) use sites::{Sites, parse_site};
