use crate::programs::{App, Scratch, ServerProcess};
use passloom_core::ErrorKind;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

#[test]
fn a_backup_taken_under_writes_is_one_moment_and_a_repair_brings_back_the_rest() {
    let scratch = Scratch::new();
    let mut lost = ServerProcess::start(&scratch, &[]);
    let laptop = App::signed_up(&lost.invite());
    let backup = scratch.path("backup");
    laptop.add_passkeys_in_bulk(600);
    laptop.sync().unwrap();
    let phone = laptop.pair();
    let is_done = AtomicBool::new(false);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            (0..1000)
                .take_while(|_| !is_done.load(SeqCst))
                .for_each(|_| laptop.add_and_sync().unwrap())
        });
        let ran = lost.run(&["backup", &backup]);
        is_done.store(true, SeqCst);
        ran.words();
    });
    laptop.add_and_sync().unwrap();
    lost.stop();
    let files = || {
        Vec::from_iter(
            fs::read_dir(&backup)
                .unwrap()
                .map(|file| file.unwrap().path())
                .map(|path| fs::read(path).unwrap()),
        )
    };
    let before = files();
    assert_eq!(
        fs::metadata(&backup).unwrap().permissions().mode() & 0o777,
        0o700
    );

    let mut new = ServerProcess::stopped(&scratch, &[]);
    new.run(&["restore", &backup]).words();
    new.port = lost.port;
    new.resume();
    // The phone checks every item against the backup's newest head.
    phone.sync_everything().unwrap();
    assert_eq!(laptop.sync().unwrap_err().kind(), ErrorKind::Verification);
    laptop.repair().unwrap();
    phone.sync().unwrap();
    assert!(phone.ids() == laptop.ids() && files() == before);
}

#[test]
fn neither_command_overwrites_anything() {
    let scratch = Scratch::new();
    let mut server = ServerProcess::start(&scratch, &[]);
    let backup = scratch.path("backup");
    server.run(&["backup", &backup]).words();
    let laptop = App::signed_up(&server.invite());
    let refusal = |server: &ServerProcess, command: &[&str], reason: &str| {
        let ran = server.run(command);
        assert!(
            ran.exit == Some(1) && ran.stderr.contains(reason),
            "{ran:?}"
        );
    };
    refusal(
        &server,
        &["backup", &backup],
        "exists already, and has not been changed",
    );
    refusal(
        &server,
        &["backup", &scratch.path("no/such/folder")],
        "Cannot use",
    );
    refusal(
        &server,
        &["restore", &backup],
        "Another passloom-server is using",
    );
    server.stop();
    refusal(
        &server,
        &["restore", &backup],
        "holds Passloom's data already",
    );
    refusal(
        &server,
        &["restore", &scratch.path("")],
        "is not a backup: it has no fabric.db",
    );
    server.resume();
    laptop.sync().unwrap();

    let other = ServerProcess::stopped(&scratch, &[]);
    fs::create_dir(&other.data).unwrap();
    fs::write(format!("{}/server.secret", other.data), "another").unwrap();
    refusal(
        &other,
        &["restore", &backup],
        "server.secret exists already",
    );
    fs::write(format!("{backup}/fabric.db"), [7; 5000]).unwrap();
    refusal(
        &ServerProcess::stopped(&scratch, &[]),
        &["restore", &backup],
        "not a database",
    );
}
