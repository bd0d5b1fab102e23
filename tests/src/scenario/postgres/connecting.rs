//! TLS and passwords on the way to the database, and what the server demands of it.

use crate::programs::{App, Postgres, Ran, Scratch, ServerProcess, TlsAuthority};
use std::fs;
use std::os::unix::fs::PermissionsExt;

const PASSWORD: &str = "tern-gravel-83";

fn refusal(server: &ServerProcess) -> String {
    let Ran { exit, stderr, .. } = server.run(&["--listen", "127.0.0.1:0"]);
    assert!(exit == Some(1) && !stderr.contains(PASSWORD), "{stderr}");
    stderr
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_databases_certificate_and_the_password_are_checked() {
    let scratch = Scratch::new();
    let folder = Scratch::new();
    let [ours, other] = ["ours", "other"].map(|name| TlsAuthority::new(&scratch, name));
    let [chain, key] = ours.issue(&folder, "localhost");
    fs::set_permissions(&key, fs::Permissions::from_mode(0o600)).unwrap();
    let rules = folder.file(
        "hba.conf",
        "host all passloom all trust\nhostssl all node all scram-sha-256\n",
    );
    let settings = [
        "ssl=on".into(),
        format!("ssl_cert_file={chain}"),
        format!("ssl_key_file={key}"),
        format!("hba_file={rules}"),
    ];
    let postgres = Postgres::start_in(folder, settings.into());
    postgres.ask(&format!(
        "CREATE USER node PASSWORD '{PASSWORD}'; CREATE DATABASE fabric OWNER node"
    ));

    let file = scratch.file("password", format!("\u{feff}{PASSWORD}\r\n"));
    let node = |host: &str, query: &str, file: &str| {
        let url = format!("postgres://node@{host}:{}/fabric?{query}", postgres.port);
        ServerProcess::stopped(
            &scratch,
            &["--database", &url, "--database-password-file", file],
        )
    };
    let trusting =
        |authority: &TlsAuthority| format!("sslmode=verify-full&sslrootcert={}", authority.root);
    for (server, reason) in [
        (node("localhost", &trusting(&other), &file), "UnknownIssuer"),
        (
            node(
                "localhost",
                &format!("sslmode=require&sslrootcert={}", other.root),
                &file,
            ),
            "UnknownIssuer",
        ),
        (
            node("127.0.0.1", &trusting(&ours), &file),
            "not valid for name",
        ),
        (node("localhost", "sslmode=disable", &file), "no encryption"),
        (
            node(
                "localhost",
                "sslmode=require",
                &scratch.file("wrong", "wrong"),
            ),
            "password authentication failed",
        ),
    ] {
        assert!(refusal(&server).contains(reason), "{}", refusal(&server));
    }

    let mut server = node("localhost", &trusting(&ours), &file);
    server.resume();
    App::signed_up(&server.invite()).add_and_sync().unwrap();
    let encrypted = "SELECT bool_and(ssl) FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) \
                     WHERE usename = 'node'";
    assert_eq!(postgres.ask(encrypted), "t");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn commits_wait_for_the_disk_even_where_the_database_is_set_not_to() {
    let postgres = Postgres::start_in(Scratch::new(), vec!["synchronous_commit=off".into()]);
    let server = ServerProcess::start(&Scratch::new(), &["--database", &postgres.url]);
    postgres.ask(
        "ALTER TABLE heads ADD COLUMN flush TEXT DEFAULT current_setting('synchronous_commit')",
    );
    App::signed_up(&server.invite());
    assert_eq!(postgres.ask("SELECT DISTINCT flush FROM heads"), "on");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_node_with_another_secret_or_an_older_version_does_not_start() {
    let scratch = Scratch::new();
    let postgres = Postgres::start();
    let database = ["--database", &postgres.url];
    let mut first = ServerProcess::start(&scratch, &database);
    assert!(
        refusal(&ServerProcess::stopped(&scratch, &database))
            .contains("server.secret is missing, damaged or from another")
    );
    first.stop();
    postgres.ask("INSERT INTO __diesel_schema_migrations (version) VALUES ('9999')");
    assert!(refusal(&first).contains("written by a newer Passloom"));
    let with_password = format!(
        "postgres://node:{PASSWORD}@127.0.0.1:{}/none",
        postgres.port
    );
    let said = first.run(&["invite", "--database", &with_password]).stderr;
    assert!(
        !said.contains(PASSWORD)
            && said.contains("Cannot connect to PostgreSQL")
            && said.contains("--database-password-file"),
        "{said}"
    );
}
