//! What the operator allows one gate.

use std::time::Duration;

use super::budget::MemoryBudget;
use super::deadline::{Allowance, LongCalls};
use super::log::Log;
use crate::model::MAX_PATH_BYTES;
use crate::model::pattern::Pattern;
use crate::text::units::{KIB, MIB};

pub(crate) const DEFAULT_MAX_BYTES: usize = 64 * MIB;

/// Which requests may share an instance of a gate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Isolation {
    /// Any. A gate could remember one subject while it judges the next.
    #[default]
    Shared,
    /// Only those of one subject: the same user, groups and attributes, or, if anonymous, the same
    /// [`Subject`](crate::Subject) value.
    Subject,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Limits {
    pub timeout: Duration,
    pub wall_timeout: Option<Duration>,
    pub startup_timeout: Duration,
    pub memory: usize,
    pub stack: usize,
    pub instances: usize,
    pub transfer: usize,
    pub log: usize,
    pub size: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            timeout: Duration::from_millis(100),
            wall_timeout: None,
            startup_timeout: Duration::from_secs(2),
            memory: 64 * MIB,
            stack: 512 * KIB,
            instances: 32,
            transfer: 64 * KIB,
            log: 64 * KIB,
            size: DEFAULT_MAX_BYTES,
        }
    }
}

impl Limits {
    /// Whether a gate can pass the host any path, a slash and that much more text, even in UTF-16.
    #[inline]
    pub fn fit_the_longest_path(&self, bytes_besides: usize) -> bool {
        self.transfer >= size_of::<u16>() * (MAX_PATH_BYTES + "/".len() + bytes_besides)
    }

    pub fn for_a_call(&self) -> Allowance {
        let wall = self.wall_timeout.unwrap_or_else(|| generous(self.timeout));
        Allowance { charged: self.timeout, wall, decision: None }
    }

    pub fn for_starting(&self) -> Allowance {
        let wall = self.wall_timeout.unwrap_or_default().max(generous(self.startup_timeout));
        Allowance { charged: self.startup_timeout, wall, decision: None }
    }
}

/// How long `charged` may take on a machine that is very busy.
fn generous(charged: Duration) -> Duration {
    Duration::from_secs(10) + 10 * charged
}

/// `None` for attributes means all of them.
pub(crate) struct Terms {
    pub limits: Limits,
    pub heeds_claims: bool,
    pub reads: Option<Pattern>,
    pub subject_attributes: Option<Vec<String>>,
    pub request_attributes: Option<Vec<String>>,
    /// For each setting that was read from a file, the file as the operator wrote it.
    pub setting_files: Vec<(String, String)>,
    pub log: Log,
    pub budget: Option<MemoryBudget>,
    pub long_calls: LongCalls,
}
