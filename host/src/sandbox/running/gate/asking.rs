//! Putting one question to an instance, and keeping the record of how that went.

use std::time::Instant;

use super::ComponentGate;
use crate::model::{Fault, FaultKind, Inquiry, Manner, Operation, Passing, Path, Topic};
use crate::sandbox::running::breaker::Case;
use crate::sandbox::running::claim::Reception;
use crate::sandbox::running::deadline::Allowance;
use crate::sandbox::running::instance::Instance;
use crate::sandbox::running::pool::Pooled;
use crate::sandbox::running::promptness::ALLOWED_IN_PASSING;
use crate::sandbox::running::state::Call;

/// Which export is called, and with what besides the path.
#[derive(Clone, Copy, Hash)]
pub(super) enum Question<'a> {
    /// It may succeed while every answer times out.
    Restrictions(Operation),
    /// With the name, if it is about a value.
    About(Topic, Option<&'a str>),
    /// Its paths are asked again one by one if it fails.
    Batch,
    Query(&'a str),
}

impl Question<'_> {
    fn asks_for_an_answer(self) -> bool {
        !matches!(self, Self::Restrictions(_))
    }

    /// Whether a fault in it denies a request.
    fn is_decisive(self) -> bool {
        !matches!(self, Self::Batch)
    }
}

/// All that a call is about.
#[derive(Clone, Copy)]
pub(super) struct Errand<'a> {
    pub inquiry: &'a Inquiry<'a>,
    pub judged: Option<&'a Path>,
    pub question: Question<'a>,
    pub reception: Reception,
}

impl<'a> Errand<'a> {
    /// One in which no one path is being judged.
    pub fn new(inquiry: &'a Inquiry<'a>, question: Question<'a>) -> Self {
        let reception = match question {
            Question::Batch => Reception::InABatch,
            _ => Reception::Unnoted,
        };
        Self { inquiry, judged: None, question, reception }
    }

    #[inline(always)]
    fn call(&self, allowed: &'a Allowance) -> Call<'a> {
        Call {
            inquiry: Some(self.inquiry),
            judged: self.judged,
            allowed,
            reception: self.reception,
        }
    }
}

impl ComponentGate {
    #[inline(always)]
    pub(super) fn ask<T>(
        &self,
        errand: Errand<'_>,
        put: impl Fn(&mut Instance, &Call<'_>) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let has_all_its_time = errand.inquiry.time_limit.get().is_none()
            && !matches!(errand.inquiry.manner, Manner::InPassing(_))
            && !self.breaker.is_troubled();
        if !has_all_its_time {
            return self.ask_with_less_time(errand, put);
        }
        self.ask_instance(errand, &self.allowed, put).map_err(|fault| {
            let case = self.case_of(errand);
            self.keep_record(&case, errand.question, Some(&fault));
            self.reported(fault, &case, errand)
        })
    }

    #[inline(never)]
    fn ask_with_less_time<T>(
        &self,
        errand: Errand<'_>,
        put: impl Fn(&mut Instance, &Call<'_>) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let mut allowed = Allowance { decision: errand.inquiry.time_limit.get(), ..self.allowed };
        if let Manner::InPassing(passing) = errand.inquiry.manner {
            allowed.charged = allowed.charged.min(ALLOWED_IN_PASSING);
            let put = |instance: &mut Instance| put(instance, &errand.call(&allowed));
            let answer = self.ask_in_passing(passing, errand.question, put);
            return answer.ok_or_else(|| passing.give_up());
        }
        let case = self.breaker.is_troubled().then(|| self.admit(errand)).transpose()?;
        if case.as_ref().is_some_and(Case::is_hurried) {
            allowed.charged /= 10;
        }
        let answer = self.ask_instance(errand, &allowed, put);
        if case.is_none() && answer.is_ok() {
            return answer;
        }
        let case = case.unwrap_or_else(|| self.case_of(errand));
        self.keep_record(&case, errand.question, answer.as_ref().err());
        answer.map_err(|fault| self.reported(fault, &case, errand))
    }

    #[inline(always)]
    fn ask_instance<T>(
        &self,
        errand: Errand<'_>,
        allowed: &Allowance,
        put: impl Fn(&mut Instance, &Call<'_>) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let Errand { inquiry, question, .. } = errand;
        let mut pooled = self.pool.take(inquiry.subject(), allowed)?;
        loop {
            match put(&mut pooled.instance, &errand.call(allowed)) {
                Ok(answer) => {
                    let has_read = pooled.instance.store.data().has_read.get();
                    inquiry.was_read.set(inquiry.was_read.get() | has_read);
                    self.give_back(pooled, question);
                    return Ok(answer);
                }
                // What earlier requests leaked is no fault of this one.
                Err(fault) if fault.kind() == FaultKind::Memory && !pooled.instance.is_pristine => {
                    pooled = self.pool.renew(*pooled, allowed)?;
                }
                Err(fault) => return Err(fault),
            }
        }
    }

    /// A fault here is held against nobody: the request is asked again, and may meet it then.
    fn ask_in_passing<T>(
        &self,
        passing: &Passing,
        question: Question<'_>,
        put: impl FnOnce(&mut Instance) -> Result<T, Fault>,
    ) -> Option<T> {
        let start = Instant::now();
        if !passing.has_time_at(start)
            || self.promptness.is_barred_at(start)
            || self.breaker.is_troubled()
        {
            return None;
        }
        let mut pooled = self.pool.take_if_idle()?;
        let answer = put(&mut pooled.instance).inspect_err(|_| self.promptness.bar()).ok()?;
        self.promptness.note_a_call(start.elapsed());
        self.give_back(pooled, question);
        Some(answer)
    }

    #[inline(always)]
    fn give_back(&self, mut pooled: Box<Pooled>, question: Question<'_>) {
        let instance = &mut pooled.instance;
        instance.is_pristine &=
            !question.asks_for_an_answer() && !instance.store.data().has_read.get();
        if !instance.is_worn_out() {
            self.pool.put(pooled);
        }
    }

    #[cold]
    fn case_of(&self, errand: Errand<'_>) -> Case {
        self.breaker.case(errand.inquiry, errand.judged, errand.question)
    }

    #[cold]
    fn admit(&self, errand: Errand<'_>) -> Result<Case, Fault> {
        let mut case = self.case_of(errand);
        let is_answer = errand.question.asks_for_an_answer();
        self.breaker.admit(&mut case, is_answer, Instant::now()).map(|()| case)
    }

    #[cold]
    fn keep_record(&self, case: &Case, question: Question<'_>, fault: Option<&Fault>) {
        let is_answer = fault.is_none() && question.asks_for_an_answer();
        if fault.is_some_and(Fault::is_overrun) && question.is_decisive() {
            self.breaker.timed_out(case, Instant::now());
        } else if self.breaker.is_troubled() {
            self.breaker.ended(case, is_answer, Instant::now());
        }
    }

    /// The fault as the caller gets it. It is logged if it decides anything.
    #[cold]
    fn reported(&self, fault: Fault, case: &Case, errand: Errand<'_>) -> Fault {
        if fault.is_overrun() && case.is_hurried() {
            let message = "it has kept timing out on requests like this one, and did not answer in a tenth of its time";
            return Fault::new(FaultKind::CutOff, message);
        }
        if !errand.inquiry.hypothetical.get() && errand.question.is_decisive() {
            self.terms.log.fault(&fault);
        }
        fault
    }
}
