//! A loaded component, as a [`Gate`].

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering};
use std::time::Instant;

use super::Isolation;
use super::breaker::Breaker;
use super::compiled::{Compiled, unfit};
use super::instance::{Instance, StartError};
use super::pool::Pool;
use super::state::{Call, Terms};
use crate::model::wording::one_line;
use crate::model::{Error, Fault, FaultKind, Gate, Inquiry, Operation, Path, Verdict};

const UNKNOWN: u8 = 0;
const RESTRICTED: u8 = 1;
const UNRESTRICTED: u8 = 2;

/// A component with its settings and limits, running in the sandbox.
///
/// [`Component::gate`](super::Component::gate) starts to make one.
pub struct ComponentGate {
    compiled: Arc<Compiled>,
    terms: Arc<Terms>,
    settings: Arc<str>,
    isolation: Isolation,
    pool: Arc<Pool>,
    breaker: Breaker,
    /// For each operation, a `has-…-restrictions` answer that rested on nothing that can change.
    restrictions: [AtomicU8; 6],
    /// Cleared once the batch export has proved to be no shortcut for this gate.
    batches: AtomicBool,
}

/// Whether a question counts towards cutting the gate off, and ending that.
#[derive(Clone, Copy, PartialEq)]
enum Stake {
    /// An answer about a path or query.
    Answer,
    /// `has-…-restrictions`, which may succeed while every answer times out.
    Preliminary,
    /// A batch, whose paths are asked again one by one if it fails.
    Shortcut,
}

impl ComponentGate {
    pub(super) fn load(
        compiled: Arc<Compiled>,
        terms: Terms,
        settings: Arc<str>,
        isolation: Isolation,
    ) -> Result<Self, Error> {
        let terms = Arc::new(terms);
        let mut instance =
            Instance::start(&compiled, &terms, &settings).map_err(|error| match error {
                StartError::Rejected(message) => {
                    Error::new(format!("it rejects its settings: {}", one_line(&message, 2048)))
                }
                StartError::Fault(fault) => {
                    Error::new(format!("it faulted while starting ({fault})"))
                }
            })?;
        instance
            .check_exports()
            .map_err(|error| unfit("it does not fit the gate interface", &error))?;
        let pool = Pool::new(
            terms.limits.instances,
            terms.limits.timeout,
            isolation == Isolation::Subject,
        );
        pool.offer(instance);
        let batches = AtomicBool::new(compiled.batch.is_some());
        Ok(Self {
            compiled,
            terms,
            settings,
            isolation,
            pool,
            breaker: Breaker::default(),
            restrictions: Default::default(),
            batches,
        })
    }

    /// Whether the gate restricts `operation`, if it has said so once and for all.
    pub(crate) fn always_restricts(&self, operation: Operation) -> Option<bool> {
        match self.restrictions.get(operation as usize)?.load(Ordering::Relaxed) {
            UNKNOWN => None,
            known => Some(known == RESTRICTED),
        }
    }

