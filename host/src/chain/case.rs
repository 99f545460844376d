//! One request on its way to a decision: the gates that match it, and what they have said so far.

use std::convert::Infallible;
use std::time::Duration;

use smallvec::SmallVec;

use super::ask::{self, Reply};
use super::index::Found;
use super::rule::{self, Candidate, Contexts, Outcome};
use super::{Chains, Link, Mode};
use crate::model::{
    Answer, Cause, Context, Decision, Details, Fault, Inquiry, Operation, Path, ShadowAnswer,
};

/// What is asked of the chains.
#[derive(Clone, Copy)]
pub(crate) struct Question<'a> {
    pub operation: Operation,
    pub path: &'a Path,
    /// Whether the path's provider is secured.
    pub secured: bool,
}

#[derive(Clone)]
pub(super) struct Case<'a> {
    contexts: Contexts,
    secured: bool,
    timeout: Option<&'a Duration>,
    candidates: SmallVec<[Candidate; 8]>,
    /// One for each candidate.
    pub slots: SmallVec<[Slot<'a>; 4]>,
}

#[derive(Clone)]
pub(super) struct Slot<'a> {
    pub link: &'a Link,
    pub reply: Option<Reply>,
}

impl Chains {
    #[inline]
    pub fn check(&self, question: Question<'_>, inquiry: &Inquiry<'_>) -> Decision {
        let mut found = Found::new();
        self.index.find_into(question.path, &mut found);
        if let [only] = found.as_slice()
            && let Some(link) = self.links.get(*only as usize)
            && link.mode != Mode::Shadow
            && self.decision_timeout.is_none()
            && link.is_for(question)
            && matches!(link.pattern.matches(question.path), Ok(true))
        {
            return self.check_alone(link, question, inquiry);
        }
        self.check_among(&found, question, inquiry)
    }

    /// Most requests match one gate, and need no record of who has said what.
    #[inline(always)]
    fn check_alone(&self, link: &Link, question: Question<'_>, inquiry: &Inquiry<'_>) -> Decision {
        let Question { operation, path, secured } = question;
        let (mut answer, mut fault) = (Answer::Fault, None);
        let mut ask = |_| {
            match ask::guarded(|| ask::answer_for(&*link.gate, operation, path, inquiry)) {
                Ok(given) => answer = given,
                Err(failed) => fault = Some(failed),
            }
            Ok::<_, Infallible>(answer)
        };
        let Ok(outcome) =
            rule::decide(self.contexts, secured, &[link.candidate(operation)], &mut ask);
        let reason = inquiry.take_reason().filter(|_| fault.is_none());
        if outcome.decider.is_none() {
            return decision_by(
                outcome,
                &[Slot { link, reply: Some(Reply { answer, reason, fault }) }],
            );
        }
        let (details, gate) = (details_of(reason, fault), link.name_in_decisions.clone());
        Decision { cause: outcome.cause, context: outcome.context, gate, details }
    }

    #[inline(never)]
    fn check_among(
        &self,
        found: &[u32],
        question: Question<'_>,
        inquiry: &Inquiry<'_>,
    ) -> Decision {
        let mut case = self.blank_case(question);
        self.add_matching(&mut case, found, question);
        case.judge_resource(question, inquiry)
    }

    /// Finds the gates that match.
    #[inline]
    pub(super) fn open(&self, question: Question<'_>) -> Case<'_> {
        let mut case = self.blank_case(question);
        self.add_matching(&mut case, &self.index.find(question.path), question);
        case
    }

    #[inline]
    fn blank_case(&self, question: Question<'_>) -> Case<'_> {
        Case {
            contexts: self.contexts,
            secured: question.secured,
            timeout: self.decision_timeout.as_ref(),
            candidates: SmallVec::new(),
            slots: SmallVec::new(),
        }
    }

    #[inline]
    fn add_matching<'a>(&'a self, case: &mut Case<'a>, found: &[u32], question: Question<'_>) {
        let links = found.iter().filter_map(|&position| self.links.get(position as usize));
        for link in links.filter(|link| link.is_for(question)) {
            let reply = match link.pattern.matches(question.path) {
                Ok(true) => None,
                Ok(false) => continue,
                // A gate that may have matched must not be passed over.
                Err(fault) => Some(fault.into()),
            };
            case.candidates.push(link.candidate(question.operation));
            case.slots.push(Slot { link, reply });
        }
    }
}

impl Link {
    /// Whether it is to be asked, should its pattern match.
    #[inline]
    pub(super) fn is_for(&self, question: Question<'_>) -> bool {
        self.operations.contains(question.operation)
            && (question.secured || self.context != Context::Provider)
    }

    #[inline]
    pub(super) fn candidate(&self, operation: Operation) -> Candidate {
        let is_final = self.final_operations.contains(operation);
        Candidate { context: self.context, mode: self.mode, is_final }
    }
}

impl Case<'_> {
    #[inline]
    pub fn judge_resource(&mut self, question: Question<'_>, inquiry: &Inquiry<'_>) -> Decision {
        self.judge(inquiry, |_, link| {
            ask::about_resource(&*link.gate, question.operation, question.path, inquiry)
        })
    }

    /// Decides, getting from `ask` each reply that the rule needs and that is not yet known.
    #[inline]
    pub fn judge(
        &mut self,
        inquiry: &Inquiry<'_>,
        mut ask: impl FnMut(usize, &Link) -> Reply,
    ) -> Decision {
        match self.timeout {
            None => self.apply_rule(inquiry, ask),
            Some(timeout) => self.judge_within(*timeout, inquiry, &mut ask),
        }
    }

