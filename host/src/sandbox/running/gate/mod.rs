//! A loaded component, as a [`Gate`].

mod asking;
mod reusing;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering};

use self::asking::{Errand, Question};
use super::breaker::Breaker;
use super::compiled::{Compiled, unfit};
use super::deadline::Allowance;
use super::instance::{Instance, Recipe, StartError};
use super::kept::{Asked, KeptAnswers};
use super::pool::Pool;
use super::promptness::Promptness;
use super::system::CpuClock;
use super::terms::{Isolation, Terms};
use crate::model::schema::Step;
use crate::model::{Claims, Fault, FaultKind, Gate, Inquiry, Operation, Path, Topic, Verdict};
use crate::text::Error;
use crate::text::wording::one_line;

const UNKNOWN: u8 = 0;
const RESTRICTED: u8 = 1;
const UNRESTRICTED: u8 = 2;

/// A component with its settings and limits, running in the sandbox.
///
/// [`Component::gate`](crate::Component::gate) starts to make one.
pub struct ComponentGate {
    compiled: Arc<Compiled>,
    terms: Arc<Terms>,
    isolation: Isolation,
    pool: Arc<Pool>,
    breaker: Breaker,
    allowed: Allowance,
    /// For each operation, a `has-…-restrictions` answer that rested on nothing that can change.
    restrictions: [AtomicU8; 6],
    /// Cleared once the batch export has proved to be no shortcut for this gate.
    batches: AtomicBool,
    keeps_answers: bool,
    kept: KeptAnswers,
    promptness: Promptness,
}

/// Why a component that is a gate did not start.
pub(crate) enum Unstartable {
    Component(Error),
    Settings(Error),
    /// With the gate's own words.
    Rejected(String),
    /// One setting does not fit the manifest's schema.
    Setting {
        place: Vec<Step>,
        error: Error,
    },
    /// The manifest asks for more than this key of a configuration gives.
    Need {
        key: &'static str,
        error: Error,
    },
}

impl From<Unstartable> for Error {
    fn from(unstartable: Unstartable) -> Self {
        match unstartable {
            Unstartable::Rejected(message) => {
                Self::new(format!("it rejects its settings: {}", one_line(&message, 2048)))
            }
            Unstartable::Component(error)
            | Unstartable::Settings(error)
            | Unstartable::Setting { error, .. }
            | Unstartable::Need { error, .. } => error,
        }
    }
}

impl From<StartError> for Unstartable {
    fn from(error: StartError) -> Self {
        let faulted = |fault| Error::new(format!("it faulted while starting ({fault})"));
        match error {
            StartError::Instantiating(fault) => Self::Component(faulted(fault)),
            StartError::Configuring(fault) => Self::Settings(faulted(fault)),
            StartError::Rejected(message) => Self::Rejected(message),
        }
    }
}

impl ComponentGate {
    pub(crate) fn load(
        compiled: Arc<Compiled>,
        terms: Terms,
        settings: Arc<str>,
        isolation: Isolation,
    ) -> Result<Self, Unstartable> {
        let terms = Arc::new(terms);
        let cpu = || CpuClock::of_this_thread().read().unwrap_or_default();
        let before = cpu();
        let recipe =
            Recipe { compiled: Arc::clone(&compiled), terms: Arc::clone(&terms), settings };
        let mut instance = Instance::start(&recipe)?;
        let pool = Pool::new(recipe, isolation, cpu().saturating_sub(before));
        instance.check_exports().map_err(|error| {
            Unstartable::Component(unfit("it does not fit the gate interface", &error))
        })?;
        pool.offer(instance);
        // A batch keeps its roots to itself, so one that is too long to pass would be no fault.
        let may_hide_a_fault = compiled.can_claim && !terms.limits.fit_the_longest_path(0);
        let batches = AtomicBool::new(compiled.batch.is_some() && !may_hide_a_fault);
        Ok(Self {
            allowed: terms.limits.for_a_call(),
            keeps_answers: terms.heeds_claims && isolation == Isolation::Shared,
            compiled,
            terms,
            isolation,
            pool,
            breaker: Breaker::default(),
            restrictions: Default::default(),
            batches,
            kept: KeptAnswers::default(),
            promptness: Promptness::default(),
        })
    }

