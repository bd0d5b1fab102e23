//! Devices in this process, whose user is always there.

use passloom_core::protocol::{Auth, Request, ServerAddress, decode};
use passloom_core::testing::{Https, Transport};
use passloom_core::{Client, Error, Host, Password, Prompt, Reply, User};
use std::collections::HashMap;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

pub(crate) const PASSWORD: &str = "quartz lantern ferry mosaic 41";

pub(crate) fn password() -> Password {
    Password::new(PASSWORD)
}

struct Present;

impl User for Present {
    fn ask(&self, _: &Prompt) -> Reply {
        Reply::verified_by_host()
    }
}

/// The real transport, which also counts bytes and keeps the last request of a login to each route.
#[derive(Default)]
pub(crate) struct Tap {
    https: Https,
    pub(crate) received: AtomicUsize,
    last: Mutex<HashMap<String, Request>>,
}

impl Tap {
    pub(crate) fn last(&self, path: &str) -> Request {
        self.last.lock().unwrap()[path].clone()
    }
}

impl Transport for Tap {
    fn post(
        &self,
        server: &ServerAddress,
        path: &str,
        body: &[u8],
        timeout: Duration,
    ) -> Result<(u16, Vec<u8>), Error> {
        if let Ok(
            request @ Request {
                auth: Auth::Login { .. },
                ..
            },
        ) = decode(body)
        {
            self.last.lock().unwrap().insert(path.into(), request);
        }
        self.https
            .post(server, path, body, timeout)
            .inspect(|(_, answer)| _ = self.received.fetch_add(answer.len(), Relaxed))
    }
}

pub(crate) fn host() -> Host {
    Host::new(Arc::new(Present))
}

/// For measuring the server, which runs no Argon2 and cannot tell.
pub(crate) fn hasty_host() -> Host {
    host().with_token_stretching()
}

pub(crate) fn open(home: &Path, host: Host) -> Client {
    Client::set_up(home, host, &password()).unwrap()
}

pub(crate) fn sign_up(home: &Path, host: Host, link: &str) -> Result<Client, Error> {
    let client = open(home, host);
    client
        .sign_up(link, "ada", "laptop", &password(), |_| Ok(()))
        .map(|()| client)
}

pub(crate) fn pair(member: &Client, new: &Client) -> Result<(), Error> {
    let offer = member.offer_pairing(&password())?;
    let joining = new.join(&offer.expose_link(), "phone", &password())?;
    offer.admit(&offer.wait(Duration::ZERO)?.unwrap())?;
    joining.wait(Duration::ZERO).map(|joined| assert!(joined))
}

/// Creates a passkey as a site would ask for it, and uploads it.
pub(crate) fn register(client: &Client) -> Result<(), Error> {
    let user =
        data_encoding::BASE64URL_NOPAD.encode(&passloom_core::protocol::random_bytes::<16>());
    let options = serde_json::json!({
        "rp": {"id": "shop.example.com", "name": "Shop"},
        "user": {"id": user, "name": "ada@example.com", "displayName": "Ada"},
        "challenge": user,
        "pubKeyCredParams": [{"type": "public-key", "alg": -7}],
    });
    let origin = passloom_core::Origin::parse("https://shop.example.com")?;
    client
        .create_passkey(
            &origin,
            &options.to_string(),
            passloom_core::PasskeyKind::Synced,
        )?
        .upload_error
        .map_or(Ok(()), Err)
}
