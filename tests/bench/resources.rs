//! Memory, allocations and threads.

use std::time::{Duration, Instant};

use gatehost::Host;

use crate::decision::deciding;
use crate::measure::resident_mb;
use crate::report::{faster, row};
use crate::workload::{self, Case, REQUESTS};

const ROUNDS: usize = 41;
/// New threads may share a core until the system moves one, and each needs an instance.
const SETTLING: Duration = Duration::from_millis(50);
const ROUND: Duration = Duration::from_millis(100);

pub fn run() {
    let host = workload::keeping(1000);
    let staff =
        gatehost::Subject::user("user").with_groups((0..1000).map(|site| format!("team{site}")));
    for site in 0..1000 {
        assert!(
            host.check(&staff, gatehost::Operation::Read, format!("/content/site{site}"))
                .is_granted()
        );
    }
    let resident = resident_mb();
    let work = "Resident memory with 1,000 registrations, each in use";
    row([work, &format!("{resident:.0} MB"), "", "", "under 100"], Some(resident < 100.0));

    allocations_and_threads("first-time", || workload::first_time(10));
    allocations_and_threads("kept", || workload::keeping(10));
}

fn allocations_and_threads(answers: &str, make_host: fn() -> Host) {
    let (host, cases) = (make_host(), workload::granted(5));
    let pass = || (0..REQUESTS).for_each(deciding(&host, &cases));
    pass();
    let allocations = allocation_counter::measure(pass).count_total;
    let work = format!("Heap allocations in 1,024 {answers} grants");
    row([&work, &allocations.to_string(), "", "", "none"], Some(allocations == 0));

    let own_copies = [(); 2].map(|()| (make_host(), workload::granted(5)));
    let of_their_own = own_copies.each_ref().map(|(host, cases)| (host, cases.as_slice()));
    let sharing = (&host, cases.as_slice());
    let mut times = [const { Vec::new() }; 3];
    for _ in 0..ROUNDS {
        for (threads, times) in
            [&[sharing][..], &[sharing; 2], &of_their_own].iter().zip(&mut times)
        {
            times.push(time_per_decision(threads));
        }
    }
    // The best round would favour one thread, which needs only one core to be left in peace.
    let [one, two, apart] = times.map(median);
    faster(&format!("Two threads against one, {answers} answers"), two, one, Some(1.8));
    faster(
        &format!("Two threads with a host each against one, {answers} answers"),
        apart,
        one,
        None,
    );
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

/// In nanoseconds, with a thread for each host. They work until the same moment, so that none waits for another.
fn time_per_decision(threads: &[(&Host, &[Case])]) -> f64 {
    let from = Instant::now() + SETTLING;
    let passes_until = |end: Instant, (host, cases): (&Host, &[Case])| {
        let in_time = std::iter::repeat(()).take_while(|()| Instant::now() < end);
        in_time.inspect(|()| (0..REQUESTS).for_each(deciding(host, cases))).count()
    };
    let rate = |work: &(&Host, &[Case])| {
        passes_until(from, *work);
        let start = Instant::now();
        (passes_until(from + ROUND, *work) * REQUESTS) as f64 / start.elapsed().as_nanos() as f64
    };
    std::thread::scope(|scope| {
        let running: Vec<_> = threads.iter().map(|work| scope.spawn(|| rate(work))).collect();
        1.0 / running.into_iter().map(|thread| thread.join().unwrap()).sum::<f64>()
    })
}
