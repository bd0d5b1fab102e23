//! A release `passloom-server` process, and what the system says of it.

use diesel::dsl::sql;
use diesel::prelude::*;
use std::fs;
use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use tempfile::TempDir;

pub(crate) struct Server {
    process: Process,
    pub(crate) address: String,
    metrics: String,
    pub(crate) data: PathBuf,
    options: Vec<String>,
}

pub(crate) struct Process(pub(crate) Child);

impl Drop for Process {
    fn drop(&mut self) {
        drop((self.0.kill(), self.0.wait()));
    }
}

pub(crate) fn program(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("PASSLOOM_BIN").expect("run this with tests/bench")).join(name)
}

/// Beside the build, since the system's folder for such things may be in memory, where a flush
/// costs nothing.
pub(crate) fn scratch() -> TempDir {
    TempDir::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap()
}

pub(crate) fn free_address() -> String {
    TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .to_string()
}

impl Server {
    pub(crate) fn start(data: PathBuf, options: &[&str]) -> Self {
        let address = free_address();
        let metrics = free_address();
        let options = options.iter().map(|&word| word.into()).collect();
        Self::start_at(address, metrics, data, options)
    }

    fn start_at(address: String, metrics: String, data: PathBuf, options: Vec<String>) -> Self {
        let mut command = Command::new(program("passloom-server"));
        command.arg("--data").arg(&data).args([
            "--listen",
            &address,
            "--metrics-listen",
            &metrics,
            "--open-signup",
        ]);
        let mut process = Process(
            command
                .args(&options)
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        );
        let first = BufReader::new(process.0.stdout.as_mut().unwrap())
            .lines()
            .next();
        assert!(
            first.is_some_and(|line| line.unwrap().contains("is serving")),
            "the server did not start"
        );
        Self {
            process,
            address,
            metrics,
            data,
            options,
        }
    }

    /// A new process, whose memory has seen nothing yet.
    pub(crate) fn restarted(self) -> Self {
        let Self {
            process,
            address,
            metrics,
            data,
            options,
        } = self;
        drop(process);
        Self::start_at(address, metrics, data, options)
    }

    /// It works any number of times, since sign-up is open.
    pub(crate) fn link(&self) -> String {
        let mut invite = Command::new(program("passloom-server"));
        let database = self
            .options
            .chunks(2)
            .filter(|pair| pair[0] == "--database")
            .flatten();
        String::from_utf8(
            invite
                .args(["invite", "--data"])
                .arg(&self.data)
                .args(database)
                .output()
                .unwrap()
                .stdout,
        )
        .unwrap()
    }

    /// `VmRSS` for now, or `VmHWM` for the most so far.
    pub(crate) fn mebibytes(&self, field: &str) -> f64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.process.0.id())).unwrap();
        let line = status.lines().find(|line| line.starts_with(field)).unwrap();
        line.split_whitespace()
            .nth(1)
            .unwrap()
            .parse::<f64>()
            .unwrap()
            / 1024.0
    }

    /// In user and kernel mode, on all threads.
    pub(crate) fn cpu_milliseconds(&self) -> f64 {
        let stat = fs::read_to_string(format!("/proc/{}/stat", self.process.0.id())).unwrap();
        stat.split(' ')
            .skip(13)
            .take(2)
            .map(|ticks| ticks.parse::<f64>().unwrap() * 10.0)
            .sum()
    }

    pub(crate) fn metric(&self, name: &str) -> f64 {
        let page = Command::new("curl")
            .args([
                "-qs",
                "--noproxy",
                "*",
                &format!("http://{}/metrics", self.metrics),
            ])
            .output();
        let page = String::from_utf8(page.unwrap().stdout).unwrap();
        page.lines()
            .find_map(|line| {
                line.strip_prefix(&format!("passloom_{name} "))?
                    .parse()
                    .ok()
            })
            .unwrap()
    }

    /// A column of the first account in its SQLite file.
    pub(crate) fn account_column(&self, column: &str) -> Vec<u8> {
        let mut database =
            SqliteConnection::establish(self.data.join("fabric.db").to_str().unwrap()).unwrap();
        let query =
            sql::<diesel::sql_types::Binary>(&format!("CAST({column} AS BLOB) FROM accounts"));
        diesel::select(query).get_result(&mut database).unwrap()
    }
}