    #[inline]
    fn ask<T>(
        &self,
        inquiry: &Inquiry<'_>,
        judged: Option<&Path>,
        stake: Stake,
        question: impl Fn(&mut Instance, Call<'_>) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let troubled = self.breaker.is_troubled();
        if troubled {
            self.breaker.admit(inquiry.subject(), Instant::now(), stake == Stake::Answer)?;
        }
        let answer = self.ask_instance(inquiry, judged, stake, question);
        if troubled || answer.is_err() {
            self.keep_record(inquiry, stake, answer.as_ref().err());
        }
        answer
    }

    #[inline]
    fn ask_instance<T>(
        &self,
        inquiry: &Inquiry<'_>,
        judged: Option<&Path>,
        stake: Stake,
        question: impl Fn(&mut Instance, Call<'_>) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let mut pooled = self.pool.take(inquiry.subject(), || self.start())?;
        loop {
            let instance = &mut pooled.instance;
            match question(instance, Call { inquiry: Some(inquiry), judged }) {
                Ok(answer) => {
                    let has_read = instance.store.data().has_read.get();
                    instance.is_pristine &= stake == Stake::Preliminary && !has_read;
                    inquiry.was_read.set(inquiry.was_read.get() | has_read);
                    if !instance.is_worn_out() {
                        self.pool.put(pooled);
                    }
                    return Ok(answer);
                }
                // What earlier requests leaked is no fault of this one.
                Err(fault) if fault.kind() == FaultKind::Memory && !instance.is_pristine => {
                    *instance = self.start()?
                }
                Err(fault) => return Err(fault),
            }
        }
    }

    #[cold]
    fn start(&self) -> Result<Instance, Fault> {
        Instance::start(&self.compiled, &self.terms, &self.settings).map_err(|error| match error {
            StartError::Rejected(message) => {
                Fault::new(FaultKind::Crash, format!("it now rejects its settings: {message}"))
            }
            StartError::Fault(fault) => fault,
        })
    }

    #[cold]
    fn keep_record(&self, inquiry: &Inquiry<'_>, stake: Stake, fault: Option<&Fault>) {
        match fault {
            // Neither a shadow gate nor lint may change a later decision.
            _ if inquiry.hypothetical.get() => {}
            None if stake == Stake::Preliminary => {}
            None => self.breaker.succeeded(),
            Some(_) if stake == Stake::Shortcut => {}
            Some(fault) => {
                if fault.kind() == FaultKind::Timeout {
                    self.breaker.timed_out(inquiry.subject(), Instant::now());
                }
                self.terms.log.fault(fault);
            }
        }
    }

    #[cold]
    fn ask_for_restrictions(
        &self,
        operation: Operation,
        inquiry: &Inquiry<'_>,
    ) -> Result<bool, Fault> {
        self.ask(inquiry, None, Stake::Preliminary, |instance, call| {
            let restricted = instance.has_restrictions(call, operation)?;
            // Under isolation, an instance that has served a subject may not speak for others.
            let lasts = !instance.store.data().has_read.get()
                && (instance.is_pristine || self.isolation == Isolation::Shared);
            if lasts && let Some(known) = self.restrictions.get(operation as usize) {
                known.store(if restricted { RESTRICTED } else { UNRESTRICTED }, Ordering::Relaxed);
            }
            Ok(restricted)
        })
    }
}

/// A plain check keeps the reason for a denial only, so that a grant allocates nothing.
#[inline]
fn with_reason(verdict: Verdict, instance: &Instance, inquiry: &Inquiry<'_>) -> Verdict {
    let reason = &instance.store.data().reason;
    if !reason.is_empty() && (inquiry.explaining || verdict == Verdict::Denied) {
        inquiry.reason(reason);
    }
    verdict
}

impl Gate for ComponentGate {
    #[inline]
    fn has_restrictions(&self, operation: Operation, inquiry: &Inquiry<'_>) -> Result<bool, Fault> {
        self.always_restricts(operation)
            .map_or_else(|| self.ask_for_restrictions(operation, inquiry), Ok)
    }

    fn can(
        &self,
        operation: Operation,
        path: &Path,
        inquiry: &Inquiry<'_>,
    ) -> Result<Verdict, Fault> {
        self.ask(inquiry, Some(path), Stake::Answer, |instance, call| {
            Ok(with_reason(instance.can(call, operation, path.as_str())?, instance, inquiry))
        })
    }

    fn can_all_values(
        &self,
        operation: Operation,
        path: &Path,
        inquiry: &Inquiry<'_>,
    ) -> Result<bool, Fault> {
        self.ask(inquiry, Some(path), Stake::Answer, |instance, call| {
            instance.can_all_values(call, operation, path.as_str())
        })
    }

    fn can_value(
        &self,
        operation: Operation,
        path: &Path,
        name: &str,
        inquiry: &Inquiry<'_>,
    ) -> Result<Verdict, Fault> {
        self.ask(inquiry, Some(path), Stake::Answer, |instance, call| {
            Ok(with_reason(
                instance.can_value(call, operation, path.as_str(), name)?,
                instance,
                inquiry,
            ))
        })
    }

    fn can_many(
        &self,
        operation: Operation,
        paths: &[&Path],
        inquiry: &Inquiry<'_>,
    ) -> Option<Vec<Verdict>> {
        let batch = self.compiled.batch.filter(|_| self.batches.load(Ordering::Relaxed))?;
        let paths: Vec<&str> = paths.iter().map(|path| path.as_str()).collect();
        // No path is the one being judged: otherwise a gate could read one to judge another.
        let verdicts = self.ask(inquiry, None, Stake::Shortcut, |instance, call| {
            instance.can_many(call, batch, operation, &paths)
        });
        if verdicts.as_ref().is_err_and(|fault| {
            matches!(fault.kind(), FaultKind::Forbidden | FaultKind::Timeout | FaultKind::TooLarge)
        }) {
            self.batches.store(false, Ordering::Relaxed);
        }
        verdicts.ok()
    }

    fn transform_query(
        &self,
        query: &str,
        language: &str,
        inquiry: &Inquiry<'_>,
    ) -> Result<Result<String, String>, Fault> {
        self.ask(inquiry, None, Stake::Answer, |instance, call| {
            instance.transform_query(call, query, language)
        })
    }
}

impl fmt::Debug for ComponentGate {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("ComponentGate")
            .field("limits", &self.terms.limits)
            .field("isolation", &self.isolation)
            .finish_non_exhaustive()
    }
}
