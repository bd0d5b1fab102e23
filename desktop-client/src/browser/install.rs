//! Writes the extension out of this program, and tells browsers which program it may start.

use super::sites::Sites;
use super::{Family, HOST_NAME};
use crate::error::Result;
use crate::platform;
use passloom_core::protocol::create_private_folder;
use passloom_core::{Error, printable};
use serde_json::json;
use std::path::{Path, PathBuf};
use std::{fs, io};

const FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/extension.rs"));
/// Follows from the `key` in the extension's manifest.
const CHROMIUM_ID: &str = "bnkljfhidofeoemlhjglchpmglglenpa";
const FIREFOX_ID: &str = "extension@passloom";

/// The folders to load the extension from.
pub(crate) struct Installed {
    pub(crate) chromium: String,
    pub(crate) firefox: String,
}

pub(crate) fn install(home: &Path, user_data_dirs: &[PathBuf]) -> Result<Installed> {
    let write = |path: &Path, bytes: &[u8]| {
        path.parent()
            .map_or(Ok(()), fs::create_dir_all)
            .and_then(|()| fs::write(path, bytes))
            .map_err(Error::file(path))
    };
    let text = |path: &Path| {
        path.to_str()
            .map(String::from)
            .ok_or_else(|| Error::file(path)(io::ErrorKind::InvalidFilename.into()))
    };
    let home = create_private_folder(home)
        .and_then(|()| home.canonicalize())
        .map_err(Error::file(home))?;
    let folder = home.join("browser");
    let [chromium, firefox] = ["chromium", "firefox"].map(|family| {
        let own_manifest = format!("manifest.{family}.json");
        for (name, bytes) in FILES
            .iter()
            .filter(|(name, _)| !name.starts_with("manifest.") || *name == own_manifest)
        {
            write(
                &folder.join(family).join(if *name == own_manifest {
                    "manifest.json"
                } else {
                    name
                }),
                bytes,
            )?;
        }
        text(&folder.join(family))
    });
    let installed = Installed {
        chromium: chromium?,
        firefox: firefox?,
    };

    let program = text(&std::env::current_exe().map_err(Error::file(Path::new("passloom")))?)?;
    // Named here, since a browser may start the host in another environment.
    let sites_file = text(&Sites::file()?)?;
    let command = [
        program.as_str(),
        "--home",
        &text(&home)?,
        "browser",
        "host",
        &sites_file,
    ];
    let (launcher, mut places) =
        platform::register_host(&folder, &command).map_err(Error::file(&folder))?;
    let in_profile = |profile: &PathBuf| {
        (
            Family::Chromium,
            profile.join(format!("NativeMessagingHosts/{HOST_NAME}.json")),
        )
    };
    places.extend(user_data_dirs.iter().map(in_profile));
    for (family, place) in places {
        let mut manifest = json!({"name": HOST_NAME, "description": "Passloom", "path": text(&launcher)?, "type": "stdio"});
        match family {
            Family::Chromium => {
                manifest["allowed_origins"] = json!([format!("chrome-extension://{CHROMIUM_ID}/")])
            }
            Family::Firefox => manifest["allowed_extensions"] = json!([FIREFOX_ID]),
        }
        write(&place, format!("{manifest:#}\n").as_bytes())?;
    }
    Ok(installed)
}

impl Installed {
    /// What is left for the user to do, since browsers let no program add an extension.
    pub(crate) fn steps(&self) -> String {
        format!(
            "In Chromium or Chrome: open chrome://extensions, switch on “Developer mode”, press \
             “Load unpacked” and choose\n  {}\n\nIn Firefox: open about:debugging, then “This \
             Firefox” and “Load Temporary Add-on”, and choose\n  {}/manifest.json",
            printable(&self.chromium),
            printable(&self.firefox)
        )
    }
}
