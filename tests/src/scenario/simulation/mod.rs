//! Seeded stories of one person's devices on a bad network, run on the real core and the real
//! server logic.
//!
//! `PASSLOOM_SEEDS` says how many to run, and `PASSLOOM_FIRST_SEED` from where. A seed repeats
//! exactly.

mod accounts;
mod checks;
mod deposits;
mod diary;
mod ending;
mod home;
mod ledger;
mod network;
mod story;

use diary::Diary;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::{env, thread};
use story::Story;

const SEEDS: u64 = 24;
/// Of further failing seeds, only the reason is printed.
const TOLD_IN_FULL: usize = 3;

#[test]
fn no_key_is_lost_members_converge_and_the_flags_are_true() {
    let setting =
        |name, default| env::var(name).map_or(default, |value| value.parse().expect(name));
    let first = setting("PASSLOOM_FIRST_SEED", 0);
    let count = setting("PASSLOOM_SEEDS", SEEDS);
    let seeds = Mutex::new(first..first + count);
    let results = Mutex::new((Diary::default(), Vec::new()));
    let next = || seeds.lock().unwrap().next();
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while let Some(seed) = next() {
                    let (diary, failure) = run(seed);
                    let (total, failed) = &mut *results.lock().unwrap();
                    total.add_counts(&diary);
                    if let Some(reason) = failure {
                        let steps = if failed.len() < TOLD_IN_FULL {
                            diary.lines.join("\n")
                        } else {
                            String::new()
                        };
                        println!("seed {seed} failed: {reason}\n{steps}");
                        failed.push(seed);
                    }
                }
            });
        }
    });
    let (total, mut failed) = results.into_inner().unwrap();
    println!(
        "{count} seeds from {first}, {} failed. {}",
        failed.len(),
        total.summary()
    );
    failed.sort_unstable();
    assert!(
        failed.is_empty(),
        "to repeat one, set PASSLOOM_SEEDS=1 and PASSLOOM_FIRST_SEED to any of {failed:?}"
    );
}

#[test]
fn a_seed_repeats_exactly() {
    let lines = |seed| run(seed).0.lines;
    let first = lines(1);
    assert_ne!(first, lines(2));
    assert_eq!(first, lines(1));
}

/// Returns what happened, and the check that failed if one did.
fn run(seed: u64) -> (Diary, Option<String>) {
    let mut diary = Diary::default();
    let failure = catch_unwind(AssertUnwindSafe(|| Story::new(seed, &mut diary).tell()))
        .err()
        .map(|panic| {
            let text = panic.downcast_ref::<&str>().map(|text| text.to_string());
            panic
                .downcast_ref::<String>()
                .cloned()
                .or(text)
                .unwrap_or_default()
        });
    (diary, failure)
}
