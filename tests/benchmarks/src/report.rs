//! Timing, and the table.

use std::time::Instant;

pub(crate) enum Target {
    None,
    AtMost(f64),
    AtLeast(f64),
}

pub(crate) fn heading() {
    println!("| Work | Figure | Target | Floor | Ratio |\n|---|---|---|---|---|");
}

/// `floor` is in the same unit, with its name.
pub(crate) fn row(work: &str, figure: f64, unit: &str, target: Target, floor: Option<(f64, &str)>) {
    let judged = |bound, is_met| {
        format!(
            "{} {unit}: {}",
            number(bound),
            if is_met { "met" } else { "MISSED" }
        )
    };
    let target = match target {
        Target::None => String::new(),
        Target::AtMost(most) => judged(most, figure <= most),
        Target::AtLeast(least) => judged(least, figure >= least),
    };
    let beside = |(floor, name): (f64, &str)| {
        format!(
            "{} {unit}, {name} | {}",
            number(floor),
            number(figure / floor)
        )
    };
    println!(
        "| {work} | {} {unit} | {target} | {} |",
        number(figure),
        floor.map_or(" | ".into(), beside)
    );
}

fn number(value: f64) -> String {
    format!(
        "{value:.*}",
        [100.0, 10.0, 1.0]
            .iter()
            .position(|least| value >= *least || value == 0.0)
            .unwrap_or(3)
    )
}

pub(crate) fn milliseconds(work: impl FnOnce()) -> f64 {
    let began = Instant::now();
    work();
    began.elapsed().as_secs_f64() * 1000.0
}

pub(crate) fn percentile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share).round() as usize]
}

pub(crate) fn median(runs: usize, run: impl FnMut(usize) -> f64) -> f64 {
    percentile((0..runs).map(run).collect(), 0.5)
}
