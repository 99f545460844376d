//! The time limit of one call.

use std::time::{Duration, Instant};

use super::engine::Ticking;
use crate::model::{Fault, FaultKind};

/// Most calls end within microseconds, less than ten readings of the clock would cost. So the
/// clock is first read at a call's first tick or slow import: a deadline can be a tick late, and
/// is never early.
#[derive(Default)]
pub(super) struct Deadline {
    allowed: Duration,
    end: Option<Instant>,
    ticking: Option<Ticking>,
}

impl Deadline {
    #[inline]
    pub fn start(&mut self, allowed: Duration) {
        self.allowed = allowed;
        self.end = None;
    }

    #[inline]
    pub fn stop(&mut self) {
        self.ticking = None;
    }

    pub fn on_tick(&mut self) -> Result<(), Fault> {
        self.ticking.get_or_insert_with(Ticking::start);
        self.remaining().map(drop)
    }

    /// The time that is left, unless none is.
    pub fn remaining(&mut self) -> Result<Duration, Fault> {
        let now = Instant::now();
        let left = self.end.get_or_insert(now + self.allowed).saturating_duration_since(now);
        if left.is_zero() {
            return Err(Fault::new(
                FaultKind::Timeout,
                format!("it ran past its time limit of {:?}", self.allowed),
            ));
        }
        Ok(left)
    }
}
