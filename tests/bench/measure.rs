//! Timing, memory and reporting.

use std::time::{Duration, Instant};

const ROUNDS: usize = 15;
const ROUND: Duration = Duration::from_millis(40);

/// The nanoseconds that each piece of work takes. They take turns, so that a noisy neighbour
/// slows them alike, and each keeps its best round. Work gets a counter by which to vary its input.
pub fn race<const COUNT: usize>(mut works: [&mut dyn FnMut(usize); COUNT]) -> [f64; COUNT] {
    let round = |work: &mut dyn FnMut(usize), times: usize| {
        let start = Instant::now();
        (0..times).for_each(work);
        start.elapsed()
    };
    let times = works.each_mut().map(|work| {
        (0..).map(|power| 1 << power).find(|&times| round(*work, times) >= ROUND).unwrap()
    });
    let mut best = [f64::MAX; COUNT];
    for _ in 0..ROUNDS {
        for ((work, times), best) in works.iter_mut().zip(times).zip(&mut best) {
            *best = best.min(round(*work, times).as_nanos() as f64 / times as f64);
        }
    }
    best
}

pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_nanos() as f64)
}

/// The process's resident memory, in MB.
pub fn resident_mb() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").expect("memory is measured on Linux");
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
    kibibytes.trim_end_matches("kB").trim().parse::<f64>().unwrap() * 1024.0 / 1e6
}

pub fn time(nanoseconds: f64) -> String {
    match nanoseconds {
        ..1e3 => format!("{nanoseconds:.0} ns"),
        ..1e6 => format!("{:.2} µs", nanoseconds / 1e3),
        ..1e9 => format!("{:.2} ms", nanoseconds / 1e6),
        _ => format!("{:.2} s", nanoseconds / 1e9),
    }
}

pub fn verdict(met: bool) -> &'static str {
    if met { "met" } else { "MISSED" }
}

/// Reports that `measured` should take at most `limit` times as long as `baseline`.
pub fn at_most(work: &str, measured: f64, baseline: f64, limit: f64) {
    let ratio = measured / baseline;
    println!(
        "{work}: {} against {}, {ratio:.2} times; at most {limit}: {}",
        time(measured),
        time(baseline),
        verdict(ratio <= limit)
    );
}
