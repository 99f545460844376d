//! Asking one gate one question.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::model::{Answer, Fault, FaultKind, Gate, Inquiry, Operation, Path, Verdict};

/// A gate's answer, with what it said besides.
#[derive(Clone, Debug)]
pub(super) struct Reply {
    pub answer: Answer,
    pub reason: Option<Box<str>>,
    pub fault: Option<Fault>,
}

impl From<Answer> for Reply {
    fn from(answer: Answer) -> Self {
        Self { answer, reason: None, fault: None }
    }
}

impl From<Fault> for Reply {
    fn from(fault: Fault) -> Self {
        Self { answer: Answer::Fault, reason: None, fault: Some(fault) }
    }
}

#[inline]
pub(super) fn about_resource(
    gate: &dyn Gate,
    operation: Operation,
    path: &Path,
    inquiry: &Inquiry<'_>,
) -> Reply {
    reply(inquiry, || answer_for(gate, operation, path, inquiry))
}

#[inline(always)]
pub(super) fn answer_for(
    gate: &dyn Gate,
    operation: Operation,
    path: &Path,
    inquiry: &Inquiry<'_>,
) -> Result<Answer, Fault> {
    if_restricted(gate, operation, inquiry, || gate.can(operation, path, inquiry))
}

/// A gate with no restrictions for the operation is not asked further.
#[inline(always)]
pub(super) fn if_restricted(
    gate: &dyn Gate,
    operation: Operation,
    inquiry: &Inquiry<'_>,
    ask: impl FnOnce() -> Result<Verdict, Fault>,
) -> Result<Answer, Fault> {
    if !gate.has_restrictions(operation, inquiry)? {
        return Ok(Answer::Unrestricted);
    }
    ask().map(Answer::from)
}

#[inline(always)]
pub(super) fn reply(
    inquiry: &Inquiry<'_>,
    question: impl FnOnce() -> Result<Answer, Fault>,
) -> Reply {
    let answer = guarded(question);
    let reason = inquiry.take_reason();
    match answer {
        Ok(answer) => Reply { answer, reason, fault: None },
        Err(fault) => fault.into(),
    }
}

/// Turns a panic, of a native gate or of a provider that a gate reads, into a fault.
#[inline(always)]
pub(super) fn guarded<T>(question: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    match catch_unwind(AssertUnwindSafe(question)) {
        Ok(answer) => answer,
        Err(panic) => Err(fault_of(&*panic)),
    }
}

#[cold]
fn fault_of(panic: &(dyn Any + Send)) -> Fault {
    let message = panic
        .downcast_ref::<String>()
        .map(String::as_str)
        .or(panic.downcast_ref::<&str>().copied());
    Fault::new(FaultKind::Crash, format!("panicked: {}", message.unwrap_or("no message")))
}
