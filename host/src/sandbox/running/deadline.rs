//! The time limits of one call.
//!
//! A call is charged for the CPU that it uses and the sleep that it asks for. Most end within
//! microseconds, less than one reading of a CPU clock would cost. So nothing is read until a tick
//! finds a call running: a deadline can be a tick late, and is never early.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use crossbeam_utils::CachePadded;

use super::ticker::{CallId, Reading, Watch};
use crate::model::{Fault, FaultKind, TimeLimit};

/// A call that takes this much, or half of its time, is a long one.
const LONG: Duration = Duration::from_millis(20);
/// With more reads than this, it is the gate that keeps the providers working.
const MANY_READS: u32 = 1000;

/// How long one call may take.
#[derive(Clone, Copy, Default)]
pub(crate) struct Allowance {
    pub charged: Duration,
    /// By the clock on the wall, whatever it was waiting for.
    pub wall: Duration,
    pub decision: Option<TimeLimit>,
}

/// How many of one gate's instances are in the middle of a long call.
#[derive(Clone, Default)]
pub(crate) struct LongCalls(Arc<AtomicUsize>);

impl LongCalls {
    pub fn count(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }
}

struct LongCall(LongCalls);

impl LongCall {
    fn among(calls: &LongCalls) -> Self {
        calls.0.fetch_add(1, Ordering::Relaxed);
        Self(calls.clone())
    }
}

impl Drop for LongCall {
    fn drop(&mut self) {
        self.0.0.fetch_sub(1, Ordering::Relaxed);
    }
}

pub(crate) struct Deadline {
    watch: Arc<CachePadded<Watch>>,
    call: CallId,
    meter: Option<Meter>,
    long_calls: LongCalls,
}

struct Meter {
    since: Instant,
    /// The thread's clock when it was last read.
    cpu: Duration,
    charged: Duration,
    /// The CPU that providers have used for it, and in how many reads.
    lent: Duration,
    reads: u32,
    long_call: Option<LongCall>,
}

impl Deadline {
    pub fn new() -> Self {
        Self {
            watch: Watch::new(),
            call: CallId::NONE,
            meter: None,
            long_calls: LongCalls::default(),
        }
    }

    /// From now on, since a long start says nothing of how slow a gate's answers are.
    pub fn count_among(&mut self, long_calls: &LongCalls) {
        self.long_calls = long_calls.clone();
    }

    #[inline]
    pub fn start(&mut self) {
        self.call = self.call.next();
        self.watch.show(self.call);
    }

    /// An error if the call was late, whatever it answered.
    #[inline]
    pub fn stop(&mut self, allowed: &Allowance) -> Result<(), Fault> {
        self.watch.show(CallId::NONE);
        if !self.is_metered() {
            return Ok(());
        }
        let verdict = self.remaining(allowed).map(drop);
        self.meter = None;
        verdict
    }

    #[inline]
    fn is_metered(&self) -> bool {
        self.meter.is_some() || self.watch.has_seen(self.call)
    }

    /// Call this before work that is not the gate's, and `resume` after it.
    #[inline]
    pub fn pause(&mut self) {
        if self.is_metered() {
            self.charge_cpu();
        }
    }

    #[inline]
    pub fn resume(&mut self) {
        if self.is_metered() {
            let used = self.cpu_since_last_reading();
            let meter = self.meter();
            meter.lent += used;
            meter.reads = meter.reads.saturating_add(1);
        }
    }

    /// Waking up late is no fault of the gate's, so it is charged what it asked for.
    pub fn sleep(&mut self, wanted: Duration, allowed: &Allowance) -> Result<(), Fault> {
        let time = wanted.min(self.remaining(allowed)?);
        self.meter().charged += time;
        self.note_if_long(allowed);
        std::thread::sleep(time);
        self.remaining(allowed).map(drop)
    }

    /// The time that is left, unless none is.
    #[cold]
    pub fn remaining(&mut self, allowed: &Allowance) -> Result<Duration, Fault> {
        self.charge_cpu();
        self.note_if_long(allowed);
        let meter = self.meter();
        let own = allowed.charged.saturating_sub(meter.charged);
        if own.is_zero() {
            return Err(Fault::overrun(format!(
                "it ran past its time limit of {:?}",
                allowed.charged
            )));
        }
        let most_lent = 20 * allowed.charged;
        if meter.reads > MANY_READS && meter.lent > most_lent {
            return Err(Fault::overrun(format!(
                "its {} reads of content kept providers working for over {most_lent:?}",
                meter.reads
            )));
        }
        let by_wall = allowed.wall.saturating_sub(meter.since.elapsed());
        if by_wall.is_zero() {
            let message = format!(
                "it had not answered within its `wall-timeout` of {:?}, for want of CPU or of a provider's answer",
                allowed.wall
            );
            return Err(Fault::new(FaultKind::Timeout, message));
        }
        let of_decision = allowed.decision.map_or(Ok(Duration::MAX), TimeLimit::remaining)?;
        Ok(own.min(by_wall).min(of_decision))
    }

    fn charge_cpu(&mut self) {
        let used = self.cpu_since_last_reading();
        self.meter().charged += used;
    }

    fn cpu_since_last_reading(&mut self) -> Duration {
        let clock = self.call.clock();
        let meter = self.meter();
        let now = clock.read().unwrap_or(meter.cpu);
        now.saturating_sub(std::mem::replace(&mut meter.cpu, now))
    }

    fn note_if_long(&mut self, allowed: &Allowance) {
        let long = LONG.min(allowed.charged / 2);
        if let Some(meter) = self.meter.as_mut().filter(|meter| meter.charged + meter.lent >= long)
        {
            meter.long_call.get_or_insert_with(|| LongCall::among(&self.long_calls));
        }
    }

    fn meter(&mut self) -> &mut Meter {
        self.meter.get_or_insert_with(|| {
            let first = self.watch.first_reading(self.call).or_else(|| Reading::of(self.call));
            let Reading { cpu, wall } =
                first.unwrap_or(Reading { cpu: Duration::ZERO, wall: Instant::now() });
            Meter {
                since: wall,
                cpu,
                charged: Duration::ZERO,
                lent: Duration::ZERO,
                reads: 0,
                long_call: None,
            }
        })
    }
}
