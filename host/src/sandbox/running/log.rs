//! What a gate writes to the log: escaped, cut, and limited in volume.

use std::sync::{Mutex, Once};
use std::time::{Duration, Instant};

use super::abi::Level;
use crate::model::{Fault, lock};
use crate::text::units::{KIB, show_size};
use crate::text::wording::one_line;

const MAX_LINE_BYTES: usize = 2 * KIB;
/// What a line costs besides its text, so that empty lines are limited too.
const LINE_OVERHEAD: usize = 64;
const MOST_WARNINGS_KEPT: usize = 200;
const WINDOW: Duration = Duration::from_secs(1);

/// Shared by all instances of one gate.
pub(crate) struct Log {
    gate: String,
    bytes_per_second: usize,
    written: Mutex<Budget>,
    /// Apart from the gate's own lines, so that a flood cannot hide a fault.
    faults: Mutex<Budget>,
    warnings_at_start: Mutex<Vec<String>>,
    not_kept: Once,
}

#[derive(Default)]
struct Budget {
    since: Option<Instant>,
    spent: usize,
}

impl Log {
    pub fn new(gate: String, bytes_per_second: usize) -> Self {
        Self {
            gate,
            bytes_per_second,
            written: Mutex::default(),
            faults: Mutex::default(),
            warnings_at_start: Mutex::default(),
            not_kept: Once::new(),
        }
    }

    /// One about the settings. It is kept for lint, and not logged again for each instance.
    pub fn warn_at_start(&self, text: &str) {
        let (mut kept, line) = (lock(&self.warnings_at_start), one_line(text, MAX_LINE_BYTES));
        if kept.contains(&line) {
            return;
        }
        if kept.len() < MOST_WARNINGS_KEPT {
            kept.push(line);
        }
        drop(kept);
        self.line(Level::Warn, text);
    }

    pub fn warnings_at_start(&self) -> Vec<String> {
        lock(&self.warnings_at_start).clone()
    }

    /// Says it once, since a gate that does this will do it again.
    pub fn not_kept(&self, deed: &str) {
        self.not_kept.call_once(|| {
            tracing::debug!(
                gate = self.gate,
                "an answer is not kept despite its claim: the gate {deed}"
            );
        });
    }

    pub fn line(&self, level: Level, text: &str) {
        let (gate, line) = (self.gate.as_str(), one_line(text, MAX_LINE_BYTES));
        if self.affords(&self.written, self.bytes_per_second, line.len()) {
            match level {
                Level::Debug => tracing::debug!(target: "gatehost::gate", gate, "{line}"),
                Level::Info => tracing::info!(target: "gatehost::gate", gate, "{line}"),
                Level::Warn => tracing::warn!(target: "gatehost::gate", gate, "{line}"),
                Level::Error => tracing::error!(target: "gatehost::gate", gate, "{line}"),
            }
        }
    }

    pub fn fault(&self, fault: &Fault) {
        let backtrace = fault.named_frames().join(" <- ");
        if self.affords(&self.faults, 64 * KIB, fault.message().len() + backtrace.len()) {
            tracing::warn!(target: "gatehost::fault", gate = self.gate, kind = fault.kind().name(), backtrace, "{}", fault.message());
        }
    }

    fn affords(&self, budget: &Mutex<Budget>, limit: usize, bytes: usize) -> bool {
        let mut budget = lock(budget);
        if budget.since.is_none_or(|since| since.elapsed() >= WINDOW) {
            *budget = Budget { since: Some(Instant::now()), spent: 0 };
        }
        let before = budget.spent;
        let after = before.saturating_add(bytes + LINE_OVERHEAD);
        budget.spent = after;
        drop(budget);
        if limit > 0 && before <= limit && after > limit {
            tracing::warn!(
                gate = self.gate,
                "dropping log lines over the limit of {} a second",
                show_size(limit)
            );
        }
        after <= limit
    }
}

/// One instance's standard output or error, gathered into lines.
#[derive(Default)]
pub(crate) struct Output {
    line: Vec<u8>,
    /// The end of what this call has written, where a runtime leaves its last words.
    tail: Vec<u8>,
    /// Its lines are then dropped.
    pub is_muted: bool,
}

impl Output {
    pub fn write(&mut self, bytes: &[u8], log: &Log) {
        for piece in bytes.split_inclusive(|byte| *byte == b'\n') {
            let room = (MAX_LINE_BYTES + 1).saturating_sub(self.line.len());
            self.line.extend(piece.iter().take(room));
            if piece.ends_with(b"\n") {
                self.flush(log);
            }
        }
        self.tail.extend(bytes.split_at(bytes.len().saturating_sub(MAX_LINE_BYTES)).1);
        self.tail.drain(..self.tail.len().saturating_sub(MAX_LINE_BYTES));
    }

    /// Ends the call, and returns the end of what it wrote.
    pub fn finish(&mut self, log: &Log) -> String {
        self.flush(log);
        String::from_utf8_lossy(&std::mem::take(&mut self.tail)).trim().to_owned()
    }

    fn flush(&mut self, log: &Log) {
        if !self.is_muted && !self.line.trim_ascii().is_empty() {
            log.line(Level::Info, String::from_utf8_lossy(&self.line).trim_end());
        }
        self.line.clear();
    }
}
