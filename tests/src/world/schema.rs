//! A server's own part of the PostgreSQL that `PASSLOOM_TEST_POSTGRES` names. Without that, servers
//! use SQLite.

use std::io::Write;
use std::process::{Command, Stdio};
use std::sync::Arc;

pub(crate) struct Schema {
    name: String,
    pub(crate) url: String,
}

impl Schema {
    pub(crate) fn if_asked_for() -> Option<Arc<Self>> {
        let name = format!(
            "fabric_{}",
            data_encoding::HEXLOWER.encode(&passloom_core::protocol::random_bytes::<8>())
        );
        let url = format!(
            "{}?options=-csearch_path%3D{name}",
            std::env::var("PASSLOOM_TEST_POSTGRES").ok()?
        );
        let schema = Self { name, url };
        schema.empty();
        Some(schema.into())
    }

    pub(crate) fn empty(&self) {
        psql(
            &self.url,
            &format!(
                "DROP SCHEMA IF EXISTS {0} CASCADE; CREATE SCHEMA {0}",
                self.name
            ),
        );
    }

    /// Takes blobs as SQLite writes them.
    pub(crate) fn run(&self, statements: &str) {
        psql(
            &self.url,
            &[" x'", "(x'"]
                .iter()
                .fold(statements.into(), |sql: String, blob| {
                    sql.replace(blob, &blob.replace("x'", r"'\x"))
                }),
        );
    }
}

impl Drop for Schema {
    fn drop(&mut self) {
        let sql = format!("DROP SCHEMA {} CASCADE", self.name);
        drop(
            Command::new("psql")
                .args([&self.url, "-Xqc", &sql])
                .output(),
        );
    }
}

/// Returns the rows, one on each line.
#[track_caller]
pub(crate) fn psql(url: &str, statements: &str) -> String {
    let mut command = Command::new("psql");
    command
        .args([url, "-XqAt", "-v", "ON_ERROR_STOP=1"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    let mut child = command
        .stderr(Stdio::piped())
        .spawn()
        .expect("psql is not installed");
    child
        .stdin
        .take()
        .unwrap()
        .write_all(statements.as_bytes())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap().trim().into()
}