    #[cold]
    fn judge_within(
        &mut self,
        timeout: Duration,
        inquiry: &Inquiry<'_>,
        ask: &mut dyn FnMut(usize, &Link) -> Reply,
    ) -> Decision {
        let in_time = |position, link: &Link| {
            inquiry.in_time(|| ask(position, link)).unwrap_or_else(Reply::from)
        };
        inquiry.within(Some(timeout), || self.apply_rule(inquiry, in_time))
    }

    #[inline]
    fn apply_rule(
        &mut self,
        inquiry: &Inquiry<'_>,
        mut ask: impl FnMut(usize, &Link) -> Reply,
    ) -> Decision {
        let mut answer =
            |position| Ok::<_, Infallible>(answer_of(&mut self.slots, position, &mut ask));
        let Ok(outcome) = rule::decide(self.contexts, self.secured, &self.candidates, &mut answer);
        let mut decision = decision_by(outcome, &self.slots);
        if self.has_shadows() {
            decision.details_mut().shadows =
                self.ask_shadows(decision.is_granted(), inquiry, &mut ask);
        }
        decision
    }

    /// The outcome if the replies so far settle it; otherwise the position of the gate to ask next.
    #[inline]
    pub fn replay(&self) -> Result<Outcome, usize> {
        let known = |position: usize| self.slots.get(position)?.reply.as_ref();
        let mut answer =
            |position| known(position).map(|reply: &Reply| reply.answer).ok_or(position);
        rule::decide(self.contexts, self.secured, &self.candidates, &mut answer)
    }

    #[inline]
    pub fn has_shadows(&self) -> bool {
        self.candidates.iter().any(|gate| gate.mode == Mode::Shadow)
    }

    /// Runs the rule again for each shadow gate, as if that one were enforcing.
    #[cold]
    fn ask_shadows(
        &mut self,
        granted: bool,
        inquiry: &Inquiry<'_>,
        ask: &mut dyn FnMut(usize, &Link) -> Reply,
    ) -> Vec<ShadowAnswer> {
        let mut shadows = Vec::new();
        for (position, shadow) in
            self.candidates.iter().enumerate().filter(|(_, gate)| gate.mode == Mode::Shadow)
        {
            let answer = answer_of(&mut self.slots, position, ask);
            let promote = |(other, gate): (usize, &Candidate)| Candidate {
                mode: if other == position { Mode::Enforce } else { gate.mode },
                ..*gate
            };
            let candidates: Vec<Candidate> =
                self.candidates.iter().enumerate().map(promote).collect();
            let mut contexts = self.contexts;
            contexts.application_enforces |= shadow.context == Context::Application;

            // Gates that only this run reaches had no part in the decision, so it keeps no trace of them.
            let mut slots = self.slots.clone();
            inquiry.hypothetical.set(true);
            let mut imagined = |position| Ok::<_, Infallible>(answer_of(&mut slots, position, ask));
            let Ok(outcome) = rule::decide(contexts, self.secured, &candidates, &mut imagined);
            inquiry.hypothetical.set(false);

            let gate =
                self.slots.get(position).map(|slot| slot.link.name.clone()).unwrap_or_default();
            let would_change = outcome.cause.grants() != granted;
            let would_veto = granted && matches!(answer, Answer::Denied | Answer::Fault);
            if would_change {
                tracing::info!(gate = %gate, answer = answer.name(), "enforcing this shadow gate would change the decision");
            } else if would_veto {
                tracing::info!(gate = %gate, answer = answer.name(), "as a veto, this shadow gate would deny the request");
            } else {
                tracing::debug!(gate = %gate, answer = answer.name(), "enforcing this shadow gate would change nothing");
            }
            let fault =
                self.slots.get(position).and_then(|slot| slot.reply.as_ref()?.fault.clone());
            shadows.push(ShadowAnswer { gate, answer, would_change, would_veto, fault });
        }
        shadows
    }
}

#[inline(always)]
fn decision_by(outcome: Outcome, slots: &[Slot<'_>]) -> Decision {
    let decider = outcome.decider.and_then(|position| slots.get(position));
    let details = match decider.and_then(|slot| slot.reply.as_ref()) {
        Some(reply) => details_of(reply.reason.clone(), reply.fault.clone()),
        None if outcome.cause == Cause::NoGrant => why_undecided(outcome.context, slots),
        None => None,
    };
    let gate = decider.map(|slot| slot.link.name_in_decisions.clone()).unwrap_or_default();
    Decision { cause: outcome.cause, context: outcome.context, gate, details }
}

#[inline(always)]
fn details_of(remark: Option<Box<str>>, fault: Option<Fault>) -> Option<Box<Details>> {
    if remark.is_none() && fault.is_none() {
        return None;
    }
    Some(Box::new(Details { remark, fault, shadows: Vec::new() }))
}

/// Only where reasons are wanted does an undecided gate have one.
#[cold]
fn why_undecided(context: Option<Context>, slots: &[Slot<'_>]) -> Option<Box<Details>> {
    let is_of_chain = |link: &Link| link.mode == Mode::Enforce && Some(link.context) == context;
    let mut undecided = slots.iter().filter(|slot| is_of_chain(slot.link));
    let remark = undecided.find_map(|slot| {
        Some(format!("gate \"{}\": {}", slot.link.name, slot.reply.as_ref()?.reason.as_ref()?))
    })?;
    Some(Box::new(Details { remark: Some(remark.into()), ..Details::default() }))
}

#[inline]
fn answer_of(
    slots: &mut [Slot<'_>],
    position: usize,
    ask: &mut (impl FnMut(usize, &Link) -> Reply + ?Sized),
) -> Answer {
    slots.get_mut(position).map_or(Answer::Fault, |slot| {
        slot.reply.get_or_insert_with(|| ask(position, slot.link)).answer
    })
}
