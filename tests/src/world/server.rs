//! The real server, which a test can stop, back up and restore.

use super::TestClock;
use passloom_core::Error;
use passloom_core::protocol::ServerAddress;
use passloom_core::testing::{Https, Transport};
use passloom_server::{Fabric, Options, Server};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Duration;
use tokio::sync::oneshot;

pub(crate) struct TestServer {
    /// Its public name. It stays the same while the port changes, so that a restart races no other test for one.
    pub(crate) origin: String,
    pub(crate) data: PathBuf,
    clock: Arc<TestClock>,
    over_tls: bool,
    configure: Box<dyn Fn(&mut Options) + Send + Sync>,
    running: Mutex<Option<Running>>,
}

struct Running {
    fabric: Arc<Fabric>,
    socket: Option<Socket>,
}

struct Socket {
    port: u16,
    https: Arc<Https>,
    stop: oneshot::Sender<()>,
    thread: JoinHandle<()>,
}

/// The files of a data folder at one moment.
pub(crate) struct Backup(Vec<(PathBuf, Vec<u8>)>);

impl TestServer {
    pub(super) fn new(
        origin: String,
        data: PathBuf,
        clock: Arc<TestClock>,
        over_tls: bool,
        configure: impl Fn(&mut Options) + Send + Sync + 'static,
    ) -> Self {
        let server = Self { origin, data, clock, over_tls, configure: Box::new(configure), running: Mutex::default() };
        server.start();
        server
    }

    pub(crate) fn start(&self) {
        let mut options = Options {
            data: Some(self.data.clone()),
            listen: Some("127.0.0.1:0".into()),
            public_url: Some(self.origin.clone()),
            ..Options::default()
        };
        (self.configure)(&mut options);
        let (settings, clock) = (options.resolve().unwrap(), self.clock.clone());
        let running = if self.over_tls {
            let server = Server::bind(settings, clock).unwrap();
            let (fabric, port, (stop, stopped)) = (server.fabric().clone(), server.port(), oneshot::channel());
            let thread = thread::spawn(|| server.run(async { drop(stopped.await) }).unwrap());
            Running { fabric, socket: Some(Socket { port, https: Arc::default(), stop, thread }) }
        } else {
            let address = ServerAddress { origin: self.origin.clone(), pin: None };
            Running { fabric: Arc::new(Fabric::serve_at(settings, address, clock).unwrap()), socket: None }
        };
        assert!(self.running.lock().unwrap().replace(running).is_none(), "the server was running already");
    }

    pub(crate) fn stop(&self) {
        let running = self.running.lock().unwrap().take();
        if let Some(Socket { https, stop, thread, .. }) = running.and_then(|running| running.socket) {
            drop((https, stop));
            thread.join().unwrap();
        }
    }

    /// For the operator's commands.
    pub(crate) fn fabric(&self) -> Arc<Fabric> {
        self.running.lock().unwrap().as_ref().expect("the server is stopped").fabric.clone()
    }

    pub(crate) fn invite(&self) -> String {
        self.fabric().invite().unwrap().to_string()
    }

    /// Stops the server, copies its folder and starts it again.
    pub(crate) fn back_up(&self) -> Backup {
        self.stop();
        let backup = Backup(files_in(&self.data));
        self.start();
        backup
    }

    pub(crate) fn restore(&self, backup: &Backup) {
        self.stop();
        fs::remove_dir_all(&self.data).unwrap();
        fs::create_dir(&self.data).unwrap();
        backup.0.iter().for_each(|(path, bytes)| fs::write(path, bytes).unwrap());
        self.start();
    }

    /// Delivers a request as the network would, checking the pin that the caller expects.
    pub(crate) fn post(&self, to: &ServerAddress, path: &str, body: &[u8]) -> Result<(u16, Vec<u8>), Error> {
        let running = self.running.lock().unwrap();
        let Some(Running { fabric, socket }) = running.as_ref() else {
            return Err(Error::Unreachable { server: self.origin.clone(), cause: "it is stopped".into() });
        };
        let (fabric, socket) = (fabric.clone(), socket.as_ref().map(|socket| (socket.port, socket.https.clone())));
        drop(running);
        match socket {
            Some((port, https)) => {
                let address = ServerAddress { origin: format!("https://127.0.0.1:{port}"), pin: to.pin };
                https.post(&address, path, body, Duration::from_secs(120))
            }
            None => {
                let answer = fabric.handle([127, 0, 0, 1].into(), path, body);
                Ok((answer.status, answer.body))
            }
        }
    }
}

impl Drop for TestServer {
    fn drop(&mut self) {
        self.stop();
    }
}

fn files_in(folder: &Path) -> Vec<(PathBuf, Vec<u8>)> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.map(|path| (path.clone(), fs::read(path).unwrap())).collect()
}
