//! A gate's idle instances. No lock is held while one is in use.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, LazyLock, Mutex, PoisonError, Weak};
use std::time::{Duration, Instant};

use crossbeam_utils::CachePadded;
use crossbeam_utils::atomic::AtomicCell;

use super::engine::lock;
use super::instance::Instance;
use crate::model::{Fault, FaultKind, Subject};

/// Each instance takes several of the 65,530 mappings that Linux allows a process. Past this many,
/// over all gates, idle ones are dropped.
const MAX_LIVE: usize = 2048;
/// An instance that has only proved its settings is kept while there are fewer than this.
const FEW_LIVE: usize = 64;
/// As many requests may wait as there may be instances, and at least this many.
const FEWEST_WAITERS: usize = 32;
/// How soon a waiter looks again, should it have missed an instance coming free.
const RECHECK: Duration = Duration::from_millis(1);

static LIVE: AtomicUsize = AtomicUsize::new(0);
static POOLS: Mutex<VecDeque<Weak<Pool>>> = Mutex::new(VecDeque::new());

pub(super) struct Pooled {
    pub instance: Instance,
    /// Under isolation, the one subject that it has served.
    owner: Option<Subject>,
    _permit: Permit,
}

/// The right to one instance of a pool.
struct Permit(Arc<AtomicUsize>);

impl Drop for Permit {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::SeqCst);
        LIVE.fetch_sub(1, Ordering::Relaxed);
    }
}

type Slot = AtomicCell<Option<Box<Pooled>>>;

pub(super) struct Pool {
    /// One for each few threads, so that they seldom touch the same memory. None under isolation.
    at_hand: Box<[CachePadded<Slot>]>,
    shared: Mutex<Shared>,
    freed: Condvar,
    waiting: AtomicUsize,
    live: Arc<AtomicUsize>,
    listed: AtomicBool,
    limit: usize,
    patience: Duration,
}

#[derive(Default)]
struct Shared {
    /// The longest idle first.
    idle: VecDeque<Box<Pooled>>,
    /// The tickets of those who wait, in order of arrival.
    queue: VecDeque<u64>,
    last_ticket: u64,
}

enum Claim {
    Idle(Box<Pooled>),
    /// With the instance that had to make room, if any, to be dropped outside the lock.
    New(Permit, Option<Box<Instance>>),
}

impl Pool {
    pub fn new(limit: usize, patience: Duration, isolated: bool) -> Arc<Self> {
        static SLOTS: LazyLock<usize> = LazyLock::new(|| {
            std::thread::available_parallelism()
                .map_or(1, usize::from)
                .next_power_of_two()
                .clamp(4, 16)
        });
        Arc::new(Self {
            at_hand: (0..if isolated { 0 } else { *SLOTS })
                .map(|_| CachePadded::default())
                .collect(),
            shared: Mutex::default(),
            freed: Condvar::new(),
            waiting: AtomicUsize::new(0),
            live: Arc::default(),
            listed: AtomicBool::new(false),
            limit,
            patience,
        })
    }

    /// Keeps the instance that proved the settings, unless thousands of gates are being loaded.
    pub fn offer(self: &Arc<Self>, instance: Instance) {
        if LIVE.load(Ordering::Relaxed) < FEW_LIVE {
            self.enlist();
            self.put(Box::new(Pooled { instance, owner: None, _permit: self.permit() }));
        }
    }

    #[inline]
    pub fn take(
        self: &Arc<Self>,
        subject: &Subject,
        start: impl FnOnce() -> Result<Instance, Fault>,
    ) -> Result<Box<Pooled>, Fault> {
        if self.waiting.load(Ordering::Relaxed) == 0
            && let Some(pooled) = self.own_slot().and_then(AtomicCell::take)
        {
            return Ok(pooled);
        }
        self.take_slowly(subject, start)
    }

    #[cold]
    fn take_slowly(
        self: &Arc<Self>,
        subject: &Subject,
        start: impl FnOnce() -> Result<Instance, Fault>,
    ) -> Result<Box<Pooled>, Fault> {
        let mut pooled = match self.wait_for_claim(subject)? {
            Claim::Idle(pooled) => pooled,
            Claim::New(permit, displaced) => {
                drop(displaced);
                self.enlist();
                evict_while_crowded();
                Box::new(Pooled { instance: start()?, owner: None, _permit: permit })
            }
        };
        if self.at_hand.is_empty() {
            pooled.owner.get_or_insert_with(|| subject.clone());
        }
        Ok(pooled)
    }

