//! `passloom browser`: installing the extension, and the native host that it talks to.

mod host;
mod install;
mod sites;

use crate::context::Context;
use crate::error::Result;
use std::path::PathBuf;

pub(crate) const HOST_NAME: &str = "passloom.host";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Family {
    Chromium,
    Firefox,
}

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Write out the extension, and register this program with Chromium, Firefox and their
    /// relatives
    Install {
        /// Also register with a Chromium that is started with this --user-data-dir
        #[arg(long, value_name = "DIR")]
        user_data_dir: Vec<PathBuf>,
    },
    /// Send some sites to another home, to keep a work and a personal vault apart
    #[command(subcommand)]
    Sites(sites::Command),
    /// Answer one request of the extension's. Browsers start this
    #[command(hide = true)]
    Host { sites_file: PathBuf },
}

impl Command {
    pub(crate) fn run(&self, cx: &Context) -> Result {
        match self {
            Self::Install { user_data_dir } => {
                let installed = install::install(&cx.home, user_data_dir)?;
                cx.result(serde_json::json!({"chromium": installed.chromium, "firefox": installed.firefox}), || {
                    format!(
                        "{}\n\nNext: run `passloom pin set`, so that signing in takes a short PIN.",
                        installed.steps()
                    )
                })
            }
            Self::Sites(command) => command.run(cx),
            Self::Host { sites_file } => host::answer_one_request(&cx.home, sites_file),
        }
    }
}

#[cfg(feature = "window")]
pub(crate) use install::install;
