//! `completions` and `manual`, both made from the arguments that the program takes.

use crate::Arguments;
use crate::context::Context;
use crate::error::Result;
use clap::CommandFactory;
use passloom_core::Error;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Completions {
    /// Which shell
    shell: clap_complete::Shell,
}

#[derive(clap::Args)]
pub(crate) struct Manual {
    /// Where to, such as ~/.local/share/man/man1
    folder: PathBuf,
}

impl Completions {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let mut script = Vec::new();
        clap_complete::generate(
            self.shell,
            &mut Arguments::command(),
            "passloom",
            &mut script,
        );
        let script = String::from_utf8_lossy(&script);
        cx.result(json!({"script": script}), || script.to_string())
    }
}

impl Manual {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let folder = &self.folder;
        let written = std::fs::create_dir_all(folder)
            .and_then(|()| clap_mangen::generate_to(Arguments::command(), folder));
        written.map_err(Error::file(folder))?;
        cx.result(json!({"written": true}), || {
            "The pages are written. Read them with `man passloom`.".into()
        })
    }
}
