//! `create` and `get`: a site's options in, the response out.

use super::edit::{credential_id, warn_if_pending};
use crate::context::Context;
use crate::failure::Result;
use crate::output::{line, note};
use passloom_core::{Error, Origin, PasskeyKind, options_from_file};
use std::io::{self, IsTerminal, Read};
use zeroize::Zeroizing;

/// Past this the core would refuse a request in any encoding, so there is no need to read on.
const MOST_BYTES: u64 = 4 << 20;

#[derive(clap::Args)]
pub(crate) struct Create {
    /// The address of the page that asks
    #[arg(long, value_name = "URL")]
    origin: String,
    /// Keep the passkey on this device alone. It has no backup
    #[arg(long)]
    device_bound: bool,
}

#[derive(clap::Args)]
pub(crate) struct Get {
    /// The address of the page that asks
    #[arg(long, value_name = "URL")]
    origin: String,
    /// Use this passkey, where the site has several
    #[arg(long, value_name = "ID", allow_hyphen_values = true)]
    credential: Option<String>,
}

impl Create {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let (origin, options) = request(&self.origin)?;
        let kind = if self.device_bound { PasskeyKind::DeviceBound } else { PasskeyKind::Synced };
        let response = cx.unlock()?.create_passkey(&origin, &options, kind)?;
        warn_if_pending("The passkey is stored here, but it is not backed up yet.", response.upload_error);
        line(&Zeroizing::new(response.json))
    }
}

impl Get {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let (origin, options) = request(&self.origin)?;
        let only = self.credential.as_deref().map(credential_id).transpose()?;
        line(&Zeroizing::new(cx.unlock()?.sign_in(&origin, &options, only.as_deref())?.json))
    }
}

fn request(origin: &str) -> Result<(Origin, Zeroizing<String>)> {
    let origin = Origin::parse(origin).map_err(Error::from)?;
    if io::stdin().is_terminal() {
        note!("Paste the site's options as JSON, then press Enter and Ctrl-D.");
    }
    let mut bytes = Zeroizing::new(Vec::new());
    io::stdin().take(MOST_BYTES).read_to_end(&mut bytes)?;
    Ok((origin, options_from_file(&bytes)?))
}
