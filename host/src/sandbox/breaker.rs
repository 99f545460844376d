//! Cuts off a gate that keeps timing out, so that it denies at once and holds up no thread.
//!
//! It is first cut off only for the subjects whose requests time out. It is cut off for everyone
//! only when many different subjects time out with no success between them.

use std::hash::BuildHasher;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use foldhash::HashMap;

use super::engine::lock;
use crate::model::{Fault, FaultKind, Subject};

/// This many timeouts of one subject, each within `SUBJECT_PAUSE` of the last, cut that one off.
const STRIKES: u32 = 3;
const SUBJECT_PAUSE: Duration = Duration::from_secs(10);
/// This many different subjects timing out, with no success between, cut everyone off.
const SUBJECTS: usize = 8;
/// While everyone is cut off, one request this often tries whether the gate has recovered.
const PROBE_EVERY: Duration = Duration::from_secs(1);
const MAX_REMEMBERED: usize = 4096;

#[derive(Default)]
pub(super) struct Breaker {
    /// Whether there is anything in `record`; all that a healthy gate looks at.
    troubled: AtomicBool,
    record: Mutex<Record>,
}

#[derive(Default)]
struct Record {
    /// For each subject, its timeouts and when the last one was.
    strikes: HashMap<u64, (u32, Instant)>,
    /// The subjects that have timed out since the last success.
    streak: Vec<u64>,
    last_timeout: Option<Instant>,
    next_probe: Option<Instant>,
    hasher: std::hash::RandomState,
}

impl Breaker {
    #[inline]
    pub fn is_troubled(&self) -> bool {
        self.troubled.load(Ordering::Relaxed)
    }

    /// A call that `is_probe` uses up the turn to try the gate; one that leads up to it does not.
    #[cold]
    pub fn admit(&self, subject: &Subject, now: Instant, is_probe: bool) -> Result<(), Fault> {
        let mut record = lock(&self.record);
        let recent = |time: Instant| now.saturating_duration_since(time) < SUBJECT_PAUSE;
        if !record.last_timeout.is_some_and(recent) {
            *record = Record::default();
            self.troubled.store(false, Ordering::Relaxed);
        }
        let cut_off = |whom: &str| {
            Err(Fault::new(
                FaultKind::CutOff,
                format!("it has kept timing out, so for a while it is not asked for {whom}"),
            ))
        };
        if record
            .strikes
            .get(&record.key(subject))
            .is_some_and(|&(count, last)| count >= STRIKES && recent(last))
        {
            return cut_off("this subject");
        }
        match &mut record.next_probe {
            Some(next) if now < *next => return cut_off("anyone"),
            Some(next) if is_probe => *next = now + PROBE_EVERY,
            _ => {}
        }
        Ok(())
    }

    #[cold]
    pub fn succeeded(&self) {
        let mut record = lock(&self.record);
        record.streak.clear();
        record.next_probe = None;
    }

    #[cold]
    pub fn timed_out(&self, subject: &Subject, now: Instant) {
        let mut record = lock(&self.record);
        let key = record.key(subject);
        record.strikes.retain(|_, (_, last)| now.saturating_duration_since(*last) < SUBJECT_PAUSE);
        if record.strikes.len() < MAX_REMEMBERED || record.strikes.contains_key(&key) {
            let (count, last) = record.strikes.entry(key).or_insert((0, now));
            (*count, *last) = (*count + 1, now);
        }
        if record.streak.len() < SUBJECTS && !record.streak.contains(&key) {
            record.streak.push(key);
        }
        if record.streak.len() == SUBJECTS {
            record.next_probe = Some(now + PROBE_EVERY);
        }
        record.last_timeout = Some(now);
        self.troubled.store(true, Ordering::Relaxed);
    }
}

impl Record {
    /// By user alone, so that varying groups or attributes makes nobody many subjects.
    fn key(&self, subject: &Subject) -> u64 {
        self.hasher.hash_one(subject.user_id())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_subject_is_let_in_again_after_its_pause() {
        let (breaker, mallory, start) =
            (Breaker::default(), Subject::user("mallory"), Instant::now());
        for _ in 0..STRIKES {
            assert!(breaker.admit(&mallory, start, true).is_ok());
            breaker.timed_out(&mallory, start);
        }
        assert!(breaker.admit(&mallory, start + SUBJECT_PAUSE / 2, true).is_err());
        assert!(breaker.admit(&mallory, start + SUBJECT_PAUSE, true).is_ok());
        assert!(!breaker.is_troubled());
    }

    #[test]
    fn one_good_probe_lets_everyone_in_again() {
        let (breaker, alice, start) = (Breaker::default(), Subject::user("alice"), Instant::now());
        (0..SUBJECTS)
            .for_each(|number| breaker.timed_out(&Subject::user(number.to_string()), start));
        assert!(breaker.admit(&alice, start, true).is_err());
        assert!(breaker.admit(&alice, start + PROBE_EVERY, true).is_ok());
        assert!(breaker.admit(&alice, start + PROBE_EVERY, true).is_err());
        breaker.succeeded();
        assert!(breaker.admit(&alice, start + PROBE_EVERY, true).is_ok());
    }
}
