//! What one node can serve. The callers run on the same cores.

use crate::device::{self, Tap};
use crate::floors;
use crate::report::{Target, milliseconds, row};
use crate::server::{Process, Server, scratch};
use passloom_core::Client;
use passloom_core::protocol::calls::{Commit, Page, Pull, Wait};
use passloom_core::protocol::{
    Auth, Call, Domain, Head, Item, Request, SignedHead, decode, encode, random_bytes,
};
use passloom_core::testing::{Https, Transport};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::Duration;
use std::{fs, thread};

const WRITERS: usize = 16;
const COMMITS_EACH: usize = 1000;
const ACCOUNTS: usize = 1000;
const WAITING: usize = 10_000;

/// Holds a login of one account.
struct Member {
    client: Client,
    login: Request,
}

pub(crate) fn measure() {
    let scratch = scratch();
    // Everything comes from one address. The counting is still done.
    let limits = [
        "--address-requests-per-minute",
        "100000000",
        "--address-connections",
        "20000",
    ];
    let server = Server::start(
        scratch.path().join("server"),
        &[&limits[..], &["--account-requests-per-minute", "1000000"]].concat(),
    );
    thread::sleep(Duration::from_secs(2));
    row(
        "Server's memory, idle",
        server.mebibytes("VmRSS"),
        "MiB",
        Target::AtMost(25.0),
        None,
    );

    let link = server.link();
    let home = |number: usize| scratch.path().join(number.to_string());
    let mut members: Vec<_> = (0..WRITERS)
        .map(|number| Member::sign_up(&home(number), &link))
        .collect();
    let cpu_for = |log_in: &dyn Fn()| {
        let before = server.cpu_milliseconds();
        (0..500).for_each(|_| log_in());
        (server.cpu_milliseconds() - before) / 500.0
    };
    let kept = Arc::<Https>::default();
    let opaque = Some((
        floors::opaque(&server.account_column("password_record")),
        "OPAQUE",
    ));
    let alone = cpu_for(&|| {
        _ = device::open(&home(0), device::hasty_host().with_transport(kept.clone()))
            .watch(Duration::ZERO)
            .unwrap()
    });
    row(
        "Server's CPU for a login, on an open connection",
        alone,
        "ms",
        Target::AtMost(2.5),
        opaque,
    );
    let whole = cpu_for(&|| _ = device::open(&home(0), device::hasty_host()).sync().unwrap());
    row(
        "The same with a TLS handshake and a pull",
        whole,
        "ms",
        Target::None,
        opaque,
    );

    members[0] = Member::sign_up(&home(ACCOUNTS), &link);
    let polls = script(scratch.path(), members.iter().map(|member| member.poll(0)));
    let rate = |path: &str, options: &[&str]| {
        requests_per_second(wrk(&server, path, &[&["-c16", "-d5s"], options].concat()))
    };
    let floor = Some((rate("/healthz", &[]), "/healthz"));
    row(
        "\"Anything new?\", 16 connections",
        rate(Wait::PATH, &["-s", &polls]),
        "a second",
        Target::AtLeast(20_000.0),
        floor,
    );
    let floor = Some((
        1000.0 / floors::flushed_transaction(),
        "bare flushed transactions",
    ));
    row(
        "Durable commits, 16 accounts",
        commits_per_second(&members),
        "a second",
        Target::AtLeast(2500.0),
        floor,
    );

    let polls = script(
        scratch.path(),
        (WRITERS..ACCOUNTS).map(|number| Member::sign_up(&home(number), &link).poll(25)),
    );
    let server = server.restarted();
    // A few at a time: wrk begins every handshake before it finishes any, and would be timed out.
    let _callers = Vec::from_iter((1..=WAITING / 500).map(|started| {
        let callers = wrk(
            &server,
            Wait::PATH,
            &["-c500", "-d120s", "--timeout", "40s", "-s", &polls],
        );
        let is_held = |_| {
            (
                thread::sleep(Duration::from_millis(100)),
                server.metric("waiting_devices") >= (500 * started) as f64,
            )
                .1
        };
        assert!(
            (0..300).any(is_held),
            "only {} are waiting",
            server.metric("waiting_devices")
        );
        callers
    }));
    row(
        "Server's memory with 10,000 waiting devices",
        server.mebibytes("VmHWM"),
        "MiB",
        Target::AtMost(400.0),
        None,
    );
}

impl Member {
    fn sign_up(home: &Path, link: &str) -> Self {
        let tap = Arc::<Tap>::default();
        let client =
            device::sign_up(home, device::hasty_host().with_transport(tap.clone()), link).unwrap();
        Self {
            client,
            login: tap.last(Pull::PATH),
        }
    }

