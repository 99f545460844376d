//! The answers of one gate that it has claimed to hold for other requests too.

mod tree;

use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, TryLockError};

use crossbeam_utils::CachePadded;

use self::tree::Trees;
use super::claim::Made;
use super::threads;
use crate::model::{Inquiry, Path, Topic, Verdict};
use crate::text::units::{KIB, MIB};

const MOST_IN_A_SHARD: usize = 4 * MIB;
const MOST_IN_ALL: usize = 64 * MIB;
/// A shard may have this much whatever the others have, so that no gate can crowd the rest out.
const LEAST_IN_A_SHARD: usize = 2 * KIB;
/// A shard that has filled up with answers that nobody wanted again sits out this many calls for each.
const REST_PER_ANSWER: usize = 8;

static BYTES_IN_ALL: AtomicUsize = AtomicUsize::new(0);

/// A question, as far as it is not about the request.
#[derive(Clone, Copy)]
pub(super) struct Asked<'a> {
    pub topic: Topic,
    pub path: &'a Path,
    /// Of the value.
    pub name: Option<&'a str>,
}

pub(super) struct Kept {
    pub verdict: Verdict,
    pub reason: Option<Box<str>>,
}

impl Kept {
    /// On the heap.
    fn size(&self) -> usize {
        self.reason.as_ref().map_or(0, |reason| reason.len())
    }
}

pub(super) enum Recalled {
    Found(Verdict),
    /// The gate's answer is wanted for keeping.
    Missing,
    /// Nothing is kept at present.
    Nothing,
}

#[derive(Default)]
pub(super) struct KeptAnswers {
    /// Those that the gate has made a claim about. Calls about others pay for none of this.
    topics: AtomicU32,
    /// One for each few threads. Nobody waits for one, since the gate can be asked instead.
    shards: OnceLock<Box<[CachePadded<Mutex<Shard>>]>>,
}

#[derive(Default)]
struct Shard {
    trees: Option<Box<Trees>>,
    added: usize,
    found: usize,
    /// For how many more calls.
    resting: usize,
}

impl KeptAnswers {
    pub fn topics(&self) -> u32 {
        self.topics.load(Ordering::Relaxed)
    }

    #[inline]
    pub fn expects(&self, topic: Topic) -> bool {
        self.topics() & topic.bit() != 0
    }

    #[inline]
    pub fn expect(&self, topic: Topic) {
        if !self.expects(topic) {
            self.topics.fetch_or(topic.bit(), Ordering::Relaxed);
        }
    }

    /// Gives the inquiry the reason too.
    #[inline(always)]
    pub fn recall(&self, asked: Asked<'_>, inquiry: &Inquiry<'_>) -> Recalled {
        let Some(mut shard) = self.own_shard() else { return Recalled::Nothing };
        if shard.resting > 0 {
            shard.resting -= 1;
            return Recalled::Nothing;
        }
        let Some(kept) = shard.trees.as_ref().and_then(|trees| trees.find(asked, inquiry)) else {
            return Recalled::Missing;
        };
        let verdict = kept.verdict;
        if let Some(reason) = kept.reason.as_ref().filter(|_| inquiry.wants_reason_for(verdict)) {
            inquiry.give_reason(reason.clone());
        }
        shard.found += 1;
        Recalled::Found(verdict)
    }

    pub fn keep(&self, asked: Asked<'_>, claim: &Made<'_>, kept: Kept) {
        let root = asked.path.as_str().get(..claim.root_length);
        let (Some(root), Some(mut shard)) = (root, self.own_shard()) else { return };
        let trees = shard.trees.get_or_insert_default();
        let before = trees.bytes;
        trees.add(asked, root, &claim.findings, kept);
        let (bytes, more) = (trees.bytes, trees.bytes - before);
        let in_all = BYTES_IN_ALL.fetch_add(more, Ordering::Relaxed) + more;
        shard.added += 1;
        if bytes > MOST_IN_A_SHARD || (in_all > MOST_IN_ALL && bytes > LEAST_IN_A_SHARD) {
            shard.start_over();
        }
    }

    #[inline]
    fn own_shard(&self) -> Option<MutexGuard<'_, Shard>> {
        let new_shards = || (0..threads::slots()).map(|_| CachePadded::default()).collect();
        match threads::own(self.shards.get_or_init(new_shards))?.try_lock() {
            Ok(shard) => Some(shard),
            // A provider panicked during a search, which changes nothing.
            Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
            Err(TryLockError::WouldBlock) => None,
        }
    }
}

impl Shard {
    fn start_over(&mut self) {
        let resting = if self.found < self.added { REST_PER_ANSWER * self.added } else { 0 };
        *self = Self { trees: None, added: 0, found: 0, resting };
    }
}

impl Drop for Shard {
    fn drop(&mut self) {
        BYTES_IN_ALL
            .fetch_sub(self.trees.as_ref().map_or(0, |trees| trees.bytes), Ordering::Relaxed);
    }
}
