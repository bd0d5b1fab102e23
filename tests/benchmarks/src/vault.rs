//! What a user waits for, at one size of vault.

use crate::device::{self, PASSWORD, Tap, password};
use crate::floors;
use crate::report::{Target, median, milliseconds, percentile, row};
use crate::server::{Server, program, scratch};
use passloom_core::{Client, Origin};
use serde_json::{Value, json};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};
use std::{fs, thread};

/// `smallest` is the time of a sync at the first size that was measured.
pub(crate) fn measure(passkeys: usize, smallest: &mut Option<f64>) {
    let scratch = scratch();
    let size = format!("at {passkeys}");
    let (folder, at) = (scratch.path(), |size, most| {
        if passkeys == size {
            Target::AtMost(most)
        } else {
            Target::None
        }
    });
    fs::write(folder.join("password"), PASSWORD).unwrap();
    let server = Server::start(folder.join("server"), &[]);
    let laptop = device::sign_up(&folder.join("laptop"), device::host(), &server.link()).unwrap();
    laptop.add_passkeys_in_bulk(passkeys);
    laptop.sync().unwrap();
    let server = server.restarted();
    let argon2 = floors::argon2();

    let (times, memory): (Vec<_>, Vec<_>) = (0..3)
        .map(|turn| join(&laptop, folder, &format!("new-{turn}")))
        .unzip();
    let floor = Some((2.0 * argon2, "two Argon2 runs"));
    row(
        &format!("New device {size}, whole process"),
        percentile(times, 0.5),
        "ms",
        at(10_000, 1000.0),
        floor,
    );
    row(
        &format!("Its peak memory {size}"),
        percentile(memory, 0.5),
        "MiB",
        at(10_000, 128.0),
        Some((64.0, "Argon2")),
    );
    row(
        &format!("Server's peak memory for it {size}"),
        server.mebibytes("VmHWM"),
        "MiB",
        at(100_000, 64.0),
        None,
    );

    let tap = Arc::<Tap>::default();
    let phone = device::open(
        &folder.join("phone"),
        device::host().with_transport(tap.clone()),
    );
    device::pair(&laptop, &phone).unwrap();
    let ciphertext: f64 = String::from_utf8(server.account_column("item_bytes"))
        .unwrap()
        .parse()
        .unwrap();
    let received = tap.received.load(Relaxed) as f64;
    row(
        &format!("Bytes of a first sync {size}"),
        received / 1e6,
        "MB",
        at(10_000, 7.0),
        Some((ciphertext / 1e6, "ciphertext")),
    );

    passloom(folder, "new-2", &["sync"], || ());
    let mut bytes = 0.0;
    let sync = median(9, |_| {
        device::register(&laptop).unwrap();
        let (time, _, report) = passloom(folder, "new-2", &["sync"], || ());
        assert_eq!(report["pulled"], 1);
        bytes = report["bytes_received"].as_f64().unwrap() + report["bytes_sent"].as_f64().unwrap();
        time
    });
    row(
        &format!("Sync of one change {size}, whole process"),
        sync,
        "ms",
        at(10_000, 500.0),
        Some((argon2, "one Argon2 run")),
    );
    if let Some(smallest) = *smallest {
        row(
            "That, over the same at the smallest size",
            sync / smallest,
            "times",
            at(10_000, 1.3),
            None,
        );
    }
    smallest.get_or_insert(sync);
    let stored = ciphertext / passkeys as f64
        + server
            .account_column("(SELECT signed FROM heads ORDER BY seq DESC)")
            .len() as f64;
    row(
        &format!("Bytes of one change {size}"),
        bytes,
        "B",
        Target::AtMost(2000.0),
        Some((stored, "an item and a head")),
    );

    let floor = Some((floors::signature(), "one signature"));
    row(
        &format!("Find a passkey and sign {size}"),
        sign_in(&phone, passkeys),
        "ms",
        at(100_000, 2.0),
        floor,
    );
    let floor = Some((3.0 * floors::flush(), "three flushes"));
    row(
        &format!("Change to usable on a waiting device {size}"),
        spread(&laptop, &phone),
        "ms",
        Target::AtMost(15.0),
        floor,
    );
}

/// Returns the milliseconds, the peak MiB and the result.
fn passloom(
    folder: &Path,
    home: &str,
    arguments: &[&str],
    meanwhile: impl FnOnce(),
) -> (f64, f64, Value) {
    let mut command = Command::new("/usr/bin/time");
    command
        .current_dir(folder)
        .args(["-f", "%M", "-o", "peak"])
        .arg(program("passloom"));
    command
        .args([
            "--json",
            "--yes",
            "--password-file",
            "password",
            "--home",
            home,
        ])
        .args(arguments);
    let began = Instant::now();
    let child = command.stdout(Stdio::piped()).spawn().unwrap();
    meanwhile();
    let output = child.wait_with_output().unwrap();
    let time = began.elapsed().as_secs_f64() * 1000.0;
    assert!(output.status.success(), "{output:?}");
    let peak: f64 = fs::read_to_string(folder.join("peak"))
        .unwrap()
        .trim()
        .parse()
        .unwrap();
    (
        time,
        peak / 1024.0,
        serde_json::from_slice(&output.stdout).unwrap(),
    )
}

fn join(member: &Client, folder: &Path, home: &str) -> (f64, f64) {
    let offer = member.offer_pairing(&password()).unwrap();
    let admit = || {
        drop(
            offer
                .admit(&offer.wait(Duration::from_secs(20)).unwrap().unwrap())
                .unwrap(),
        )
    };
    let (time, peak, _) = passloom(
        folder,
        home,
        &["join", &offer.expose_link(), "--device", home],
        admit,
    );
    (time, peak)
}

fn sign_in(client: &Client, passkeys: usize) -> f64 {
    median(201, |turn| {
        let site = format!("site-{}.example.com", turn * 7919 % passkeys);
        let options = json!({"rpId": site, "challenge": "AAAAAAAAAAAAAAAAAAAAAA"}).to_string();
        let origin = Origin::parse(&format!("https://{site}")).unwrap();
        milliseconds(|| drop(client.sign_in(&origin, &options, None).unwrap()))
    })
}

/// From asking one device to make a passkey until another has verified it and flushed it to its
/// disk.
fn spread(maker: &Client, waiter: &Client) -> f64 {
    waiter.sync().unwrap();
    median(31, |_| {
        thread::scope(|scope| {
            let waiting = scope.spawn(|| {
                (
                    waiter.watch(Duration::from_secs(20)).unwrap().unwrap(),
                    Instant::now(),
                )
            });
            thread::sleep(Duration::from_millis(30));
            let began = Instant::now();
            device::register(maker).unwrap();
            let (report, ended) = waiting.join().unwrap();
            assert_eq!(report.pulled, 1);
            (ended - began).as_secs_f64() * 1000.0
        })
    })
}
