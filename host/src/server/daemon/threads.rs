//! Sharing out the threads on which requests may wait, so that slow ones do not take them all.
//!
//! Alike requests form a lane. The more threads a lane holds, the more it must leave free.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::sync::oneshot;

use crate::model::lock;

/// How long a request waits for a thread before it is shed.
const PATIENCE: Duration = Duration::from_millis(250);
/// A lane gets another thread while it holds fewer than this many for each that is free.
const HELD_PER_FREE: usize = 7;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Lane {
    /// Those that the same gates match, by a fingerprint of these.
    Gates(u64),
    /// Those of which no more is known.
    Route(&'static str),
}

pub(super) struct Threads {
    count: usize,
    shares: Arc<Mutex<Shares>>,
}

struct Shares {
    free: usize,
    lanes: HashMap<Lane, Share>,
}

#[derive(Default)]
struct Share {
    held: usize,
    waiting: VecDeque<oneshot::Sender<Turn>>,
}

/// The right to one thread.
pub(super) struct Turn {
    lane: Lane,
    shares: Arc<Mutex<Shares>>,
}

impl Threads {
    pub fn new(count: usize) -> Self {
        Self { count, shares: Arc::new(Mutex::new(Shares { free: count, lanes: HashMap::new() })) }
    }

    /// `None` if there is no thread in time.
    pub async fn turn(&self, lane: Lane) -> Option<Turn> {
        tokio::time::timeout(PATIENCE, self.join(lane)).await.ok()?.ok()
    }

    fn join(&self, lane: Lane) -> oneshot::Receiver<Turn> {
        let (give, given) = oneshot::channel();
        lock(&self.shares).lanes.entry(lane).or_default().waiting.push_back(give);
        hand_out(&self.shares);
        given
    }

    pub async fn until_all_are_free(&self) {
        while lock(&self.shares).free < self.count {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    }
}

/// No lock is held while a turn is sent, since one that nobody wants any more is dropped there.
fn hand_out(shares: &Arc<Mutex<Shares>>) {
    let next = || lock(shares).admit_next();
    while let Some((lane, waiter)) = next() {
        let _ = waiter.send(Turn { lane, shares: Arc::clone(shares) });
    }
}

impl Shares {
    /// The first in the lane that holds the fewest threads.
    fn admit_next(&mut self) -> Option<(Lane, oneshot::Sender<Turn>)> {
        self.lanes.retain(|_, share| {
            while share.waiting.pop_front_if(|waiter| waiter.is_closed()).is_some() {}
            share.held > 0 || !share.waiting.is_empty()
        });
        let wanting = self.lanes.iter_mut().filter(|(_, share)| !share.waiting.is_empty());
        let (lane, share) = wanting.min_by_key(|(_, share)| share.held)?;
        let waiter = share.waiting.pop_front_if(|_| share.held < HELD_PER_FREE * self.free)?;
        share.held += 1;
        self.free -= 1;
        Some((*lane, waiter))
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let mut shares = lock(&self.shares);
        shares.free += 1;
        shares.lanes.entry(self.lane).and_modify(|share| share.held -= 1);
        drop(shares);
        hand_out(&self.shares);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fill(threads: &Threads, lane: u64) -> Vec<Turn> {
        std::iter::from_fn(|| threads.join(Lane::Gates(lane)).try_recv().ok()).collect()
    }

    #[test]
    fn each_lane_leaves_threads_to_the_next_and_a_freed_one_goes_to_the_neediest() {
        let threads = Threads::new(256);
        let mut held = [0, 1, 2, 3].map(|lane| fill(&threads, lane));
        assert_eq!(held.each_ref().map(Vec::len), [224, 28, 4, 0]);
        let [mut of_first, mut of_last] = [0, 3].map(|lane| threads.join(Lane::Gates(lane)));
        held[0].pop();
        let turn = of_last.try_recv();
        assert!(turn.is_ok() && of_first.try_recv().is_err());
    }

    #[test]
    fn no_thread_is_lost_or_given_twice_and_nobody_waits_for_one_that_they_may_have() {
        let (mut random, mut most_held, mut most_waiting) = (fastrand::Rng::with_seed(1), 0, 0);
        for count in [2, 3, 16] {
            let threads = Threads::new(count);
            let (mut held, mut waiting) = (Vec::new(), Vec::new());
            for _ in 0..5000 {
                match random.u8(..4) {
                    0 | 1 => waiting.push(threads.join(Lane::Gates(random.u64(..4)))),
                    2 if !held.is_empty() => drop(held.swap_remove(random.usize(..held.len()))),
                    _ if !waiting.is_empty() => drop(waiting.remove(random.usize(..waiting.len()))),
                    _ => {}
                }
                waiting.retain_mut(|given| given.try_recv().map(|turn| held.push(turn)).is_err());
                let mut shares = lock(&threads.shares);
                assert_eq!(shares.free + held.len(), count);
                assert!(shares.admit_next().is_none());
                (most_held, most_waiting) =
                    (most_held.max(held.len()), most_waiting.max(waiting.len()));
            }
            drop((waiting, held));
            let shares = lock(&threads.shares);
            assert_eq!((shares.free, shares.lanes.len()), (count, 0));
        }
        assert!(most_held == 16 && most_waiting > 8);
    }
}