    #[inline]
    pub fn put(&self, pooled: Box<Pooled>) {
        let left_over = match self.own_slot() {
            Some(slot) => slot.swap(Some(pooled)),
            None => Some(pooled),
        };
        if let Some(pooled) = left_over {
            lock(&self.shared).idle.push_back(pooled);
        }
        if self.waiting.load(Ordering::Relaxed) > 0 {
            self.freed.notify_all();
        }
    }

    #[inline]
    fn own_slot(&self) -> Option<&Slot> {
        static THREADS: AtomicUsize = AtomicUsize::new(0);
        thread_local!(static THREAD: usize = THREADS.fetch_add(1, Ordering::Relaxed));
        let thread = THREAD.try_with(|thread| *thread).unwrap_or(0);
        self.at_hand.get(thread & self.at_hand.len().wrapping_sub(1)).map(|slot| &**slot)
    }

    /// First come, first served: a busy thread must not keep taking back the last instance.
    fn wait_for_claim(&self, subject: &Subject) -> Result<Claim, Fault> {
        let mut shared = lock(&self.shared);
        if shared.queue.is_empty()
            && let Some(claim) = self.claim(&mut shared, subject)
        {
            return Ok(claim);
        }
        // Each waiter holds a thread, and a slow gate must not take them all.
        if shared.queue.len() >= self.limit.max(FEWEST_WAITERS) {
            return Err(Fault::new(
                FaultKind::Busy,
                format!(
                    "all {} of its instances are busy, and too many requests wait for one",
                    self.limit
                ),
            ));
        }
        shared.last_ticket += 1;
        let ticket = shared.last_ticket;
        shared.queue.push_back(ticket);
        self.waiting.fetch_add(1, Ordering::Relaxed);
        let since = Instant::now();
        let claim = loop {
            shared =
                self.freed.wait_timeout(shared, RECHECK).unwrap_or_else(PoisonError::into_inner).0;
            let claim = (shared.queue.front() == Some(&ticket))
                .then(|| self.claim(&mut shared, subject))
                .flatten();
            if claim.is_some() || since.elapsed() > self.patience {
                break claim;
            }
        };
        shared.queue.retain(|waiter| *waiter != ticket);
        self.waiting.fetch_sub(1, Ordering::Relaxed);
        self.freed.notify_all();
        claim.ok_or_else(|| {
            Fault::new(
                FaultKind::Busy,
                format!("all {} of its instances stayed busy for {:?}", self.limit, self.patience),
            )
        })
    }

    fn claim(&self, shared: &mut Shared, subject: &Subject) -> Option<Claim> {
        let usable = shared.idle.iter().rposition(|pooled| {
            pooled.owner.as_ref().is_none_or(|owner| owner.is_same_as(subject))
        });
        let idle = usable
            .and_then(|position| shared.idle.remove(position))
            .or_else(|| self.at_hand.iter().find_map(|slot| slot.take()));
        if let Some(pooled) = idle {
            return Some(Claim::Idle(pooled));
        }
        if self.live.load(Ordering::SeqCst) < self.limit {
            return Some(Claim::New(self.permit(), None));
        }
        let Pooled { instance, _permit: permit, .. } = *shared.idle.pop_front()?;
        Some(Claim::New(permit, Some(Box::new(instance))))
    }

    fn permit(&self) -> Permit {
        self.live.fetch_add(1, Ordering::SeqCst);
        LIVE.fetch_add(1, Ordering::Relaxed);
        Permit(Arc::clone(&self.live))
    }

    fn enlist(self: &Arc<Self>) {
        if !self.listed.swap(true, Ordering::Relaxed) {
            let mut pools = lock(&POOLS);
            if pools.len() == pools.capacity() {
                pools.retain(|pool| pool.strong_count() > 0);
            }
            pools.push_back(Arc::downgrade(self));
        }
    }
}

/// Empties the pools in turn, until few enough instances are live.
fn evict_while_crowded() {
    if LIVE.load(Ordering::Relaxed) <= MAX_LIVE {
        return;
    }
    let listed = lock(&POOLS).len();
    for _ in (0..listed).take_while(|_| LIVE.load(Ordering::Relaxed) > MAX_LIVE) {
        let Some(pool) = lock(&POOLS).pop_front().and_then(|pool| pool.upgrade()) else { continue };
        let idle = std::mem::take(&mut lock(&pool.shared).idle);
        drop(idle);
        pool.at_hand.iter().for_each(|slot| drop(slot.take()));
        pool.listed.store(false, Ordering::Relaxed);
        if pool.live.load(Ordering::SeqCst) > 0 {
            pool.enlist();
        }
    }
}
