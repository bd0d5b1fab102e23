//! Which home answers which sites, so that a work and a personal vault can share one browser.

use crate::context::Context;
use crate::error::{AppError, Result};
use crate::output::table;
use passloom_core::{Client, Error, Origin, printable};
use serde::{Deserialize, Serialize};
use serde_json::json;
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{fs, iter};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Have this --home answer these RP IDs, and those below them
    Add {
        /// A domain, such as corp.example
        #[arg(required = true, value_name = "SITE", value_delimiter = ',', value_parser = site)]
        sites: Vec<String>,
    },
    /// Give them back to the home that `passloom browser install` was run with
    Remove {
        /// A domain, as `list` shows it
        #[arg(required = true, value_name = "SITE", value_delimiter = ',', value_parser = site)]
        sites: Vec<String>,
    },
    /// Show the sites that were added, and each one's home
    List,
}

/// A key that this version does not know could move a site, so it is refused.
#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Sites {
    homes: BTreeMap<String, PathBuf>,
}

impl Command {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let file = Sites::file()?;
        let mut all = Sites::read(&file)?;
        match self {
            Self::Add { sites } => all.add(sites, &cx.home).and_then(|()| all.write(&file))?,
            Self::Remove { sites } => all.remove(sites).and_then(|()| all.write(&file))?,
            Self::List => {}
        }
        let rows = Vec::from_iter(
            all.homes
                .iter()
                .map(|(site, home)| json!({"site": site, "home": home})),
        );
        cx.result(rows.into(), || {
            let ordinary = "go to the home that `passloom browser install` was run with.";
            if all.is_empty() {
                return format!("All sites {ordinary}");
            }
            let rows = all
                .homes
                .iter()
                .map(|(site, home)| [printable(site), shown(home)]);
            format!(
                "{}\n\nAll other sites {ordinary}",
                table(["Site", "Home"], rows).trim_end()
            )
        })
    }
}

impl Sites {
    /// It belongs to the user, as the browser does, and so outlasts any one home.
    pub(super) fn file() -> Result<PathBuf> {
        let folder = dirs::config_dir()
            .ok_or_else(|| AppError::Usage("This system names no settings folder.".into()));
        Ok(folder?.join("passloom").join("browser-sites.json"))
    }

    /// A damaged file is never taken as empty, which would send work to the personal vault.
    pub(super) fn read(file: &Path) -> Result<Self> {
        match fs::read(file) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Self::default()),
            read => serde_json::from_slice(&read.map_err(AppError::unreadable(file))?).map_err(
                |error| {
                    let problem = if error.to_string().starts_with("unknown field") {
                        "has a setting that this version does not know. Update Passloom."
                    } else {
                        "is damaged. Delete it, and run `passloom browser sites add` again."
                    };
                    AppError::Usage(format!("{} {problem}", shown(file)))
                },
            ),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.homes.is_empty()
    }

    /// The nearest entry decides.
    pub(super) fn home_of(&self, domain: &str) -> Option<&Path> {
        let mut names = iter::successors(Some(domain), |name| Some(name.split_once('.')?.1));
        names
            .find_map(|name| self.homes.get(name))
            .map(PathBuf::as_path)
    }

    fn add(&mut self, sites: &[String], home: &Path) -> Result {
        if !Client::exists(home)? {
            return Err(Error::NotSetUp.into());
        }
        let home = home.canonicalize().map_err(AppError::unreadable(home))?;
        for site in sites {
            if let Some(other) = self
                .homes
                .insert(site.clone(), home.clone())
                .filter(|other| *other != home)
            {
                let advice = format!("Run `passloom browser sites remove {site}` first.");
                return Err(AppError::Usage(format!(
                    "{site} goes to {} already. {advice}",
                    shown(&other)
                )));
            }
        }
        Ok(())
    }

    fn remove(&mut self, sites: &[String]) -> Result {
        if let Some(site) = sites.iter().find(|site| !self.homes.contains_key(*site)) {
            return Err(AppError::Usage(format!(
                "{site} was not added. Run `passloom browser sites list`."
            )));
        }
        self.homes.retain(|site, _| !sites.contains(site));
        Ok(())
    }

    /// In one step, since a host may read it at any moment.
    fn write(&self, file: &Path) -> Result {
        let draft = file.with_extension(std::process::id().to_string());
        let write = || {
            let text = serde_json::to_string_pretty(self)?;
            file.parent().map_or(Ok(()), fs::create_dir_all)?;
            let mut new = fs::File::create(&draft)?;
            writeln!(new, "{text}")
                .and_then(|()| new.sync_all())
                .and_then(|()| fs::rename(&draft, file))
        };
        Ok(write().map_err(Error::file(file))?)
    }
}

pub(super) fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

/// An address's host, in lower case and Punycode as the core has it. A final dot does not lead to
/// another home.
pub(super) fn domain_of(address: &str) -> Option<String> {
    let origin = Origin::parse(address).ok()?.to_string();
    Some(
        origin
            .split_once("://")?
            .1
            .split(':')
            .next()?
            .trim_end_matches('.')
            .into(),
    )
}

fn site(typed: &str) -> Result<String, &'static str> {
    let is_label = |label: &str| {
        !label.is_empty()
            && label
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
    };
    domain_of(&format!("https://{typed}"))
        .filter(|_| !typed.contains(['/', '\\', ':', '@', '?', '#']))
        .filter(|domain| {
            domain.split('.').all(is_label) && domain.parse::<std::net::Ipv4Addr>().is_err()
        })
        .ok_or("give a bare domain, such as corp.example, which covers all below it")
}
