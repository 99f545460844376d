//! Following one set of files: noticing a change, waiting until it is whole, and trying until it loads.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::mpsc::SyncSender;
use std::time::{Duration, Instant};

use notify::RecommendedWatcher;

use super::currency::Standing;
use super::events;
use super::writers::Writers;
use crate::config::Stamp;
use crate::model::Error;
use crate::server::daemon::App;

/// The least time between two readings of the files' bytes, and between two tries of a load.
const AGAIN_AFTER: Duration = Duration::from_secs(2);
/// Reading may take one part in this many of the time.
const READING_SHARE: u32 = 50;

#[derive(Clone, Copy)]
pub(crate) enum Part {
    Configuration,
    Credentials,
}

pub(super) struct Follower {
    app: Arc<App>,
    part: Part,
    /// As they were for the last load, and at the last look.
    read: Vec<Stamp>,
    seen: Vec<Stamp>,
    is_settling: bool,
    has_other_bytes: bool,
    next_reading: Instant,
    failure: Option<Failure>,
    is_waiting_for_writer: bool,
    writers: Writers,
    wake: SyncSender<()>,
    events: Option<RecommendedWatcher>,
}

/// Any may be for want of something that comes back, so each is tried again.
struct Failure {
    message: String,
    tries: u32,
    next_try: Instant,
}

impl Follower {
    pub fn new(app: Arc<App>, part: Part, wake: SyncSender<()>) -> Self {
        let mut follower = Self {
            app,
            part,
            read: Vec::new(),
            seen: Vec::new(),
            is_settling: false,
            has_other_bytes: false,
            next_reading: Instant::now(),
            failure: None,
            is_waiting_for_writer: false,
            writers: Writers::default(),
            wake,
            events: None,
        };
        follower.follow_what_was_read();
        follower
    }

    pub fn is_settling(&self) -> bool {
        self.is_settling
    }

    fn follow_what_was_read(&mut self) {
        self.read = match self.part {
            Part::Configuration => self.app.live.files_read(),
            Part::Credentials => self.app.credentials.load().files.clone(),
        };
        (self.seen, self.has_other_bytes) = (self.read.clone(), false);
        let events = events::watch(&self.read, self.writers.clone(), self.wake.clone());
        self.events = events.inspect_err(|error| tracing::debug!(%error, "no file events")).ok();
    }

    pub fn look(&mut self) {
        let now: Vec<Stamp> = self.read.iter().map(Stamp::again).collect();
        self.is_settling = now != self.seen;
        self.seen = now;
        let is_changed = self.seen != self.read || self.compare_bytes();
        if self.failure.is_none() {
            self.app
                .currency
                .set(self.part, if is_changed { Standing::Changed } else { Standing::Current });
        }
        let is_due =
            self.failure.as_ref().is_some_and(|failure| failure.next_try <= Instant::now());
        if self.is_settling || !(is_changed || is_due) {
            return;
        }
        let being_written = self.writers.first_being_written(&self.read);
        if let Some(file) = being_written.filter(|_| !self.is_waiting_for_writer) {
            tracing::warn!(
                "{} is still open for writing; it is loaded once it is closed, or on SIGHUP",
                file.display()
            );
        }
        self.is_waiting_for_writer = being_written.is_some();
        if self.is_waiting_for_writer {
            self.app.currency.set(self.part, Standing::Stuck);
        } else {
            self.failure.take_if(|_| is_changed);
            self.load(false);
        }
    }

    fn compare_bytes(&mut self) -> bool {
        let start = Instant::now();
        if !self.has_other_bytes && self.next_reading <= start {
            self.has_other_bytes = self.read.iter().any(Stamp::has_other_bytes);
            self.next_reading = start + AGAIN_AFTER.max(READING_SHARE * start.elapsed());
        }
        self.has_other_bytes
    }

    /// Whoever `has_asked` for it knows that the files are whole.
    pub fn load(&mut self, has_asked: bool) {
        let start = Instant::now();
        let are_whole = |files: &[Stamp]| {
            let changed =
                || files.iter().find(|stamp| stamp.again() != **stamp).map(|stamp| &*stamp.file);
            match self.writers.first_being_written(files).or_else(changed).filter(|_| !has_asked) {
                Some(file) => Err(Error::new("the file is still being written").in_file(file)),
                None => Ok(()),
            }
        };
        let (outcome, what) = match self.part {
            Part::Configuration => (self.load_configuration(are_whole), "configuration"),
            Part::Credentials => (self.app.reload_credentials(), "token or certificate"),
        };
        let earlier = self.failure.take().filter(|_| !has_asked);
        let is_news = outcome.as_ref().err() != earlier.as_ref().map(|failure| &failure.message)
            || outcome.is_ok();
        if is_news {
            self.app.metrics.reload(outcome.is_ok());
        }
        if let Err(message) = outcome {
            if is_news {
                tracing::error!(
                    digest = self.app.live.current().digest(),
                    "keeping the old {what}: {message}"
                );
            }
            // One that is costly to try, such as a gate too large to compile, is tried ever less often.
            let tries = earlier.map_or(0, |failure| failure.tries).saturating_add(1).min(100);
            let pause =
                AGAIN_AFTER.max(start.elapsed().saturating_sub(AGAIN_AFTER / 4) * tries * 2);
            self.failure = Some(Failure { message, tries, next_try: Instant::now() + pause });
        }
        self.app.currency.set(
            self.part,
            if self.failure.is_some() { Standing::Stuck } else { Standing::Current },
        );
        self.follow_what_was_read();
    }

    fn load_configuration(
        &self,
        approve: impl FnOnce(&[Stamp]) -> Result<(), Error>,
    ) -> Result<(), String> {
        let old = self.app.live.current();
        let new = self.app.live.reload_if(approve).map_err(|error| error.to_string())?;
        let names: HashSet<&str> = new.gates.iter().map(|gate| gate.name.as_str()).collect();
        if old.gates.iter().any(|gate| !names.contains(gate.name.as_str())) {
            self.app.metrics.forget_gates();
        }
        tracing::info!(digest = new.digest(), "reloaded the configuration");
        Ok(())
    }
}