    fn newest_head(&self) -> SignedHead {
        let pull = Pull {
            entries_from: 1,
            heads_after: 0,
            items_after: (0, [0; 16]),
            events_after: 0,
        };
        let page: Page =
            decode(&self.post(&Https::default(), Pull::PATH, &self.request(&pull))).unwrap();
        page.heads.last().unwrap().clone()
    }

    fn poll(&self, seconds: u8) -> Vec<u8> {
        let (_, head) = self
            .newest_head()
            .read(self.client.raw_identity().1)
            .unwrap();
        self.request(&Wait {
            head,
            events_after: u64::MAX,
            seconds,
        })
    }

    /// Signed beforehand, so that the cores go to the server. Each adds one item of the usual size.
    fn commits(&self) -> Vec<Vec<u8>> {
        let (_, account, key) = self.client.raw_identity();
        let mut newest = self.newest_head();
        Vec::from_iter((0..COMMITS_EACH).map(|_| {
            let (head, previous) = newest.read(account).unwrap();
            let bytes = encode(&Head {
                seq: head.seq + 1,
                previous,
                items: head.items + 1,
                ..head
            });
            newest = SignedHead {
                signature: key.sign(Domain::HEAD_SIGNATURE, account, &[&bytes]),
                bytes,
            };
            let item = Item {
                commit: previous.seq + 1,
                id: random_bytes(),
                epoch: 1,
                ciphertext: random_bytes::<541>().into(),
            };
            self.request(&Commit {
                head: newest.clone(),
                entry: None,
                password_record: None,
                items: vec![item],
            })
        }))
    }

    fn request<C: Call>(&self, call: &C) -> Vec<u8> {
        let mut request = Request {
            body: encode(call),
            ..self.login.clone()
        };
        let (_, account, key) = self.client.raw_identity();
        if let Auth::Login {
            token, signature, ..
        } = &mut request.auth
        {
            let nonce = random_bytes();
            let parts = Auth::write_parts(token, &nonce, C::PATH, &request.body);
            *signature = Some((nonce, key.sign(Domain::WRITE_SIGNATURE, account, &parts)));
        }
        encode(&request)
    }

    fn post(&self, https: &Https, path: &str, request: &[u8]) -> Vec<u8> {
        let (status, answer) = https
            .post(
                &self.client.raw_identity().0,
                path,
                request,
                Duration::from_secs(60),
            )
            .unwrap();
        assert_eq!(status, 200);
        answer
    }
}

fn commits_per_second(members: &[Member]) -> f64 {
    let prepared: Vec<_> = members
        .iter()
        .map(|member| (member.client.raw_identity().0, member.commits()))
        .collect();
    let time = milliseconds(|| {
        thread::scope(|scope| {
            for (server, commits) in &prepared {
                let https = Https::default();
                let send = move |commit: &Vec<u8>| {
                    https
                        .post(server, Commit::PATH, commit, Duration::from_secs(60))
                        .unwrap()
                        .0
                };
                scope.spawn(move || assert!(commits.iter().map(send).all(|status| status == 200)));
            }
        });
    });
    (WRITERS * COMMITS_EACH) as f64 * 1000.0 / time
}

/// Makes wrk send these bodies in turn.
fn script(folder: &Path, bodies: impl Iterator<Item = Vec<u8>>) -> String {
    let quoted = |body: Vec<u8>| {
        format!(
            "\"{}\",",
            String::from_iter(body.iter().map(|byte| format!("\\{byte}")))
        )
    };
    let script = format!(
        "local all, turn = {{{}}}, 0
        function init() for at, body in ipairs(all) do all[at] = wrk.format('POST', nil, {{}}, \
         body) end end
        function request() turn = turn % #all + 1 return all[turn] end",
        String::from_iter(bodies.map(quoted))
    );
    let path = folder.join("requests.lua");
    fs::write(&path, script).unwrap();
    path.to_str().unwrap().into()
}

fn wrk(server: &Server, path: &str, options: &[&str]) -> Process {
    let mut command = Command::new("wrk");
    Process(
        command
            .arg("-t1")
            .args(options)
            .arg(format!("https://{}{path}", server.address))
            .stdout(Stdio::piped())
            .spawn()
            .unwrap(),
    )
}

fn requests_per_second(mut wrk: Process) -> f64 {
    let report = std::io::read_to_string(wrk.0.stdout.take().unwrap()).unwrap();
    assert!(
        !report.contains("Non-2xx") && !report.contains("Socket errors"),
        "{report}"
    );
    report
        .lines()
        .find_map(|line| line.strip_prefix("Requests/sec:")?.trim().parse().ok())
        .unwrap()
}
