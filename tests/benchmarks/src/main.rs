//! Measures the release programs over TLS on loopback, and prints each figure beside its floor and
//! its target.
#![expect(
    clippy::unwrap_used,
    clippy::expect_used,
    reason = "a benchmark that cannot go on should stop"
)]

mod device;
mod floors;
mod load;
mod report;
mod server;
mod throughput;
mod vault;

fn main() {
    let asked: Vec<_> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with("--"))
        .collect();
    let wants = |part: &str| asked.is_empty() || asked.iter().any(|word| word == part);
    report::heading();
    let mut smallest = None;
    for passkeys in [100, 10_000, 100_000]
        .into_iter()
        .filter(|size| wants(&size.to_string()))
    {
        vault::measure(passkeys, &mut smallest);
    }
    if wants("server") {
        throughput::measure();
    }
    if wants("load") {
        load::run();
    }
}
