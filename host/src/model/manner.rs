//! The ways in which gates can be asked.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::{Fault, FaultKind, Reach};

#[derive(Clone, Copy)]
pub(crate) enum Manner<'a> {
    Usual,
    /// No kept answer is used, and each component narrows this to how far its answer reaches.
    Afresh(&'a RefCell<Reach>),
    /// On a thread that must not be held up.
    #[cfg_attr(not(feature = "server"), expect(dead_code, reason = "only the server has one"))]
    InPassing(&'a Passing),
}

/// An attempt to decide without waiting for anything. Once it is given up, its decisions count for
/// nothing, and the request must be asked again in the usual way.
pub(crate) struct Passing {
    since: Instant,
    is_given_up: AtomicBool,
}

impl Passing {
    /// No component is entered after this long.
    const PATIENCE: Duration = Duration::from_millis(1);

    #[cfg(feature = "server")]
    pub fn start() -> Self {
        Self { since: Instant::now(), is_given_up: AtomicBool::new(false) }
    }

    /// Returns the fault with which to end the decision.
    pub fn give_up(&self) -> Fault {
        self.is_given_up.store(true, Ordering::Relaxed);
        Fault::new(FaultKind::Busy, "it could not be asked in passing")
    }

    pub fn is_given_up(&self) -> bool {
        self.is_given_up.load(Ordering::Relaxed)
    }

    pub fn has_time_at(&self, now: Instant) -> bool {
        !self.is_given_up() && now.duration_since(self.since) < Self::PATIENCE
    }
}
