//! Requests by a client that we did not write.

use std::process::Command;

#[derive(Debug)]
pub(crate) struct Fetched {
    /// 0 if there was no answer.
    pub(crate) status: u16,
    pub(crate) retry_after: String,
    pub(crate) body: String,
}

/// Accepts any certificate, unless `options` name a root.
pub(crate) fn curl(url: &str, options: &[&str]) -> Fetched {
    let mut command = Command::new("curl");
    command.args([
        "-qs",
        "--noproxy",
        "*",
        "--max-time",
        "60",
        "-w",
        "%{stderr}%{http_code} %header{retry-after}",
        url,
    ]);
    let output = command
        .args(options)
        .args((!options.contains(&"--cacert")).then_some("-k"))
        .output()
        .unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    let (status, retry_after) = said.split_once(' ').unwrap();
    let body = String::from_utf8_lossy(&output.stdout).into();
    Fetched {
        status: status.parse().unwrap(),
        retry_after: retry_after.into(),
        body,
    }
}