    /// What it warned of while it took its settings.
    pub(crate) fn warnings(&self) -> Vec<String> {
        self.terms.log.warnings_at_start()
    }

    /// Whether the gate restricts `operation`, if it has said so once and for all.
    #[inline]
    pub(crate) fn always_restricts(&self, operation: Operation) -> Option<bool> {
        match self.restrictions.get(operation as usize)?.load(Ordering::Relaxed) {
            UNKNOWN => None,
            known => Some(known == RESTRICTED),
        }
    }

    fn ask_batch(
        &self,
        operation: Operation,
        paths: &[&str],
        inquiry: &Inquiry<'_>,
    ) -> Option<Vec<Verdict>> {
        let batch = self.compiled.batch.filter(|_| self.batches.load(Ordering::Relaxed))?;
        // No path is the one being judged: otherwise a gate could read one to judge another.
        let verdicts = self.ask(Errand::new(inquiry, Question::Batch), |instance, call| {
            let verdicts = instance.can_many(call, batch, operation, paths)?;
            if instance.store.data().claim.is_made() {
                self.kept.expect(Topic::Resource(operation));
            }
            Ok(verdicts)
        });
        if verdicts.as_ref().is_err_and(|fault| {
            fault.is_overrun() || matches!(fault.kind(), FaultKind::Forbidden | FaultKind::TooLarge)
        }) {
            self.batches.store(false, Ordering::Relaxed);
        }
        verdicts.ok()
    }

    #[cold]
    fn ask_for_restrictions(
        &self,
        operation: Operation,
        inquiry: &Inquiry<'_>,
    ) -> Result<bool, Fault> {
        self.ask(Errand::new(inquiry, Question::Restrictions(operation)), |instance, call| {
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

impl Gate for ComponentGate {
    fn claims(&self) -> Option<Claims> {
        Some(Claims {
            are_heeded: self.terms.heeds_claims,
            are_possible: self.compiled.can_claim,
            topics: self.kept.topics(),
        })
    }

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
        self.judge(Asked { topic: Topic::Resource(operation), path, name: None }, inquiry)
    }

    fn can_all_values(
        &self,
        operation: Operation,
        path: &Path,
        inquiry: &Inquiry<'_>,
    ) -> Result<bool, Fault> {
        let asked = Asked { topic: Topic::AllValues(operation), path, name: None };
        Ok(self.judge(asked, inquiry)? == Verdict::Granted)
    }

    fn can_value(
        &self,
        operation: Operation,
        path: &Path,
        name: &str,
        inquiry: &Inquiry<'_>,
    ) -> Result<Verdict, Fault> {
        self.judge(Asked { topic: Topic::Value(operation), path, name: Some(name) }, inquiry)
    }

    fn can_many(
        &self,
        operation: Operation,
        paths: &[&Path],
        inquiry: &Inquiry<'_>,
    ) -> Option<Vec<Verdict>> {
        let mut verdicts = self.kept_for(operation, paths, inquiry)?;
        let open = paths.iter().zip(&verdicts).filter(|(_, verdict)| verdict.is_none());
        let open: Vec<&str> = open.map(|(path, _)| path.as_str()).collect();
        if !open.is_empty() {
            let answers = self.ask_batch(operation, &open, inquiry)?;
            for (verdict, answer) in
                verdicts.iter_mut().filter(|verdict| verdict.is_none()).zip(answers)
            {
                *verdict = Some(answer);
            }
        }
        verdicts.into_iter().collect()
    }

    fn transform_query(
        &self,
        query: &str,
        language: &str,
        inquiry: &Inquiry<'_>,
    ) -> Result<Result<String, String>, Fault> {
        self.ask(Errand::new(inquiry, Question::Query(query)), |instance, call| {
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
