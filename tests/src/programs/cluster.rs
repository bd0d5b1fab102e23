//! A PostgreSQL that a test can crash, two nodes on it, and HAProxy in front of them.

use super::{Process, Scratch, ServerProcess, eventually, free_port};
use crate::world::psql;
use std::fs;
use std::process::{Command, Stdio};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

pub(crate) struct Postgres {
    pub(crate) folder: Scratch,
    pub(crate) port: u16,
    pub(crate) url: String,
    settings: Vec<String>,
}

impl Postgres {
    pub(crate) fn start() -> Self {
        Self::start_in(Scratch::new(), Vec::new())
    }

    pub(crate) fn start_in(folder: Scratch, settings: Vec<String>) -> Self {
        let port = free_port();
        let postgres = Self {
            folder,
            port,
            url: format!("postgres://passloom@127.0.0.1:{port}/postgres"),
            settings,
        };
        postgres.resume();
        postgres
    }

    pub(crate) fn resume(&self) {
        assert!(
            self.control("start")
                .arg(self.port.to_string())
                .args(&self.settings)
                .status()
                .unwrap()
                .success()
        );
    }

    /// Without a checkpoint, so that the next start has only its log to go by.
    pub(crate) fn crash(&self) {
        assert!(self.control("stop").status().unwrap().success());
    }

    #[track_caller]
    pub(crate) fn ask(&self, sql: &str) -> String {
        psql(&self.url, sql)
    }

    fn control(&self, verb: &str) -> Command {
        let mut command = Command::new(format!("{ROOT}/tests/postgres"));
        command.args([verb, &self.folder.path("")]);
        command
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        drop(self.control("stop").stderr(Stdio::null()).status());
    }
}

pub(crate) struct Cluster {
    _balancer: Process,
    pub(crate) nodes: [ServerProcess; 2],
    pub(crate) postgres: Postgres,
    pub(crate) scratch: Scratch,
}

impl Cluster {
    pub(crate) fn start() -> Self {
        let scratch = Scratch::new();
        let postgres = Postgres::start();
        let port = free_port();
        let public = format!("https://127.0.0.1:{port}");
        let options = [
            "--database",
            &postgres.url,
            "--public-url",
            &public,
            "--trusted-proxies",
            "127.0.0.1",
        ];
        let first = ServerProcess::start(&scratch, &options);
        assert!(
            Command::new("cp")
                .args(["-a", &first.data, &scratch.path("second")])
                .status()
                .unwrap()
                .success()
        );
        let second =
            ServerProcess::start_in(&scratch, scratch.path("second"), free_port(), &options);

        // The balancer shows the key that links pin.
        let key = fs::read_to_string(format!("{}/tls-key.pem", first.data)).unwrap();
        let params = rcgen::CertificateParams::new(["127.0.0.1".into()]).unwrap();
        let certificate = params
            .self_signed(&rcgen::KeyPair::from_pem(&key).unwrap())
            .unwrap()
            .pem();
        let mut balancer = Command::new("/usr/sbin/haproxy");
        balancer.args([
            "-q",
            "-db",
            "-n",
            "500",
            "-f",
            &format!("{ROOT}/deploy/haproxy.cfg"),
        ]);
        balancer.env(
            "CERTIFICATE",
            scratch.file("balancer.pem", certificate + &key),
        );
        for (name, port) in [
            ("LISTEN", port),
            ("NODE_1", first.port),
            ("NODE_2", second.port),
        ] {
            balancer.env(name, format!("127.0.0.1:{port}"));
        }
        let _balancer = Process(balancer.spawn().unwrap());
        eventually(|| {
            std::net::TcpStream::connect(("127.0.0.1", port)).map_err(|error| error.to_string())
        });
        Self {
            _balancer,
            nodes: [first, second],
            postgres,
            scratch,
        }
    }
}
