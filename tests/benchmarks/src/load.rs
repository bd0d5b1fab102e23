//! 1,000 accounts of two whole devices each, on two nodes and PostgreSQL behind HAProxy, with the
//! default limits.

use crate::device;
use crate::report::{milliseconds, percentile};
use crate::server::{Process, Server, free_address, scratch};
use passloom_core::Error;
use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;
use std::sync::Mutex;
use std::time::Duration;
use std::{fs, thread};

const ACCOUNTS: usize = 1000;
const AT_ONCE: usize = 16;
const CHANGES: usize = 3;

#[derive(Default)]
struct Steps(Mutex<BTreeMap<&'static str, TimesAndErrors>>);

type TimesAndErrors = (Vec<f64>, Vec<Error>);

pub(crate) fn run() {
    let scratch = scratch();
    let front = free_address();
    let folder = scratch.path();
    let database = std::env::var("PASSLOOM_TEST_POSTGRES").expect("run this with tests/bench");
    let options = [
        "--database",
        &database,
        "--public-url",
        &front,
        "--trusted-proxies",
        "127.0.0.1",
    ];
    let first = Server::start(folder.join("first"), &options);
    assert!(
        Command::new("cp")
            .current_dir(folder)
            .args(["-a", "first", "second"])
            .status()
            .unwrap()
            .success()
    );
    let nodes = [first, Server::start(folder.join("second"), &options)];
    let _balancer = balance(&front, &nodes);

    let link = nodes[0].link();
    let steps = Steps::default();
    let time = milliseconds(|| {
        thread::scope(|scope| {
            for worker in 0..AT_ONCE {
                let link = &link;
                let steps = &steps;
                let homes = (worker..ACCOUNTS).step_by(AT_ONCE);
                scope.spawn(move || {
                    homes.for_each(|number| _ = live(&folder.join(number.to_string()), link, steps))
                });
            }
        });
    });

    let retries: f64 = nodes
        .iter()
        .map(|node| node.metric("database_retries_total"))
        .sum();
    println!(
        "\n{ACCOUNTS} accounts, {AT_ONCE} at once, in {:.0} s. Transactions run again: \
         {retries}.\n",
        time / 1000.0
    );
    println!(
        "| Step | Runs | Errors | Median | 95% | 99% | Slowest |\n|---|---|---|---|---|---|---|"
    );
    for (step, (times, errors)) in steps.0.into_inner().unwrap() {
        let shares = [0.5, 0.95, 0.99, 1.0]
            .map(|share| format!("{:.0} ms", percentile(times.clone(), share)));
        println!(
            "| {step} | {} | {} | {} |",
            times.len(),
            errors.len(),
            shares.join(" | ")
        );
        errors
            .iter()
            .take(3)
            .for_each(|error| eprintln!("{error:?}"));
    }
}

/// One account's story, which ends at its first error.
fn live(folder: &Path, link: &str, steps: &Steps) -> Option<()> {
    let laptop = steps.time("1. Sign up", || {
        device::sign_up(&folder.join("laptop"), device::hasty_host(), link)
    })?;
    let phone = || device::open(&folder.join("phone"), device::hasty_host());
    steps.time("2. Pair, both sides", || device::pair(&laptop, &phone()))?;
    let phone = phone();
    steps.time("3. Log in and sync", || phone.sync())?;
    for _ in 0..CHANGES {
        laptop.add_passkeys_in_bulk(1);
        steps.time("4. Upload a passkey", || laptop.sync())?;
        assert_eq!(steps.time("5. Fetch it", || phone.sync())?.pulled, 1);
    }
    Some(())
}

impl Steps {
    fn time<T>(&self, step: &'static str, work: impl FnOnce() -> Result<T, Error>) -> Option<T> {
        let mut outcome = None;
        let time = milliseconds(|| outcome = Some(work()));
        let mut steps = self.0.lock().unwrap();
        let (times, errors) = steps.entry(step).or_default();
        times.push(time);
        outcome?.map_err(|error| errors.push(error)).ok()
    }
}

fn balance(front: &str, nodes: &[Server; 2]) -> Process {
    let key = fs::read_to_string(nodes[0].data.join("tls-key.pem")).unwrap();
    let file = nodes[0].data.with_extension("pem");
    let certificate = rcgen::CertificateParams::default()
        .self_signed(&rcgen::KeyPair::from_pem(&key).unwrap())
        .unwrap();
    fs::write(&file, certificate.pem() + &key).unwrap();
    let mut command = Command::new("/usr/sbin/haproxy");
    command.args([
        "-q",
        "-db",
        "-n",
        "500",
        "-f",
        concat!(env!("CARGO_MANIFEST_DIR"), "/../../deploy/haproxy.cfg"),
    ]);
    command.envs([
        ("LISTEN", front),
        ("NODE_1", &nodes[0].address),
        ("NODE_2", &nodes[1].address),
    ]);
    let balancer = Process(command.env("CERTIFICATE", file).spawn().unwrap());
    let is_up = |_| {
        (
            thread::sleep(Duration::from_millis(100)),
            std::net::TcpStream::connect(front).is_ok(),
        )
            .1
    };
    assert!((0..100).any(is_up), "HAProxy did not start");
    balancer
}
