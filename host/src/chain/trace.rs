//! Every gate's part in one decision.

use smol_str::SmolStr;

use super::case::Case;
use super::{Chains, Link, Mode, Question};
use crate::model::{Answer, Context, Decision, Fault, Inquiry, Operation, Operations};

/// A decision, and every registered gate's part in it.
#[derive(Clone, Debug)]
pub struct Explanation {
    decision: Decision,
    steps: Vec<Step>,
}

/// One gate's part in a decision.
#[derive(Clone, Debug)]
pub struct Step {
    gate: SmolStr,
    context: Context,
    mode: Mode,
    ranking: i32,
    pattern: String,
    pub(crate) operations: Operations,
    is_final: bool,
    answer: Result<Answer, Skip>,
    reason: Option<Box<str>>,
    fault: Option<Fault>,
}

/// Why a gate was not asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Skip {
    /// It is a provider gate, and the path's provider is not secured.
    UnsecuredProvider,
    /// It is not registered for the operation.
    OtherOperation,
    /// Its pattern does not match the path.
    OtherPath,
    /// It matches, but the matter was settled before its turn.
    NotReached,
}

impl Chains {
    /// `None` if there is a `value`, and values do not have the operation.
    pub fn explain(
        &self,
        question: Question<'_>,
        value: Option<&str>,
        inquiry: &Inquiry<'_>,
    ) -> Option<Explanation> {
        let (case, decision) = self.judge(question, value, inquiry)?;
        let operation =
            value.and(question.operation.governing_values()).unwrap_or(question.operation);
        Some(Explanation { decision, steps: self.steps(case, operation, question.secured) })
    }

    /// The decision, and the gates that were asked for it.
    pub fn asked<'a>(
        &'a self,
        question: Question<'a>,
        value: Option<&str>,
        inquiry: &'a Inquiry<'a>,
    ) -> Option<(Decision, Vec<&'a Link>)> {
        let (case, decision) = self.judge(question, value, inquiry)?;
        Some((
            decision,
            case.slots.iter().filter(|slot| slot.reply.is_some()).map(|slot| slot.link).collect(),
        ))
    }

    fn judge<'a>(
        &'a self,
        question: Question<'a>,
        value: Option<&str>,
        inquiry: &'a Inquiry<'a>,
    ) -> Option<(Case<'a>, Decision)> {
        let Some(name) = value else {
            let mut case = self.open(question);
            let decision = case.judge_resource(question, inquiry);
            return Some((case, decision));
        };
        Some(self.value_checks(question, inquiry)?.judge(name))
    }

    fn steps(&self, case: Case<'_>, operation: Operation, secured: bool) -> Vec<Step> {
        let mut slots = case.slots.into_iter().peekable();
        let step = |link: &Link| {
            let reply = match slots.next_if(|slot| std::ptr::eq(slot.link, link)) {
                Some(slot) => slot.reply.ok_or(Skip::NotReached),
                None if link.context == Context::Provider && !secured => {
                    Err(Skip::UnsecuredProvider)
                }
                None if !link.operations.contains(operation) => Err(Skip::OtherOperation),
                None => Err(Skip::OtherPath),
            };
            let answer = reply.as_ref().map(|reply| reply.answer).map_err(|skip| *skip);
            let (reason, fault) = reply.map_or((None, None), |reply| (reply.reason, reply.fault));
            Step {
                gate: link.name.clone(),
                context: link.context,
                mode: link.mode,
                ranking: link.ranking,
                pattern: link.pattern.as_str().to_owned(),
                operations: link.operations,
                is_final: link.final_operations.contains(operation),
                answer,
                reason,
                fault,
            }
        };
        self.links.iter().map(step).collect()
    }
}

impl Explanation {
    pub(crate) fn without_gates(decision: Decision) -> Self {
        Self { decision, steps: Vec::new() }
    }

    /// The decision, which is the one that a check gives.
    pub fn decision(&self) -> &Decision {
        &self.decision
    }

    /// Every gate: those of the provider context first, each context by ranking. Empty if the
    /// request is invalid or no provider covers its path.
    #[must_use]
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }
}

impl Step {
    /// The gate's name.
    #[must_use]
    pub fn gate(&self) -> &str {
        &self.gate
    }

    /// Its context.
    #[must_use]
    pub fn context(&self) -> Context {
        self.context
    }

    /// Its mode.
    #[must_use]
    pub fn mode(&self) -> Mode {
        self.mode
    }

    /// Its ranking.
    #[must_use]
    pub fn ranking(&self) -> i32 {
        self.ranking
    }

    /// Its path pattern.
    #[must_use]
    pub fn pattern(&self) -> &str {
        &self.pattern
    }

    /// Whether its denial of this operation ends the chain.
    #[must_use]
    pub fn is_final(&self) -> bool {
        self.is_final
    }

    /// Its answer, if it was asked.
    #[must_use]
    pub fn answer(&self) -> Option<Answer> {
        self.answer.ok()
    }

    /// Why it was not asked, if it was not.
    #[must_use]
    pub fn skipped(&self) -> Option<Skip> {
        self.answer.err()
    }

    /// The reason that it gave, if any.
    #[must_use]
    pub fn reason(&self) -> Option<&str> {
        self.reason.as_deref()
    }

    /// Its fault, if it failed to answer.
    #[must_use]
    pub fn fault(&self) -> Option<&Fault> {
        self.fault.as_ref()
    }
}
