//! A device in this process that talks to server processes over the real transport.

use super::Scratch;
use crate::world::{PASSWORD, Person, password};
use passloom_core::protocol::ServerAddress;
use passloom_core::testing::{Https, Transport};
use passloom_core::{Client, Error, Host};
use std::collections::BTreeSet;
use std::ops::Deref;
use std::sync::{Arc, Mutex};
use std::time::Duration;

pub(crate) struct App {
    client: Client,
    pub(crate) route: Arc<Route>,
    scratch: Scratch,
}

/// Sends each request to the next of some ports, or, without any, where it is addressed.
#[derive(Default)]
pub(crate) struct Route {
    ports: Mutex<Vec<u16>>,
    https: Https,
}

impl Route {
    pub(crate) fn to(&self, ports: &[u16]) {
        *self.ports.lock().unwrap() = ports.into();
    }
}

impl Transport for Route {
    fn post(
        &self,
        server: &ServerAddress,
        path: &str,
        body: &[u8],
        timeout: Duration,
    ) -> Result<(u16, Vec<u8>), Error> {
        let mut server = server.clone();
        let mut ports = self.ports.lock().unwrap();
        if let Some(port) = ports.first() {
            server.origin = format!("https://127.0.0.1:{port}");
            ports.rotate_left(1);
        }
        drop(ports);
        self.https.post(&server, path, body, timeout)
    }
}

impl Deref for App {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

impl App {
    pub(crate) fn blank(ports: &[u16]) -> Self {
        let scratch = Scratch::new();
        let route = Arc::<Route>::default();
        route.to(ports);
        Self {
            client: open(&scratch, &route),
            route,
            scratch,
        }
    }

    pub(crate) fn signed_up(link: &str) -> Self {
        let app = Self::blank(&[]);
        app.sign_up(link).unwrap();
        app
    }

    pub(crate) fn sign_up(&self, link: &str) -> Result<(), Error> {
        self.client
            .sign_up(link, "ada", "laptop", &password(PASSWORD), |_| Ok(()))
    }

    /// A new device, whose requests take the same route.
    pub(crate) fn pair(&self) -> Self {
        let ports = self.route.ports.lock().unwrap().clone();
        let new = Self::blank(&ports);
        let offer = self.offer_pairing(&password(PASSWORD)).unwrap();
        let joining = new
            .join(&offer.expose_link(), "phone", &password(PASSWORD))
            .unwrap();
        offer
            .admit(&offer.wait(Duration::ZERO).unwrap().unwrap())
            .unwrap();
        assert!(joining.wait(Duration::ZERO).unwrap());
        new
    }

    /// Forgets its login and its connections.
    pub(crate) fn restart(&mut self) {
        let ports = self.route.ports.lock().unwrap().clone();
        self.route = Arc::new(Route {
            ports: ports.into(),
            https: Https::default(),
        });
        self.client = open(&self.scratch, &self.route);
    }

    pub(crate) fn add_and_sync(&self) -> Result<(), Error> {
        self.add_passkeys_in_bulk(1);
        self.sync().map(drop)
    }

    pub(crate) fn ids(&self) -> BTreeSet<Vec<u8>> {
        self.passkeys()
            .unwrap()
            .live
            .into_iter()
            .map(|passkey| passkey.credential_id)
            .collect()
    }
}

fn open(scratch: &Scratch, route: &Arc<Route>) -> Client {
    let host = Host::new(Arc::<Person>::default())
        .with_transport(route.clone())
        .with_token_stretching();
    Client::set_up(scratch.path("home").as_ref(), host, &password(PASSWORD)).unwrap()
}
